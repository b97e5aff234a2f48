// Offsets from a track, with their part along it laid along its curve.
import { Matrix4, Quaternion, Vector3 } from "three";
import { lastAtMost } from "./sampled";
import type { Track } from "./track";

const STEPS = 24;

interface Station {
  length: number;
  position: Vector3;
  /** From normal, tangential and cross-track axes to GCRF. */
  turn: Quaternion;
}

function axesOf(position: Vector3, velocity: Vector3): Quaternion {
  const along = velocity.clone().normalize();
  const across = position.clone().cross(along).normalize();
  const basis = new Matrix4().makeBasis(along.clone().cross(across), along, across);
  return new Quaternion().setFromRotationMatrix(basis);
}

/** Stations from a time onwards or backwards. Where the data end or jump, a circle goes on. */
function walk(track: Track, time: number, seconds: number): Station[] {
  const first = track.times.locate(time)!;
  const start = track.positionAt(first);
  let [position, velocity, onTrack] = [start, track.velocityAt(first), true];
  const stations = [{ length: 0, position: new Vector3(), turn: axesOf(position, velocity) }];
  for (let k = 1; k <= STEPS; k++) {
    const place = track.times.locate(time + k * seconds);
    const rows = [first.from, place?.from ?? 0].sort((a, b) => a - b);
    onTrack &&= place !== null && !track.times.joined.subarray(rows[0], rows[1]).includes(0);
    const before = position;
    if (onTrack) [position, velocity] = [track.positionAt(place!), track.velocityAt(place!)];
    else {
      const axis = position.clone().cross(velocity).normalize();
      const angle = (velocity.length() * seconds) / position.length();
      const turned = velocity.clone().applyAxisAngle(axis, angle / 2);
      position = position
        .clone()
        .addScaledVector(turned, (seconds * Math.sin(angle / 2)) / (angle / 2));
      velocity = turned.applyAxisAngle(axis, angle / 2);
    }
    const turn = axesOf(position, velocity);
    const half = turn.angleTo(stations[k - 1].turn) / 2;
    const arc = before.distanceTo(position) * (1 + (half * half) / 6);
    stations.push({
      length: stations[k - 1].length + Math.sign(seconds) * arc,
      position: position.clone().sub(start),
      turn,
    });
  }
  return stations;
}

/** The map from straight offsets to bent ones, for `reach` km each way. Null where there is no track. */
export function bender(
  track: Track,
  time: number,
  reach: number,
): ((offset: Vector3) => Vector3) | null {
  const speed = track.speed(time);
  if (!speed) return null;
  // Steps of under a km would lose their direction in the rounding of positions.
  const seconds = Math.max((1.3 * reach) / STEPS, 1) / speed;
  const stations = [
    ...walk(track, time, -seconds).reverse(),
    ...walk(track, time, seconds).slice(1),
  ];
  const [lengths, into] = [
    stations.map(({ length }) => length),
    stations[STEPS].turn.clone().invert(),
  ];
  return (offset) => {
    const { x, y, z } = offset.clone().applyQuaternion(into);
    const i = Math.min(Math.max(lastAtMost(lengths, y), 0), 2 * STEPS - 1);
    const [a, b, step] = [stations[i], stations[i + 1], lengths[i + 1] - lengths[i]];
    const f = (y - a.length) / step;
    const [ahead, behind] = [a, b].map(({ turn }) => new Vector3(0, step, 0).applyQuaternion(turn));
    return a.position
      .clone()
      .lerp(b.position, f * f * (3 - 2 * f))
      .addScaledVector(ahead, f * (1 - f) * (1 - f))
      .addScaledVector(behind, f * f * (f - 1))
      .add(new Vector3(x, 0, z).applyQuaternion(a.turn.clone().slerp(b.turn, f)));
  };
}
