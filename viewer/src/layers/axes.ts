// Labelled arrows along the followed track's own axes. They show direction, and have no size.
import { Vector3 } from "three";
import type { AxesSpec } from "../scene";
import type { CloseView } from "../views/close";
import { dot, label, polyline, type Layer } from "../views/view";

export class AxesLayer implements Layer {
  constructor(
    private readonly spec: AxesSpec,
    private readonly view: CloseView,
  ) {}

  annotate(pen: CanvasRenderingContext2D): void {
    const { view } = this;
    const centre = view.pixel(new Vector3());
    this.spec.labels.forEach((text, k) => {
      const axis = new Vector3().setComponent(k, view.kmPerPixel).applyQuaternion(view.frame);
      const step = view.pixel(axis).sub(centre);
      const seen = Math.hypot(step.x, step.y);
      pen.strokeStyle = pen.fillStyle = this.spec.colors[k];
      if (seen < 0.08) return;
      // Long enough to clear a needle, which mostly lies along the second axis.
      const room = Math.min(
        (view.width / 2 - 76) / Math.abs(step.x),
        (view.height / 2 - 34) / Math.abs(step.y),
      );
      const reach = Math.min(room, k === 1 ? 0.42 * view.width : 0.4 * view.height);
      const tip = centre.clone().addScaledVector(step, reach);
      pen.lineWidth = 1.5;
      polyline(pen, [centre, tip]);
      const [x, y] = [step.x / seen, step.y / seen];
      pen.fill(
        new Path2D(
          `M${tip.x + 3 * x} ${tip.y + 3 * y}l${-11 * x - 4 * y} ${-11 * y + 4 * x}l${8 * y} ${-8 * x}z`,
        ),
      );
      pen.textAlign = x > 0.5 ? "left" : x < -0.5 ? "right" : "center";
      label(pen, text, tip.x + 9 * x, tip.y + 14 * y - (Math.abs(y) < 0.5 ? 9 : 0));
    });
    pen.fillStyle = "#ffffff";
    dot(pen, centre, 3);
  }
}
