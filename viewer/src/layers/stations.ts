// Ground stations on the turning body, and their lines of sight during a pass.
import { Vector3 } from "three";
import type { StationsSpec } from "../scene";
import { state } from "../state";
import { tracks } from "../track";
import type { CloseView } from "../views/close";
import type { GlobalView } from "../views/global";
import { dot, label, polyline, type Layer } from "../views/view";
import { orientation } from "./body";

function now(spec: StationsSpec) {
  const turn = orientation(spec.body);
  return spec.stations.map(({ name, color, place, passes }) => ({
    name,
    color,
    place: new Vector3().fromArray(place).applyQuaternion(turn),
    watching: passes.some(([start, stop]) => start <= state.time && state.time <= stop),
  }));
}

export class StationsLayer implements Layer {
  constructor(
    private readonly spec: StationsSpec,
    private readonly view: GlobalView,
  ) {}

  annotate(pen: CanvasRenderingContext2D): void {
    const { view } = this;
    const spacecraft = tracks[this.spec.track].position(state.time);
    const tiny = this.spec.stations.length > 12 || view.kmPerPixel > 120;
    pen.font = pen.font.replace("12px", "11px");
    for (const { name, color, place, watching } of now(this.spec)) {
      const pixel = view.pixel(place);
      const hidden = pixel.z < view.pixel(new Vector3()).z;
      pen.fillStyle = pen.strokeStyle = color;
      pen.globalAlpha = hidden ? 0.3 : 1;
      pen.lineWidth = 1.6;
      if (watching && spacecraft) polyline(pen, [pixel, view.pixel(spacecraft)]);
      dot(pen, pixel, hidden ? 2 : 3.5);
      pen.textAlign = pixel.x > view.width / 2 ? "right" : "left";
      if (watching || !(hidden || tiny))
        label(pen, name, pixel.x + (pixel.x > view.width / 2 ? -7 : 7), pixel.y + 9);
    }
  }
}

/** The direction in which each range is being measured, which is the one in which the ellipsoid shrinks. */
export class SightsLayer implements Layer {
  constructor(
    private readonly spec: StationsSpec,
    private readonly view: CloseView,
  ) {}

  annotate(pen: CanvasRenderingContext2D): void {
    const { view } = this;
    const centre = view.pixel(new Vector3());
    for (const { name, color, place } of now(this.spec).filter(({ watching }) => watching)) {
      const towards = view.stretched(place.sub(view.origin)).setLength(view.kmPerPixel);
      const step = view.pixel(towards).sub(centre);
      const reach = Math.min(
        (view.width / 2 - 120) / Math.abs(step.x),
        (view.height / 2 - 50) / Math.abs(step.y),
        view.width,
      );
      const tip = centre.clone().addScaledVector(step, reach);
      pen.strokeStyle = pen.fillStyle = color;
      pen.lineWidth = 1.6;
      pen.setLineDash([2, 5]);
      polyline(pen, [centre, tip]);
      pen.setLineDash([]);
      pen.textAlign = step.x < 0 ? "right" : "left";
      label(pen, `To ${name}`, tip.x + (step.x < 0 ? -6 : 6), tip.y);
    }
  }
}
