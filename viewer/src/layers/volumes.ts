// Volumes of any shape and a cloud of samples, at the scene's present stop.
import { Vector3 } from "three";
import { length } from "../format";
import { array, scene, type Ref, type VolumesSpec } from "../scene";
import { nearestStop, state } from "../state";
import type { CloseView } from "../views/close";
import { dot, label, polyline, type Layer } from "../views/view";
import { paintSurface } from "./surface";

export const [INSIDE, OUTSIDE] = ["#f2f7ff", "#ff5d52"];

/** The present stop's share of an array. */
function now(ref: Ref): ArrayLike<number> {
  const size = array(ref).length / scene.stops.length;
  return array(ref).subarray(nearestStop() * size, (nearestStop() + 1) * size);
}

export class VolumesLayer implements Layer {
  preset!: VolumesSpec["presets"][number];

  constructor(
    readonly spec: VolumesSpec,
    private readonly view: CloseView,
  ) {
    this.choose(spec.presets[0]);
  }

  choose(preset: VolumesSpec["presets"][number]): void {
    this.preset = preset;
    state.shown = [...preset.volumes];
    this.view.reset(this.view.home.fromArray(preset.look));
  }

  private offsets(ref: Ref): Vector3[] {
    const values = now(ref);
    return Array.from({ length: values.length / 3 }, (_, i) =>
      new Vector3().fromArray(values, 3 * i).applyQuaternion(this.view.frame),
    );
  }

  /** What must be in view. */
  extent(): Vector3[] {
    return (state.shown.length ? state.shown : [0]).flatMap((k) =>
      this.offsets(this.spec.volumes[k].surface),
    );
  }

  annotate(pen: CanvasRenderingContext2D): void {
    const { view, spec } = this;
    const [shown, centre] = [state.shown.map((k) => spec.volumes[k]), view.pixel(new Vector3())];
    const inside = shown.length ? now(shown.at(-1)!.inside) : null;
    for (const { surface, color } of shown)
      paintSurface(pen, view, this.offsets(surface), spec.meridians, color);
    this.offsets(spec.points).forEach((point, i) => {
      const outside = inside?.[i] === 0;
      pen.fillStyle = outside ? OUTSIDE : INSIDE;
      pen.globalAlpha = outside ? 0.9 : 0.4;
      dot(pen, view.pixel(view.stretched(point)), outside ? 1.4 : 0.9);
    });
    pen.globalAlpha = 1;
    for (const { mean, color, name } of shown) {
      const [offset] = this.offsets(mean);
      const pixel = view.pixel(view.stretched(offset));
      if (Math.hypot(pixel.x - centre.x, pixel.y - centre.y) < 6) continue;
      pen.fillStyle = pen.strokeStyle = color;
      polyline(pen, [centre, pixel]);
      dot(pen, pixel, 4);
      label(pen, `${name}: mean ${length(offset.length())} off`, pixel.x + 9, pixel.y + 9);
    }
  }
}
