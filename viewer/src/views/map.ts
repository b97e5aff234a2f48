// Bodies and their paths in a choice of frames, with the lines of sight of the latest campaign.
import { Box3, Vector3 } from "three";
import { button, el, setPressed } from "../dom";
import { DAY } from "../format";
import { Times, vectorAt } from "../sampled";
import { array, type MapSpec } from "../scene";
import { onDraw, state } from "../state";
import { dot, label, polyline, View } from "./view";

/** A line of sight stays, dashed, for this many seconds after its window. */
const LINGER = 3 * DAY;

export class MapView extends View {
  private readonly times: Times;
  private paths: Vector3[][] = [];
  private frame = 0;
  private readonly extent = new Vector3();

  constructor(private readonly spec: MapSpec) {
    super("map", "The solar system, with the trajectory and the lines of sight");
    this.times = new Times(spec.times);
    this.layers.push({ annotate: (pen) => this.paint(pen) });
    const choices = spec.frames.map(({ name }, k) => {
      const choice = button(`frame-${k}`, name, "Draw in these axes", () => this.reset(k));
      onDraw(() => setPressed(choice, this.frame === k));
      return choice;
    });
    this.element.append(el("div", { class: "corner top right segments control" }, ...choices));
    this.reset();
  }

  /** Fit the spacecraft and all that is not far beyond it. */
  reset(frame = this.frame): void {
    this.frame = frame;
    this.paths = this.spec.frames[frame].places.map((ref) =>
      Array.from(this.times.t, (_, i) => new Vector3().fromArray(array(ref), 3 * i)),
    );
    const reach = 3.2 * this.paths[0][0].distanceTo(this.paths[1][0]);
    const box = new Box3().setFromPoints(
      this.paths.flat().filter((point) => point.distanceTo(this.paths[0][0]) < reach),
    );
    box.getCenter(this.origin);
    box.getSize(this.extent);
    this.lookFrom(new Vector3(0, 0, 1));
  }

  protected aim(): void {
    this.size = 0.68 * Math.max(this.extent.y, (this.extent.x * this.height) / this.width);
  }

  private paint(pen: CanvasRenderingContext2D): void {
    const at = (point: Vector3) => this.pixel(point.clone().sub(this.origin));
    const place = this.times.locate(Math.min(state.time, this.times.t[this.times.t.length - 1]));
    if (!place) return;
    const now = this.spec.frames[this.frame].places.map((ref) => at(vectorAt(array(ref), place)));
    for (const { name, color, passes } of this.spec.layers[0].stations) {
      const [start, stop] = passes[0];
      if (state.time < start || state.time > stop + LINGER) continue;
      const towards = now[this.spec.bodies.map((body) => body.name).lastIndexOf(name)]
        .clone()
        .sub(now[0]);
      pen.strokeStyle = color;
      pen.setLineDash(state.time > stop ? [2, 5] : []);
      polyline(pen, [now[0], towards.clampLength(0, 4000).add(now[0])]);
    }
    pen.setLineDash([]);
    this.spec.bodies.forEach(({ name, color }, k) => {
      pen.strokeStyle = pen.fillStyle = color;
      pen.lineWidth = k ? 1 : 2;
      pen.globalAlpha = k ? 0.5 : 0.9;
      if (now[k].length() > 1e5) return;
      polyline(pen, this.paths[k].map(at));
      pen.globalAlpha = 1;
      dot(pen, now[k], name === "Sun" ? 6 : 3.5);
      label(pen, name, now[k].x + 9, now[k].y + (k ? 9 : -9));
    });
  }
}
