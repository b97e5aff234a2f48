// The unit sphere in an instrument's axes, with the field and the cone of the target's uncertainty.
import { Quaternion, Vector3 } from "three";
import { COLORS, el, setText } from "../dom";
import { quantity, roundDown } from "../format";
import { Times, vectorAt } from "../sampled";
import { array, type SkySpec } from "../scene";
import { onDraw, state } from "../state";
import { ellipseAt } from "./plane";
import { dot, label, polyline, View } from "./view";

const BORESIGHT = new Vector3(0, 0, 1);
const TURN = Array.from({ length: 73 }, (_, k) => (k * Math.PI) / 36);

export class SkyView extends View {
  private readonly times: Times;
  /** Cone angles are drawn this many times as large, or arcseconds could not be seen. */
  private magnified = 1;

  constructor(private readonly spec: SkySpec) {
    super("sky", "The cone of uncertainty on the unit sphere");
    this.times = new Times(spec.times);
    this.turn.setFromUnitVectors(BORESIGHT, new Vector3(0, 1, 0));
    this.layers.push({ annotate: (pen) => this.paint(pen) });
    const [angle, chip] = [el("dd"), el("p", { class: "chip" })];
    this.element.append(
      el(
        "div",
        { class: "corner top left" },
        el("h2", {}, "On the unit sphere"),
        el("dl", {}, el("dt", {}, "Off axis"), angle),
      ),
      el("div", { class: "corner bottom left" }, chip),
    );
    onDraw(() => {
      const direction = this.direction();
      setText(
        angle,
        direction ? quantity((direction.angleTo(BORESIGHT) * 180) / Math.PI, "deg") : "–",
      );
      setText(
        chip,
        this.magnified > 1 ? `The cone is widened ×${this.magnified.toLocaleString("en-US")}` : "",
      );
    });
    this.reset();
  }

  reset(): void {
    this.lookFrom(new Vector3(0.55, 0.95, 1));
  }

  private direction(): Vector3 | null {
    const place = this.times.locate(state.time);
    return place && vectorAt(array(this.spec.directions), place).normalize();
  }

  protected aim(): void {
    this.size = Math.max(1.4, (1.2 * this.height) / this.width);
  }

  protected scaleBar(): void {}

  /** A line on the sphere, faint where it is on the far side. */
  private trace(pen: CanvasRenderingContext2D, points: Vector3[], alpha: number): void {
    const pixels = points.map((point) => this.pixel(point));
    pen.globalAlpha = 0.25 * alpha;
    polyline(pen, pixels);
    pen.globalAlpha = alpha;
    polyline(
      pen,
      pixels.map((pixel) => (pixel.z >= 0 ? pixel : null)),
    );
    pen.globalAlpha = 1;
  }

  private paint(pen: CanvasRenderingContext2D): void {
    const centre = this.pixel(new Vector3());
    const on = (cone: number, clock: number) =>
      new Vector3(
        Math.sin(cone) * Math.cos(clock),
        Math.sin(cone) * Math.sin(clock),
        Math.cos(cone),
      );
    pen.fillStyle = "#16243a88";
    dot(pen, centre, 1 / this.kmPerPixel);
    pen.strokeStyle = COLORS.dim;
    for (let k = 0; k < 6; k++) {
      this.trace(
        pen,
        TURN.map((turn) => on(turn, (k * Math.PI) / 6)),
        0.3,
      );
      this.trace(
        pen,
        TURN.map((turn) => on((k * Math.PI) / 6, turn)),
        0.3,
      );
    }
    pen.fillStyle = COLORS.dim;
    ["X", "Y", "Boresight"].forEach((name, k) => {
      const tip = this.pixel(new Vector3().setComponent(k, k === 2 ? 1.45 : 1.15));
      polyline(pen, [centre, tip]);
      label(pen, name, tip.x + 5, tip.y);
    });
    const { halfAngle, slopes, ellipse } = this.spec;
    const edge = (turn: number) =>
      halfAngle ??
      Math.atan(
        Math.min(slopes![0] / Math.abs(Math.cos(turn)), slopes![1] / Math.abs(Math.sin(turn))),
      );
    pen.strokeStyle = COLORS.text;
    if (halfAngle || slopes)
      this.trace(
        pen,
        TURN.map((turn) => on(edge(turn), turn)),
        0.9,
      );

    const [place, direction] = [this.times.locate(state.time), this.direction()];
    if (!place || !direction) return;
    const { x: a, y: b, z: angle } = ellipseAt(ellipse, place);
    const room = 0.45 / (Math.max(a, b) || 0.45);
    if (room < this.magnified || room > 4 * this.magnified)
      this.magnified = Math.max(roundDown(room), 1);
    const there = new Quaternion().setFromUnitVectors(BORESIGHT, direction);
    const contour = TURN.map((turn) =>
      new Vector3(this.magnified * a * Math.cos(turn), this.magnified * b * Math.sin(turn), 1)
        .applyAxisAngle(BORESIGHT, angle)
        .normalize()
        .applyQuaternion(there),
    );
    pen.strokeStyle = pen.fillStyle = ellipse.color;
    pen.globalAlpha = 0.28;
    polyline(
      pen,
      contour.flatMap((point, k) => (k % 2 ? [] : [centre, this.pixel(point), null])),
    );
    pen.globalAlpha = 1;
    pen.lineWidth = 2;
    polyline(
      pen,
      contour.map((point) => this.pixel(point)),
    );
    dot(pen, this.pixel(direction), 3);
  }
}
