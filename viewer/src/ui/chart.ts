// Charts against time. They share the cursor and the zoom, and a click or a drag moves the time.
import uPlot from "uplot";
import { COLORS, el, FONT, setText, swatch } from "../dom";
import { quantity } from "../format";
import { numberAt, Times } from "../sampled";
import { array, scene, type ChartSpec } from "../scene";
import { onDraw, redraw, seek, state } from "../state";
import { tracks } from "../track";
import { paintBands, paintMarks } from "./marks";
import { timeTicks } from "./ticks";

const STYLES = ["line", "points", "crosses", "band"];
const DASHES = [[], [6, 4], [1.5, 3]];
const WHOLE: [number, number] = scene.clock.stop > 0 ? [0, scene.clock.stop] : [-30, 30];
const plots: uPlot[] = [];
let shown = WHOLE;

function show(range: [number, number]): void {
  shown = range;
  for (const plot of plots) plot.setScale("x", { min: range[0], max: range[1] });
  redraw();
}

/** Zoom all charts about a time. */
export function zoomCharts(factor: number, about: number): void {
  const width = Math.min(
    Math.max((shown[1] - shown[0]) * factor, scene.clock.event ? 1e-3 : 5),
    WHOLE[1] - WHOLE[0],
  );
  const start = about - ((about - shown[0]) * width) / (shown[1] - shown[0]);
  const inside = Math.min(Math.max(start, WHOLE[0]), WHOLE[1] - width);
  show([inside, inside + width]);
}

/** All curves on one time axis: null breaks a line, and undefined is another curve's sample. */
function aligned(spec: ChartSpec): uPlot.AlignedData {
  const rows = spec.curves.flatMap((curve, c) => {
    const times = new Times(curve.times);
    return [...times.t].flatMap((t, i) => {
      const row = { t, c, i };
      return i + 1 < times.t.length && times.gapAfter(i) ? [row, { t, c, i: -1 }] : [row];
    });
  });
  rows.sort((a, b) => a.t - b.t);
  const columns = spec.curves.flatMap((curve, c) =>
    curve.values.map(array).map((values) =>
      rows.map((row) => {
        if (row.c !== c) return undefined;
        return row.i < 0 || (spec.log && !(values[row.i] > 1e-12)) ? null : values[row.i];
      }),
    ),
  );
  return [rows.map((row) => row.t), ...columns];
}

function logRange(low: number | null, high: number | null): [number, number] {
  return low && high ? [Math.max(low, high * 1e-7) / 1.35, high * 1.35] : [1e-3, 1];
}

