// What the user has chosen, and the loop that redraws the page when it changes.
import { lastAtMost, Times } from "./sampled";
import { scene, type LayerSpec } from "./scene";
import { tracks } from "./track";

export const SPEEDS = [1e-3, 1e-2, 0.1, 1, 10, 100, 1e3, 1e4, 1e5, 1e6]
  .filter((speed) => speed >= 1 || scene.clock.event)
  .flatMap((speed) => [speed, 3 * speed]);

/** A speed at which one orbit, or a file that is shorter, takes about half a minute. */
function naturalSpeed(): number {
  const { t } = tracks[0].times;
  const orbit = (t[t.length - 1] - t[0]) / Math.max(tracks[0].revolutions, 1);
  const wanted = scene.clock.event ? scene.clock.stop / 10 : orbit / 25;
  return SPEEDS.find((speed) => speed * 1.8 >= wanted) ?? SPEEDS[SPEEDS.length - 1];
}

const ellipsoids = scene.views.flatMap((view) =>
  (view.layers as LayerSpec[]).filter((l) => l.kind === "ellipsoid"),
);

export const state = {
  time: scene.clock.start,
  playing: false,
  speed: naturalSpeed(),
  sigmas: scene.sigmas,
  camera: "ric" as "ric" | "inertial",
  stretch: scene.stops.length ? 1000 : 1,
  /** Whether ellipsoids follow the curve of their track. */
  bent: scene.bent,
  /** The volumes that are drawn. The points are coloured by the last. */
  shown: [] as number[],
  /** The track that the close view follows. */
  focus: ellipsoids[0]?.track ?? 0,
  /** Whether the other tracks are drawn on top of it, in their own axes, to compare shapes. */
  together: false,
};

const listeners: (() => void)[] = [];
let requested = false;
let lastFrame = 0;

/** Call `draw` whenever the page must be redrawn. */
export function onDraw(draw: () => void): void {
  listeners.push(draw);
}

export function drawNow(): void {
  for (const draw of listeners) draw();
}

export function redraw(): void {
  if (requested) return;
  requested = true;
  requestAnimationFrame((now) => {
    requested = false;
    if (state.playing) {
      advance(Math.min(Math.max(now - lastFrame, 0), 250) / 1000);
      redraw();
    }
    lastFrame = now;
    drawNow();
  });
}

export function update(changes: Partial<typeof state>): void {
  if (changes.playing && !state.playing) {
    lastFrame = performance.now();
    if (state.time >= (scene.stops.at(-1)?.time ?? scene.clock.stop)) state.time = 0;
  }
  Object.assign(state, changes);
  redraw();
}

const sampleTimes = [
  ...ellipsoids.map((layer) => new Times(layer.times)),
  ...tracks.map((t) => t.times),
];

/** The nearest sample of anything, before (-1) or after (+1) a time. */
export function nextSample(time: number, direction: number): number {
  const all = scene.stops.length ? [{ t: scene.stops.map((stop) => stop.time) }] : sampleTimes;
  const candidates = all.map(({ t }) =>
    direction > 0 ? t[lastAtMost(t, time) + 1] : t[lastAtMost(t, time - 1e-6)],
  );
  const found = candidates.filter((t) => t !== undefined);
  if (!found.length) return time;
  return direction > 0 ? Math.min(...found) : Math.max(...found);
}

/** The number of the stop that is nearest to a time. */
export function nearestStop(time = state.time): number {
  const gaps = scene.stops.map((stop) => Math.abs(stop.time - time));
  return gaps.indexOf(Math.min(...gaps));
}

function covered(time: number): boolean {
  return sampleTimes.some((times) => times.locate(time));
}

/** Go to a time, or to the nearest one with data. A lone covariance within `reach` attracts. */
export function seek(wanted: number, reach = 0): void {
  let time = Math.min(Math.max(wanted, 0), scene.clock.stop);
  if (scene.stops.length) return update({ time: scene.stops[nearestStop(time)].time });
  const shapes = sampleTimes.slice(0, ellipsoids.length);
  let options = covered(time) ? [] : [nextSample(time, -1), nextSample(time, 1)];
  if (!shapes.some((times) => times.locate(time))) {
    const near = shapes.flatMap(({ t }) => [0, 1].map((k) => t[lastAtMost(t, time) + k]));
    options = [...options, ...near.filter((t) => Math.abs(t - time) <= reach)];
  }
  time = options.sort((a, b) => Math.abs(a - time) - Math.abs(b - time))[0] ?? time;
  update({ time });
}

let rested = 0;

function advance(seconds: number): void {
  if (scene.stops.length) {
    if ((rested += seconds) < 1.5) return;
    [state.time, rested] = [nextSample(state.time, 1), 0];
    state.playing = nextSample(state.time, 1) > state.time;
    return;
  }
  const time = Math.min(state.time + seconds * state.speed, scene.clock.stop);
  state.time = covered(time) ? time : nextSample(time, 1);
  if (state.time >= scene.clock.stop) state.playing = false;
}
