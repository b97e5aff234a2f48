// Closed surfaces made of rings. They are drawn with lines, so one stays visible however thin it is.
import type { Vector3 } from "three";
import type { CloseView } from "../views/close";
import { polyline } from "../views/view";

export const MERIDIANS = 17;
const RINGS = 49;

/** Rings across the first of three semi-axes. */
export function ellipsoidPoints([long, second, third]: Vector3[]): Vector3[] {
  return Array.from({ length: RINGS * MERIDIANS }, (_, i) => {
    const polar = (Math.PI * Math.floor(i / MERIDIANS)) / (RINGS - 1);
    const around = (2 * Math.PI * (i % MERIDIANS)) / (MERIDIANS - 1);
    return long
      .clone()
      .multiplyScalar(Math.cos(polar))
      .addScaledVector(second, Math.sin(polar) * Math.cos(around))
      .addScaledVector(third, Math.sin(polar) * Math.sin(around));
  });
}

/** `points` are offsets from the view's origin, ring after ring. */
export function paintSurface(
  pen: CanvasRenderingContext2D,
  view: CloseView,
  points: Vector3[],
  meridians: number,
  color: string,
): void {
  const pixels = points.map((point) => view.pixel(view.stretched(point)));
  pen.save();
  pen.fillStyle = pen.strokeStyle = color;
  pen.beginPath();
  for (let i = meridians; i < pixels.length; i++) {
    if (i % meridians === 0) continue;
    const [a, b, c, d] = [i - meridians - 1, i - meridians, i, i - 1].map((k) => pixels[k]);
    // The faces that turn one way cover the outline once.
    if ((c.x - a.x) * (d.y - b.y) < (c.y - a.y) * (d.x - b.x)) continue;
    pen.moveTo(a.x, a.y);
    for (const corner of [b, c, d]) pen.lineTo(corner.x, corner.y);
  }
  pen.globalAlpha = 0.2;
  pen.fill();
  pen.globalAlpha = 0.45;
  pen.lineWidth = 0.9;
  for (let k = 0; k < meridians - 1; k += 2)
    polyline(
      pen,
      pixels.filter((_, i) => i % meridians === k),
    );
  for (let i = 0; i < pixels.length; i += 4 * meridians)
    polyline(pen, pixels.slice(i, i + meridians));
  pen.restore();
}
