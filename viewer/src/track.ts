// A point that moves, with its own axes. Everything here is in double precision.
import { Quaternion, Vector3 } from "three";
import { lastAtMost, rotationAt, Times, type Place } from "./sampled";
import { array, scene, type Numbers, type TrackSpec } from "./scene";

export class Track {
  readonly times: Times;
  private readonly states: Numbers;
  /** The angle that the position has swept at each sample. */
  private readonly swept: Float64Array;
  readonly farthest: number = 0;

  constructor(readonly spec: TrackSpec) {
    this.times = new Times(spec.times);
    this.states = array(spec.states);
    this.swept = new Float64Array(this.times.t.length);
    for (let i = 0; i < this.swept.length; i++) {
      this.farthest = Math.max(this.farthest, this.sample(i).length());
      if (i > 0) this.swept[i] = this.swept[i - 1] + this.sample(i).angleTo(this.sample(i - 1));
    }
  }

  /** The position of a sample, or with an `offset` of 3 its velocity. */
  sample(i: number, offset = 0): Vector3 {
    return new Vector3().fromArray(this.states, 6 * i + offset);
  }

  /** On the cubic through both samples' positions and velocities. */
  positionAt({ from, to, fraction: x }: Place): Vector3 {
    const step = this.times.t[to] - this.times.t[from];
    return this.sample(from)
      .lerp(this.sample(to), x * x * (3 - 2 * x))
      .addScaledVector(this.sample(from, 3), step * x * (1 - x) * (1 - x))
      .addScaledVector(this.sample(to, 3), step * x * x * (x - 1));
  }

  velocityAt({ from, to, fraction: x }: Place): Vector3 {
    if (from === to) return this.sample(from, 3);
    return this.sample(to)
      .sub(this.sample(from))
      .multiplyScalar((6 * x * (1 - x)) / (this.times.t[to] - this.times.t[from]))
      .addScaledVector(this.sample(from, 3), (1 - x) * (1 - 3 * x))
      .addScaledVector(this.sample(to, 3), x * (3 * x - 2));
  }

  position(time: number): Vector3 | null {
    const place = this.times.locate(time);
    return place && this.positionAt(place);
  }

  speed(time: number): number | null {
    const place = this.times.locate(time);
    if (!place) return null;
    const [start, end] = [place.from, place.to].map((i) => this.sample(i, 3).length());
    return start + place.fraction * (end - start);
  }

  frame(time: number): Quaternion | null {
    const place = this.times.locate(time);
    return place && rotationAt(array(this.spec.frame), place);
  }

  get revolutions(): number {
    return this.swept[this.swept.length - 1] / (2 * Math.PI);
  }

  /** Whether the two come close, at any of a few times. */
  meets(other: Track): boolean {
    const { t } = this.times;
    return [0, 0.25, 0.5, 0.75, 1].some((share) => {
      const i = Math.floor(share * (t.length - 1));
      const distance = other.position(t[i])?.distanceTo(this.sample(i));
      return distance !== undefined && distance < 2e-3 * this.farthest;
    });
  }

  /** The first and last samples within `angle` of orbit of a time. */
  around(time: number, angle: number): [number, number] {
    const now = Math.max(lastAtMost(this.times.t, time), 0);
    const first = Math.max(lastAtMost(this.swept, this.swept[now] - angle), 0);
    return [
      first,
      Math.min(lastAtMost(this.swept, this.swept[now] + angle) + 1, this.swept.length - 1),
    ];
  }

  /** Points along the track from `start` to `stop`, with null at each gap. */
  points(start: number, stop: number, atLeast: number): (Vector3 | null)[] {
    const { t, joined } = this.times;
    const points: (Vector3 | null)[] = [];
    for (let i = Math.max(lastAtMost(t, start), 0); i + 1 < t.length && t[i] < stop; i++) {
      if (!joined[i]) {
        if (this.times.gapAfter(i)) points.push(null);
        continue;
      }
      const [a, b] = [Math.max(t[i], start), Math.min(t[i + 1], stop)];
      const count = Math.max(Math.ceil((atLeast * (b - a)) / (stop - start)), 1);
      for (let k = points.at(-1) ? 1 : 0; k <= count; k++) {
        const fraction = (a - t[i] + ((b - a) * k) / count) / (t[i + 1] - t[i]);
        points.push(this.positionAt({ from: i, to: i + 1, fraction }));
      }
    }
    return points;
  }
}

export const tracks = scene.tracks.map((spec) => new Track(spec));
