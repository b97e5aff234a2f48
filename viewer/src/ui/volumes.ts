// The switches for stops and volumes, and the key to the samples' colours.
import { button, el, setPressed, setText, swatch } from "../dom";
import { INSIDE, OUTSIDE, type VolumesLayer } from "../layers/volumes";
import { scene, type VolumesSpec } from "../scene";
import { nearestStop, onDraw, seek, state, update } from "../state";

function switchOf(
  id: string,
  text: string,
  title: string,
  act: () => void,
  on: () => boolean,
): HTMLElement {
  const element = button(id, text, title, act);
  onDraw(() => setPressed(element, on()));
  return element;
}

export function volumeLegend(layer: VolumesLayer): HTMLElement {
  const { volumes, presets } = layer.spec;
  const stops = scene.stops.map(({ time, label }, k) =>
    switchOf(
      `stop-${k}`,
      label,
      "Go there",
      () => seek(time),
      () => nearestStop() === k,
    ),
  );
  const entries = volumes.map(({ name, color, shares }, k) => {
    const toggle = () =>
      update({
        shown: state.shown.includes(k) ? state.shown.filter((j) => j !== k) : [...state.shown, k],
      });
    const entry = switchOf(
      `volume-${k}`,
      "",
      "Show or hide. It holds this share of the samples.",
      toggle,
      () => state.shown.includes(k),
    );
    const share = el("b");
    entry.append(swatch(color), name, share);
    onDraw(() => {
      entry.hidden = !layer.preset.volumes.includes(k);
      setText(share, `${(100 * shares[nearestStop()]).toFixed(1)}%`);
    });
    return entry;
  });
  const choices = presets.map((own, k) =>
    switchOf(
      `preset-${k}`,
      own.name,
      "Show these volumes",
      () => layer.choose(own),
      () => layer.preset === own,
    ),
  );
  return el(
    "nav",
    { class: "legend" },
    el("div", { class: "segments" }, ...stops),
    ...entries,
    presets.length > 1 && el("div", { class: "segments" }, ...choices),
  );
}

export function volumeKey({ volumes }: VolumesSpec): HTMLElement {
  const name = el("span");
  const key = el(
    "p",
    { class: "detail" },
    "Samples: ",
    swatch(INSIDE),
    "inside and ",
    swatch(OUTSIDE),
    "outside ",
    name,
  );
  onDraw(() => {
    key.hidden = state.shown.length === 0;
    setText(name, volumes[state.shown.at(-1) ?? 0].name);
  });
  return el("div", { id: "readout", class: "corner top left" }, el("h2", {}, "95% volumes"), key);
}
