// The controls for the ellipsoid, and the readouts laid over the two views.
import { button, el, select, setPressed, setText, swatch } from "../dom";
import { length, percent, quantity } from "../format";
import { probabilityInside, scaleFactor } from "../level";
import { scene } from "../scene";
import { onDraw, state, update } from "../state";
import { tracks } from "../track";
import { ANGLES, type CloseView } from "../views/close";
import type { GlobalView } from "../views/global";

import { volumeKey } from "./volumes";

export const STRETCHES = [1, 3, 10, 30, 100, 1000];

function group(name: string, ...children: (Node | string)[]): HTMLElement {
  return el(
    "div",
    { class: "group control", role: "group", "aria-label": name },
    el("span", { class: "name" }, name),
    ...children,
  );
}

function numberField(
  id: string,
  label: string,
  shown: () => string,
  sigmas: (value: number) => number | null,
): HTMLElement {
  const input = el("input", {
    id,
    inputmode: "decimal",
    "aria-label": label,
    title: label,
    autocomplete: "off",
  });
  input.addEventListener("input", () => {
    const chosen = sigmas(Number(input.value.replace(",", ".")));
    input.setAttribute("aria-invalid", String(chosen === null));
    if (chosen !== null) update({ sigmas: chosen });
  });
  input.addEventListener("keydown", (event) => event.key === "Enter" && input.blur());
  input.addEventListener("blur", () => update({}));
  onDraw(() => {
    if (document.activeElement === input) return;
    input.value = shown();
    input.setAttribute("aria-invalid", "false");
  });
  return input;
}

const sigmasText = () => String(Number(state.sigmas.toPrecision(3)));
const percentText = () => percent(probabilityInside(state.sigmas));

export function levelControl(): HTMLElement {
  return group(
    "Level",
    numberField("probability", "Probability inside, between 0 and 100%", percentText, (p) =>
      p > 0 && p < 100 ? scaleFactor(p / 100) : null,
    ),
    "%",
    numberField("sigmas", "Size in sigmas", sigmasText, (k) => (k > 0 && k < 1e6 ? k : null)),
    "σ",
  );
}

export function ellipsoidControls(view: CloseView, canBend: boolean): HTMLElement[] {
  const ric = button("camera-ric", view.axes.name, "Turn the camera with these axes (C)", () =>
    update({ camera: "ric" }),
  );
  const inertial = button("camera-inertial", "Inertial", "Hold the camera still in space (C)", () =>
    update({ camera: "inertial" }),
  );
  const choices = STRETCHES.map((k): [number, string] => [
    k,
    k === 1 ? "True shape" : `Stretch to ×${k}`,
  ]);
  const stretch = select("stretch", "Stretch the two short axes (S)", choices, (value) =>
    update({ stretch: value }),
  );
  const bend = button(
    "bend",
    "Bend",
    "Bend the ellipsoid along the orbit, as real errors are",
    () => update({ bent: !state.bent }),
  );
  onDraw(() => {
    setPressed(bend, state.bent);
    setPressed(ric, state.camera === "ric");
    setPressed(inertial, state.camera === "inertial");
    stretch.value = String(state.stretch);
  });
  return [
    ...(view.volumes ? [] : [levelControl()]),
    group("Camera", el("div", { class: "segments" }, ric, inertial)),
    group(
      "Shape",
      stretch,
      ...(view.volumes || !canBend ? [] : [el("div", { class: "segments" }, bend)]),
    ),
  ];
}

function readout(rows: [string, () => string][]): HTMLElement {
  const values = rows.map(() => el("dd"));
  onDraw(() => rows.forEach(([, value], k) => setText(values[k], value())));
  return el("dl", {}, ...rows.flatMap(([name], k) => [el("dt", {}, name), values[k]]));
}

