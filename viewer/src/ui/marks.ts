// The curves of a chart that are not lines: bands behind them, and points and crosses in front.
import uPlot from "uplot";
import { Times } from "../sampled";
import { array, type ChartSpec, type CurveSpec } from "../scene";

/** Call `paint` with the pixels of each curve of some styles. What is off the scale sits on its edge. */
function each(
  plot: uPlot,
  spec: ChartSpec,
  styles: CurveSpec["style"][],
  paint: (curve: CurveSpec, x: number[], y: (i: number, sign?: number) => number) => void,
): void {
  const { ctx, bbox } = plot;
  for (const curve of spec.curves.filter(({ style }) => styles.includes(style))) {
    const values = array(curve.values[0]);
    const x = Array.from(array(curve.times.t), (t) => plot.valToPos(t, "x", true));
    const y = (i: number, sign = 1) =>
      Math.min(
        Math.max(plot.valToPos(sign * values[i], "y", true), bbox.top),
        bbox.top + bbox.height,
      );
    ctx.save();
    ctx.beginPath();
    ctx.rect(bbox.left, bbox.top - 4, bbox.width, bbox.height + 8);
    ctx.clip();
    ctx.beginPath();
    ctx.fillStyle = ctx.strokeStyle = spec.colors[curve.first];
    paint(curve, x, y);
    ctx.restore();
  }
}

export function paintBands(plot: uPlot, spec: ChartSpec): void {
  const { ctx } = plot;
  each(plot, spec, ["band"], (curve, x, y) => {
    const times = new Times(curve.times);
    const margin = 2 * uPlot.pxRatio;
    for (let start = 0, i = 0; i < x.length; i++) {
      if (i + 1 < x.length && !times.gapAfter(i)) continue;
      const run = Array.from({ length: i - start + 1 }, (_, k) => start + k);
      ctx.moveTo(x[start] - margin, y(start));
      for (const k of run) ctx.lineTo(x[k], y(k));
      ctx.lineTo(x[i] + margin, y(i));
      ctx.lineTo(x[i] + margin, y(i, -1));
      for (const k of run.reverse()) ctx.lineTo(x[k], y(k, -1));
      ctx.lineTo(x[start] - margin, y(start, -1));
      start = i + 1;
    }
    ctx.globalAlpha = 0.16;
    ctx.fill();
  });
}

export function paintMarks(plot: uPlot, spec: ChartSpec): void {
  const { ctx } = plot;
  each(plot, spec, ["points", "crosses"], (curve, x, y) => {
    const size = (curve.style === "crosses" ? 3 : x.length > 1500 ? 1 : 1.7) * uPlot.pxRatio;
    x.forEach((left, i) => {
      if (curve.style === "points") {
        ctx.moveTo(left + size, y(i));
        return ctx.arc(left, y(i), size, 0, 2 * Math.PI);
      }
      for (const side of [-size, size]) {
        ctx.moveTo(left - size, y(i) - side);
        ctx.lineTo(left + size, y(i) + side);
      }
    });
    ctx.lineWidth = 1.3 * uPlot.pxRatio;
    ctx[curve.style === "points" ? "fill" : "stroke"]();
  });
}
