// Values between samples. Python places the samples so that these simple rules are enough.
import { Quaternion, Vector3 } from "three";
import { array, type Numbers, type TimesSpec } from "./scene";

/** A time as a fraction of the way from one sample to the next. On a sample, the two are one. */
export interface Place {
  from: number;
  to: number;
  fraction: number;
}

/** The index of the last value that is at most `x`, or -1. */
export function lastAtMost(values: ArrayLike<number>, x: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export class Times {
  readonly t: Numbers;
  readonly joined: Numbers;

  constructor(spec: TimesSpec) {
    this.t = array(spec.t);
    this.joined = array(spec.joined);
  }

  /** Null where there are no data. At a jump it is the sample after. */
  locate(time: number): Place | null {
    const from = lastAtMost(this.t, time);
    if (from < 0) return null;
    if (this.t[from] === time) return { from, to: from, fraction: 0 };
    if (!this.joined[from]) return null;
    const fraction = (time - this.t[from]) / (this.t[from + 1] - this.t[from]);
    return { from, to: from + 1, fraction };
  }

  /** Whether time passes after sample `i` with nothing to show. */
  gapAfter(i: number): boolean {
    return !this.joined[i] && this.t[i + 1] !== this.t[i];
  }
}

export function numberAt(values: Numbers, { from, to, fraction }: Place): number {
  return values[from] + fraction * (values[to] - values[from]);
}

export function vectorAt(values: Numbers, { from, to, fraction }: Place): Vector3 {
  const end = new Vector3().fromArray(values, 3 * to);
  return new Vector3().fromArray(values, 3 * from).lerp(end, fraction);
}

/** A steady turn. The library's own goes linear at small angles, which a needle would show. */
export function rotationAt(values: Numbers, { from, to, fraction }: Place): Quaternion {
  const start = new Quaternion().fromArray(values, 4 * from);
  const step = start
    .clone()
    .invert()
    .multiply(new Quaternion().fromArray(values, 4 * to));
  const axis = new Vector3(step.x, step.y, step.z).multiplyScalar(step.w < 0 ? -1 : 1);
  const angle = 2 * Math.atan2(axis.length(), Math.abs(step.w));
  return start.multiply(step.setFromAxisAngle(axis.normalize(), angle * fraction));
}
