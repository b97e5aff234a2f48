// The keyboard.
import { scene } from "../scene";
import { nextSample, seek, SPEEDS, state, update } from "../state";
import type { View } from "../views/view";
import { zoomCharts } from "./chart";
import { STRETCHES } from "./controls";

export const KEYS = [
  ["Space", "Play or pause"],
  ["← →", "Step by one sample, or with Shift by a hundredth of the span"],
  ["Home, End", "Go to the start or the end"],
  ["+ −", "Play faster or slower"],
  ["C, S", "Switch the camera, stretch the short axes"],
  ["I J K L, Z X", "Turn the view, zoom it in and out"],
  ["[ ]", "Zoom the charts out and in"],
  ["Mouse", "Drag to turn, scroll to zoom, double-click to reset"],
];

function step(direction: number, far: boolean): void {
  update({ playing: false });
  seek(far ? state.time + (direction * scene.clock.stop) / 100 : nextSample(state.time, direction));
}

function changeSpeed(by: number): void {
  update({ speed: SPEEDS[SPEEDS.indexOf(state.speed) + by] ?? state.speed });
}

export function listenToKeys(view: View): void {
  const actions: Record<string, (event: KeyboardEvent) => void> = {
    " ": () => update({ playing: !state.playing }),
    arrowleft: (event) => step(-1, event.shiftKey),
    arrowright: (event) => step(1, event.shiftKey),
    home: () => seek(0),
    end: () => seek(scene.clock.stop),
    "+": () => changeSpeed(1),
    "=": () => changeSpeed(1),
    "-": () => changeSpeed(-1),
    c: () => update({ camera: state.camera === "ric" ? "inertial" : "ric" }),
    s: () =>
      update({ stretch: STRETCHES[(STRETCHES.indexOf(state.stretch) + 1) % STRETCHES.length] }),
    j: () => view.nudge(-0.1, 0, 1),
    l: () => view.nudge(0.1, 0, 1),
    i: () => view.nudge(0, -0.1, 1),
    k: () => view.nudge(0, 0.1, 1),
    z: () => view.nudge(0, 0, 1.25),
    x: () => view.nudge(0, 0, 0.8),
    "[": () => zoomCharts(2, state.time),
    "]": () => zoomCharts(0.5, state.time),
  };
  document.addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    const target = event.target as HTMLElement;
    const typing = target.matches("input:not([type=range])");
    const pressing = event.key === " " && target.matches("button, select");
    if (!action || typing || pressing || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  });
  // After a click, Space should play, and not press the same button again.
  document.addEventListener("click", (event) => {
    if (event.detail > 0) (event.target as HTMLElement).closest("button")?.blur();
  });
}
