// Ellipses in a plane, such as a detector with its edges.
import { Vector3 } from "three";
import { COLORS, el, setText, swatch } from "../dom";
import { percent, quantity } from "../format";
import { flatScale, probabilityInside } from "../level";
import { Times, vectorAt, type Place } from "../sampled";
import { array, type EllipseSpec, type PlaneSpec } from "../scene";
import { onDraw, state } from "../state";
import { dot, label, View } from "./view";

/** Two semi-axes at the chosen level, and the angle of the first. */
export function ellipseAt({ shape, dimensions }: EllipseSpec, place: Place): Vector3 {
  const scale = dimensions === 2 ? flatScale(state.sigmas) : state.sigmas;
  return vectorAt(array(shape), place).multiply(new Vector3(scale, scale, 1));
}

const INSET = 34;

export class PlaneView extends View {
  private readonly times: Times;
  /** Half the size of the field. */
  protected readonly field: number;
  protected readonly chip = el("p", { class: "chip" });
  /** How much taller than true everything is drawn. */
  protected stretch = 1;

  constructor(protected readonly spec: PlaneSpec) {
    super("plane", spec.title);
    this.times = new Times(spec.times);
    this.field = Math.max(spec.radius ?? 0, ...(spec.halfSizes ?? []));
    this.controls.enableRotate = false;
    this.layers.push({ annotate: (pen) => this.paint(pen) });
    const [heading, values] = [el("h2"), spec.ellipses.map(() => el("dd"))];
    const rows = spec.ellipses.flatMap(({ name, color, dimensions }, k) => [
      el("dt", {}, swatch(color, `line dash-${Number(dimensions === 3)}`), name),
      values[k],
    ]);
    this.element.append(
      el("div", { class: "corner top left" }, heading, el("dl", {}, ...rows)),
      el("div", { class: "corner bottom left" }, this.chip),
    );
    onDraw(() => {
      setText(heading, `${spec.title}: ${percent(probabilityInside(state.sigmas))}% semi-axes`);
      const [shapes, centre] = [this.shapes(), this.centre()];
      const sizes = (k: number) =>
        shapes![k]
          .slice(0, 2)
          .sort((a, b) => b - a)
          .map((size) => quantity(size, spec.unit));
      values.forEach((value, k) => setText(value, shapes ? sizes(k).join(" × ") : "–"));
      setText(
        this.chip,
        centre?.z ? "The target is hidden" : centre ? "" : "The target has no image now",
      );
    });
    this.reset();
  }

  reset(): void {
    this.lookFrom(new Vector3(0, 0, 1));
  }

  protected centre(): Vector3 | null {
    const place = this.times.locate(state.time);
    const centre = place && vectorAt(array(this.spec.centres), place);
    return centre && Number.isFinite(centre.x) ? centre : null;
  }

  shapes(): number[][] | null {
    const place = this.times.locate(state.time);
    return (
      place && this.centre() && this.spec.ellipses.map((each) => ellipseAt(each, place).toArray())
    );
  }

  /** The whole field if the ellipses can be seen in it, and otherwise the ellipses. */
  protected aim(): void {
    const centre = this.centre()?.setZ(0) ?? new Vector3();
    const reach = Math.max(...(this.shapes() ?? []).flatMap(([a, b]) => [a, b]), 0);
    const whole = reach === 0 || (reach > this.field / 8 && centre.length() < 2 * this.field);
    const half = whole ? Math.max(this.field, centre.length() + reach) || 1 : reach;
    this.size = half * Math.max(1.8, (1.15 * this.height) / this.width);
    this.origin = (whole ? new Vector3() : centre).add(new Vector3(0, 0.24 * this.size, 0));
  }

  private outline(pen: CanvasRenderingContext2D, { x, y }: Vector3, scale: number): void {
    const { radius, halfSizes } = this.spec;
    pen.beginPath();
    if (radius) pen.arc(x, y, radius * scale, 0, 2 * Math.PI);
    if (halfSizes)
      pen.rect(
        x - halfSizes[0] * scale,
        y - halfSizes[1] * scale,
        2 * halfSizes[0] * scale,
        2 * halfSizes[1] * scale,
      );
    Object.assign(pen, { fillStyle: "#16243a", strokeStyle: COLORS.dim, lineWidth: 1.2 });
    pen.fill();
    pen.stroke();
  }

  /** The pixel of a point in the plane. */
  protected place(point: Vector3): Vector3 {
    return this.pixel(
      point
        .clone()
        .sub(this.origin)
        .multiply(new Vector3(1, this.stretch, 0)),
    );
  }

  protected paintEllipses(pen: CanvasRenderingContext2D): void {
    const [centre, shapes, scale] = [this.centre(), this.shapes(), 1 / this.kmPerPixel];
    if (!centre || !shapes) return;
    const at = this.place(centre);
    shapes.forEach(([a, b, angle], k) => {
      pen.strokeStyle = pen.fillStyle = this.spec.ellipses[k].color;
      pen.lineWidth = k ? 1.3 : 2;
      pen.setLineDash(this.spec.ellipses[k].dimensions === 3 ? [4, 4] : []);
      pen.save();
      pen.transform(1, 0, 0, this.stretch, at.x, at.y);
      pen.beginPath();
      pen.ellipse(0, 0, a * scale, b * scale, -angle, 0, 2 * Math.PI);
      pen.restore();
      pen.stroke();
      pen.globalAlpha = k ? 0 : 0.15;
      pen.fill();
      pen.globalAlpha = 1;
    });
    pen.setLineDash([]);
    dot(pen, at, 2.5);
  }

  protected paint(pen: CanvasRenderingContext2D): void {
    const [centre, scale] = [this.centre()?.setZ(0), 1 / this.kmPerPixel];
    const axis = this.place(new Vector3());
    this.outline(pen, axis, scale);
    pen.stroke(new Path2D(`M${axis.x - 6} ${axis.y}h12m-6 -6v12`));
    this.paintEllipses(pen);
    if (!centre) return;
    if (!this.field || Math.abs(axis.x - this.width / 2) + this.field * scale < this.width / 2)
      return;
    // Zoomed in on the ellipses, a small map shows where they are.
    const corner = new Vector3(this.width - INSET - 16, INSET + 16, 0);
    this.outline(pen, corner, INSET / this.field);
    pen.fillStyle = this.spec.ellipses[0].color;
    const spot = centre
      .clone()
      .multiplyScalar(INSET / this.field)
      .clampScalar(-INSET - 8, INSET + 8);
    dot(pen, spot.setY(-spot.y).add(corner), 3);
    Object.assign(pen, { fillStyle: COLORS.dim, textAlign: "center" });
    label(pen, "Whole field", corner.x, corner.y + INSET + 16);
  }

  protected scaleBar(pen: CanvasRenderingContext2D): void {
    super.scaleBar(pen, (size) => quantity(size, this.spec.unit, true));
  }
}
