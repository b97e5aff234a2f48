// Quantities and times as people read them.
import { scene, type Unit } from "./scene";

export const DAY = 86400;

function figures(value: number, digits: number, trim: boolean): string {
  if (Math.abs(value) >= 999.5) return Math.round(value).toLocaleString("en-US");
  return trim || value === 0
    ? String(Number(value.toPrecision(digits)))
    : value.toPrecision(digits);
}

/** With `trim`, for the round numbers on an axis, trailing zeros go. */
export function length(km: number, trim = false): string {
  const size = Math.abs(km);
  const digits = trim ? 6 : 3;
  if (size >= 1e6) return `${figures(km / 1e6, trim ? 6 : 4, trim)} Mkm`;
  if (size >= 0.9995) return `${figures(km, digits, trim)} km`;
  if (size >= 1e-4 || size === 0) return `${figures(km * 1e3, digits, trim)} m`;
  return size < 1e-9 ? "0 m" : `${figures(km * 1e6, digits, trim)} mm`;
}

export function quantity(value: number, unit: Unit, trim = false): string {
  if (unit === "km") return length(value, trim);
  if (unit === "km/s" && Math.abs(value) < 0.1) return `${length(value, trim)}/s`;
  if (unit === "deg")
    return `${trim ? Number(value.toFixed(6)) : value.toFixed(Math.abs(value) < 9.995 ? 2 : 1)}°`;
  if (unit === "arcsec" && Math.abs(value) >= 3600) return `${figures(value / 3600, 3, trim)}°`;
  const sign = ({ arcsec: "″", "%": "%", σ: "σ" } as Record<string, string>)[unit];
  if (sign) return figures(value, trim ? 6 : 3, trim) + sign;
  if (!unit && value && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6))
    return trim ? Number(value.toPrecision(3)).toExponential() : value.toExponential(2);
  return `${figures(value, trim ? 6 : unit ? 4 : 3, trim)} ${unit}`.trim();
}

/** Seconds since 1970 on a clock that stops during a leap second. */
export function unixSeconds(time: number): number {
  const { unixSeconds, leaps } = scene.clock;
  return leaps.reduce(
    (sum, leap) => sum - Math.min(Math.max(time - leap, 0), 1),
    unixSeconds + time,
  );
}

/** Like 2016-12-31 23:59:60. */
export function utc(time: number, decimals = 0): string {
  const leap = scene.clock.leaps.find((start) => time >= start && time < start + 1);
  const seconds = leap === undefined ? unixSeconds(time) : unixSeconds(time) - 1 + time - leap;
  const text = new Date(Math.floor(seconds * 1000 + 1e-3)).toISOString().replace("T", " ");
  const label = text.slice(0, decimals ? 20 + decimals : 19);
  return leap === undefined ? label : `${label.slice(0, 17)}60${label.slice(19)}`;
}

/** Seconds with their sign, as in −0.25 s. */
export function signed(seconds: number, trim = false): string {
  const size = Math.abs(seconds) < 1e-7 ? 0 : Math.abs(seconds);
  return `${size && seconds < 0 ? "−" : "+"}${figures(size, 3, trim)} s`;
}

/** From the scene's event, or else from its origin. */
export function elapsed(seconds: number): string {
  if (scene.clock.event) return `${scene.clock.event} ${signed(seconds - scene.clock.start)}`;
  const whole = Math.floor(seconds);
  const days = Math.floor(whole / DAY);
  const clock = new Date((whole % DAY) * 1000).toISOString().slice(11, 19);
  return days ? `+${days} d ${clock}` : `+${clock}`;
}

/** The largest of 1, 2 and 5 times a power of ten that is at most `limit`. */
export function roundDown(limit: number): number {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

export function percent(probability: number): string {
  const digits = Math.min(Math.max(1, Math.ceil(-Math.log10(1 - probability + 1e-12)) - 1), 10);
  return String(Number((100 * probability).toFixed(digits)));
}
