// Round times for an axis: in UTC, or in seconds from the scene's event.
import { DAY, roundDown, signed, unixSeconds } from "../format";
import { scene } from "../scene";

interface Ticks {
  times: number[];
  labels: string[];
}

const MINUTE = 60;
const HOUR = 3600;
const STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((n) => [n, n * MINUTE]),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 5, 10, 30, 60, 120, 365, 730, 1826, 7305].map((n) => n * DAY),
].sort((a, b) => a - b);

function eventTicks(start: number, stop: number, pixels: number): Ticks {
  const [step, zero] = [roundDown((150 * (stop - start)) / pixels), scene.clock.start];
  const ticks: Ticks = { times: [], labels: [] };
  for (let k = Math.ceil((start - zero) / step); k * step <= stop - zero; k++) {
    ticks.times.push(zero + k * step);
    ticks.labels.push(k ? signed(k * step, true) : scene.clock.event);
  }
  return ticks;
}

export function timeTicks(start: number, stop: number, pixels: number): Ticks {
  if (scene.clock.event) return eventTicks(start, stop, pixels);
  const step =
    STEPS.find((s) => (s / (stop - start)) * pixels >= (s < MINUTE || s >= 30 * DAY ? 76 : 56)) ??
    STEPS.at(-1)!;
  const ticks: Ticks = { times: [], labels: [] };
  for (
    let unix = Math.ceil(unixSeconds(start) / step) * step;
    unix <= unixSeconds(stop);
    unix += step
  ) {
    const guess = start + unix - unixSeconds(start);
    const date = new Date(unix * 1000);
    const [, day, month, year, clock] = date.toUTCString().split(" ");
    ticks.times.push(guess + unix - unixSeconds(guess));
    if (step >= 30 * DAY) ticks.labels.push(`${Number(day)} ${month} ${year.slice(2)}`);
    else if (unix % DAY === 0) ticks.labels.push(`${Number(day)} ${month}`);
    else ticks.labels.push(clock.slice(0, step < MINUTE ? 8 : 5));
  }
  return ticks;
}
