// A track's path: the piece that passes through the close view, and the whole orbit.
import { BufferGeometry, LineBasicMaterial, LineSegments, Vector3 } from "three";
import { scene, type PathSpec } from "../scene";
import { state } from "../state";
import { tracks, type Track } from "../track";
import type { CloseView } from "../views/close";
import type { GlobalView } from "../views/global";
import { dot, label, polyline, type Layer } from "../views/view";

export class NearPathLayer implements Layer {
  constructor(
    private readonly spec: PathSpec,
    private readonly view: CloseView,
  ) {}

  annotate(pen: CanvasRenderingContext2D): void {
    const { view } = this;
    const track = tracks[this.spec.track];
    const followed = this.spec.track === state.focus;
    const position = track.position(state.time);
    if (!position || (state.together && !followed)) return;
    const reach = 4 * (view.width + view.height) * view.kmPerPixel;
    const offset = position.clone().sub(view.origin);
    if (offset.length() > reach) return;
    const [first, last] = track.around(state.time, Math.PI / 2).map((i) => track.times.t[i]);
    const seconds = reach / (track.speed(state.time) || 1e-9);
    const points = track.points(
      Math.max(state.time - seconds, first),
      Math.min(state.time + seconds, last),
      96,
    );
    const drawn = view.stretched(offset);
    pen.strokeStyle = pen.fillStyle = followed ? "#9fb1c8" : track.spec.color;
    pen.globalAlpha = 0.55;
    polyline(
      pen,
      points.map((point) => point && view.pixel(point.sub(position).add(drawn))),
    );
    pen.globalAlpha = 1;
    dot(pen, view.pixel(drawn), 3);
  }
}

export class OrbitLayer implements Layer {
  private readonly track: Track;

  constructor(
    private readonly spec: PathSpec,
    private readonly view: GlobalView,
  ) {
    this.track = tracks[spec.track];
    const { revolutions, times } = this.track;
    const points = this.track.points(0, scene.clock.stop, Math.min(150 * revolutions + 400, 2e5));
    const pairs = points.flatMap((point, i) =>
      point && points[i + 1] ? [point, points[i + 1]!] : [],
    );
    const opacity = Math.min(0.4, 0.5 / Math.sqrt(revolutions * tracks.length + 1) ** 1.25);
    const material = new LineBasicMaterial({
      color: this.track.spec.color,
      transparent: true,
      opacity,
      depthWrite: false,
    });
    if (times.t.length > 1)
      view.root.add(new LineSegments(new BufferGeometry().setFromPoints(pairs), material));
  }

  annotate(pen: CanvasRenderingContext2D): void {
    const { view, track } = this;
    const { t } = track.times;
    pen.strokeStyle = pen.fillStyle = track.spec.color;
    const visible = (point: Vector3 | null) => {
      const pixel = point && view.pixel(point);
      return pixel && !view.hides(pixel) ? pixel : null;
    };
    if (t.length < 50) {
      for (let i = 0; i < t.length; i++) {
        const alone = (i === 0 || track.times.gapAfter(i - 1)) && track.times.gapAfter(i);
        const pixel = alone && visible(track.sample(i));
        if (pixel) dot(pen, pixel, 2);
      }
    }
    const position = track.position(state.time);
    if (!position) return;
    const [first, last] = track.around(state.time, Math.PI).map((i) => t[i]);
    pen.save();
    pen.globalAlpha = 0.3;
    pen.setLineDash([2, 5]);
    const behind = track.points(first, last, 200).map((point) => point && view.pixel(point));
    polyline(
      pen,
      behind.map((pixel) => (pixel && view.hides(pixel) ? pixel : null)),
    );
    pen.restore();
    pen.lineWidth = 2;
    polyline(pen, track.points(first, state.time, 160).map(visible));
    pen.lineWidth = 1.1;
    pen.globalAlpha = 0.8;
    polyline(pen, track.points(state.time, last, 160).map(visible));

    const pixel = view.pixel(position);
    pen.globalAlpha = view.hides(pixel) ? 0.5 : 1;
    dot(pen, pixel, 5.5);
    pen.fillStyle = "#ffffff";
    dot(pen, pixel, 3);
    if (this.spec.track !== state.focus) return;
    const name = track.spec.name.length > 28 ? `${track.spec.name.slice(0, 27)}…` : track.spec.name;
    const left = pixel.x + pen.measureText(name).width + 18 > view.width;
    pen.textAlign = left ? "right" : "left";
    label(pen, name, pixel.x + (left ? -10 : 10), pixel.y - 10);
  }
}
