// Play, speed and the slider, with the spans of findings marked along it.
import { button, el, select, setText } from "../dom";
import { elapsed, utc } from "../format";
import { scene, type LayerSpec } from "../scene";
import { onDraw, seek, SPEEDS, state, update } from "../state";

function placed(mark: HTMLElement, start: number, end: number): HTMLElement {
  const { stop } = scene.clock;
  mark.style.left = `${(100 * Math.max(start, 0)) / (stop || 1)}%`;
  mark.style.width = `${(100 * (Math.min(end, stop) - Math.max(start, 0))) / (stop || 1)}%`;
  return mark;
}

function marks(): HTMLElement[] {
  const { stop } = scene.clock;
  return scene.notes.flatMap((note) => {
    let reached = -Infinity;
    return note.spans.flatMap(([start, end]) => {
      if (end < 0 || start > stop || Math.abs(end - reached) < stop / 1500) return [];
      reached = end;
      const mark = el("i", {
        class: `mark ${note.severity}`,
        title: note.message,
        "data-code": note.code,
      });
      return [placed(mark, start, end)];
    });
  });
}

function passes(): HTMLElement[] {
  const layer = (scene.views[0].layers as LayerSpec[]).find((each) => each.kind === "stations");
  return (layer?.stations ?? []).flatMap(({ name, color, passes }) =>
    passes.map(([start, end]) => {
      const mark = placed(el("i", { class: "mark pass", title: name }), start, end);
      mark.style.background = color;
      return mark;
    }),
  );
}

export function timeline(): HTMLElement {
  const { stop } = scene.clock;
  const play = button("play", "", "Play or pause (Space)", () =>
    update({ playing: !state.playing }),
  );
  const choices = SPEEDS.map((speed): [number, string] => [
    speed,
    `${speed.toLocaleString("en-US")}×`,
  ]);
  const speed = select("speed", "Speed (+ and −)", choices, (value) => update({ speed: value }));
  const slider = el("input", {
    id: "time",
    type: "range",
    min: "0",
    max: String(stop),
    step: "any",
    "aria-label": "Time",
  });
  slider.addEventListener("input", () => seek(Number(slider.value), stop / 100));
  const [now, since] = [el("b", { id: "utc" }), el("span")];
  onDraw(() => {
    play.setAttribute("aria-label", state.playing ? "Pause" : "Play");
    speed.value = String(state.speed);
    slider.value = String(state.time);
    const label = `${utc(state.time, scene.clock.event ? 3 : stop < 120 ? 2 : 0)} UTC`;
    slider.setAttribute("aria-valuetext", label);
    setText(now, label);
    setText(since, elapsed(state.time));
  });
  const track = el(
    "div",
    { class: "slider" },
    slider,
    el("div", { class: "marks" }, ...passes(), ...marks()),
  );
  return el(
    "footer",
    {},
    el("div", { class: "transport control" }, play, scene.stops.length ? null : speed),
    track,
    el("div", { class: "clock" }, now, since),
  );
}