export function dressCloseView(view: CloseView): void {
  const radii = () =>
    view.followed
      ?.shape()
      ?.axes.map((axis) => axis.length())
      .sort((a, b) => b - a);
  const heading = el("h2");
  const axes = readout(
    ["Major", "Middle", "Minor"].map((name, k) => [
      name,
      () => (radii() ? length(radii()![k]) : "–"),
    ]),
  );
  const look = (id: keyof typeof ANGLES, text: string, title: string) =>
    button(`look-${id}`, text, title, () => {
      update({ camera: "ric" });
      view.reset(ANGLES[id]);
    });
  const angles = el(
    "div",
    { class: "corner top right segments control" },
    look("oblique", "3D", "Look from an angle, and fit the view"),
    ...(["radial", "inTrack", "crossTrack"] as const).map((id, k) =>
      look(id, view.axes.labels[k][0], `Look along this axis: ${view.axes.labels[k]}`),
    ),
  );
  const [stretched, warning] = [
    el("p", { id: "stretched", class: "chip loud" }),
    el("p", { id: "caution", class: "chip" }),
  ];
  const empty = el("p", { class: "empty" }, "No covariance at this time");
  const corner = el("div", { id: "readout", class: "corner top left" }, heading, axes);
  view.element.append(
    view.volumes ? volumeKey(view.volumes.spec) : corner,
    angles,
    el("div", { class: "corner bottom left" }, stretched, warning),
    empty,
  );
  onDraw(() => {
    setText(heading, `${percentText()}% ellipsoid (${sigmasText()}σ), semi-axes`);
    const factor = view.stretch >= 10 ? Math.round(view.stretch) : Number(view.stretch.toFixed(1));
    setText(
      stretched,
      view.stretch > 1
        ? `Short axes stretched ×${factor}. The scale holds along the long axis only.`
        : "",
    );
    const active = scene.notes.filter(
      (note) =>
        note.severity === "warning" &&
        note.track === state.focus &&
        note.spans.some(([a, b]) => a <= state.time && state.time <= b),
    );
    const codes = [...new Set(active.map((note) => note.code.replaceAll("-", " ")))];
    setText(warning, codes.length ? `Warning at this time: ${codes.join(", ")}` : "");
    empty.hidden = radii() !== undefined || view.volumes !== undefined;
  });
}

export function dressGlobalView(view: GlobalView, caption: string, alone: boolean): void {
  const body = view.body?.spec;
  const ground = body && body.look !== "sun" ? body.radius : 0;
  const known = (value: number | null | undefined, text: (value: number) => string) =>
    value == null ? "–" : text(value);
  const figures = readout([
    [
      ground ? "Height" : "Distance",
      () => known(tracks[state.focus].position(state.time)?.length(), (r) => length(r - ground)),
    ],
    ["Speed", () => known(tracks[state.focus].speed(state.time), (v) => quantity(v, "km/s"))],
  ]);
  view.element.append(
    el("div", { class: "corner top left" }, el("h2", { class: alone ? "chip" : "" }, caption)),
    el("div", { class: "corner bottom left" }, figures),
  );
}

/** The key to several tracks. Each entry makes its track the one that is followed and read out. */
export function trackLegend(canCompare: boolean): HTMLElement {
  const entries = tracks.map(({ spec }, focus) => {
    const entry = button(`track-${focus}`, "", "Follow this one", () => update({ focus }));
    entry.append(swatch(spec.color), spec.name);
    onDraw(() => setPressed(entry, state.focus === focus));
    return entry;
  });
  const legend = el("nav", { class: "legend" }, ...entries);
  if (canCompare) {
    const mode = (together: boolean, id: string, text: string, title: string) => {
      const choice = button(id, text, title, () => update({ together }));
      onDraw(() => setPressed(choice, state.together === together));
      return choice;
    };
    const apart = mode(false, "apart", "True positions", "Draw each ellipsoid where it is");
    const together = mode(
      true,
      "together",
      "Centred together",
      "Draw all about one point, each in its own RIC axes",
    );
    legend.append(el("div", { class: "segments" }, apart, together));
  }
  return legend;
}