function logTicks(low: number, high: number, height: number): number[] {
  const perDecade = height / Math.log10(high / low);
  const steps =
    perDecade > 250
      ? [1, 1.5, 2, 3, 5, 7]
      : perDecade > 70
        ? [1, 2, 5]
        : perDecade > 42
          ? [1, 3]
          : [1];
  const ticks = [];
  for (
    let power = Math.floor(Math.log10(low));
    10 ** power <= high;
    power += perDecade < 17 ? 2 : 1
  ) {
    ticks.push(...steps.map((step) => step * 10 ** power));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

/** Tint the spans that a warning is about. */
function markWarnings({ ctx, bbox, valToPos }: uPlot): void {
  const [bands, rules] = [new Path2D(), new Path2D()];
  const warnings = scene.notes.filter((n) => n.severity === "warning" && n.track === state.focus);
  for (const span of warnings.flatMap((note) => note.spans)) {
    if (span[1] < shown[0] || span[0] > shown[1]) continue;
    const [a, b] = span.map((t) => valToPos(Math.min(Math.max(t, shown[0]), shown[1]), "x", true));
    bands.rect(a, bbox.top, Math.max(b - a, 2), bbox.height);
    rules.rect(a, bbox.top - 2 * uPlot.pxRatio, Math.max(b - a, 2), 2 * uPlot.pxRatio);
  }
  ctx.save();
  ctx.fillStyle = `${COLORS.warning}07`;
  ctx.fill(bands);
  ctx.fillStyle = `${COLORS.warning}90`;
  ctx.fill(rules);
  ctx.restore();
}

/** Whether colour tells the tracks apart, so that dashes must tell the labels apart. */
function overlays(spec: ChartSpec): boolean {
  return tracks.length > 1 && spec.curves.some((curve) => curve.track !== null);
}

function linearRange(spec: ChartSpec, low: number | null, high: number | null): uPlot.Range.MinMax {
  if (low === null || high === null) return spec.limits ?? [-1, 1];
  if (spec.curves.some((curve) => curve.style === "band")) {
    const reach = Math.min(1.12 * Math.max(high, -low), spec.limits?.[1] ?? Infinity) || 1;
    return [-reach, reach];
  }
  if (spec.limits) return spec.limits;
  if (spec.unit === "deg" && low >= 0) return [0, Math.max(high * 1.08, 0.01)];
  return uPlot.rangeNum(low, high, 0.1, true);
}

function options(spec: ChartSpec): uPlot.Options {
  const overlay = overlays(spec);
  const range = () => spec.span ?? shown;
  const axis = {
    stroke: COLORS.dim,
    font: `11px ${FONT}`,
    grid: { stroke: COLORS.grid, width: 1 },
    ticks: { show: false },
    gap: 6,
  };
  const series = spec.curves.flatMap((curve) => {
    const times = new Times(curve.times);
    const lone =
      times.t.length < 50 &&
      [...times.t].some((_, i) => (i === 0 || times.gapAfter(i - 1)) && times.gapAfter(i));
    return curve.values.map((_, k): uPlot.Series => {
      const stroke = overlay ? tracks[curve.track!].spec.color : spec.colors[curve.first + k];
      if (curve.style !== "line") return { paths: () => null, points: { show: false } };
      return {
        stroke,
        // The two angles are often equal, so the first is wider and shows around the second.
        width:
          spec.unit === "deg" && !overlay && curve.values.length === 2 ? [2.6, 1.1][k % 2] : 1.3,
        dash: overlay ? DASHES[k % 3] : [],
        pxAlign: 0,
        points: { show: lone, size: 5, fill: stroke },
      };
    });
  });
  return {
    width: 300,
    height: 150,
    padding: [8, 20, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range },
      y: spec.log
        ? { distr: 3, range: (_, low, high) => logRange(low, high) }
        : { range: (_, low, high) => linearRange(spec, low, high) },
    },
    axes: [
      {
        ...axis,
        size: 24,
        splits: (plot) => timeTicks(...range(), plot.bbox.width / uPlot.pxRatio).times,
        values: (plot) => timeTicks(...range(), plot.bbox.width / uPlot.pxRatio).labels,
      },
      {
        ...axis,
        space: 26,
        size: (_, labels) => 14 + 6.4 * Math.max(5, ...(labels ?? []).map((text) => text.length)),
        values: (_, ticks) => ticks.map((tick) => quantity(tick, spec.unit, true)),
        ...(spec.log && {
          splits: (plot, _, low, high) => logTicks(low, high, plot.bbox.height / uPlot.pxRatio),
          filter: (_, ticks) => ticks,
        }),
      },
    ],
    series: [{}, ...series],
    hooks: {
      drawClear: [markWarnings, (plot) => paintBands(plot, spec)],
      draw: [(plot) => paintMarks(plot, spec)],
    },
  };
}

function listen(plot: uPlot): void {
  const timeOf = (event: MouseEvent) =>
    plot.posToVal(event.clientX - plot.over.getBoundingClientRect().left, "x");
  const move = (event: PointerEvent) =>
    seek(Math.min(Math.max(timeOf(event), shown[0]), shown[1]), (shown[1] - shown[0]) / 50);
  plot.over.title = "Click or drag to move in time. Scroll to zoom, double-click to see it all.";
  plot.over.addEventListener("pointerdown", (event) => {
    plot.over.setPointerCapture(event.pointerId);
    move(event);
  });
  plot.over.addEventListener(
    "pointermove",
    (event) => plot.over.hasPointerCapture(event.pointerId) && move(event),
  );
  plot.over.addEventListener("dblclick", () => show(WHOLE));
  plot.over.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      zoomCharts(
        Math.exp(Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY), 120) * 0.003),
        timeOf(event),
      );
    },
    { passive: false },
  );
}

export function chart(spec: ChartSpec): HTMLElement {
  const curvesOf = (k: number) =>
    spec.curves
      .filter(({ first, values }) => first <= k && k < first + values.length)
      .sort((a, b) => STYLES.indexOf(a.style) - STYLES.indexOf(b.style));
  const readouts = spec.labels.map(() => el("b"));
  const keys = spec.labels.map((text, k) => {
    const style = curvesOf(k)[0]?.style ?? "line";
    const key = overlays(spec)
      ? swatch(COLORS.text, `line dash-${k % 3}`)
      : swatch(spec.colors[k], style === "line" || style === "band" ? style : "dot");
    return el(
      "div",
      { class: "key" },
      el("span", {}, key, text),
      style === "line" && !spec.span && readouts[k],
    );
  });
  const canvas = el("div", { class: "plot" });
  const plot = new uPlot(options(spec), aligned(spec), canvas);
  const cursor = el("div", { class: "cursor" });
  if (!spec.span) {
    plot.over.append(cursor);
    plots.push(plot);
    listen(plot);
  }
  new ResizeObserver(() => {
    if (!canvas.clientWidth) return;
    plot.setSize({ width: canvas.clientWidth, height: canvas.clientHeight });
    redraw();
  }).observe(canvas);

  let marked = state.focus;
  onDraw(() => {
    const width = shown[1] - shown[0];
    if (state.time < shown[0] || state.time > shown[1]) {
      const start = Math.min(Math.max(state.time - 0.1 * width, WHOLE[0]), WHOLE[1] - width);
      show([start, start + width]);
    }
    if (marked !== (marked = state.focus)) plot.redraw();
    cursor.style.left = `${(100 * (state.time - shown[0])) / width}%`;
    readouts.forEach((readout, k) => {
      const curve = curvesOf(k).find(({ track }) => (track ?? state.focus) === state.focus);
      const place = curve && new Times(curve.times).locate(state.time);
      const value = place && numberAt(array(curve.values[k - curve.first]), place);
      setText(readout, value == null ? "–" : quantity(value, spec.unit));
    });
  });
  return el(
    "section",
    { class: "chart panel" },
    el("h2", {}, spec.title),
    el("div", { class: "keys" }, ...keys),
    canvas,
  );
}
