// Lays out the page for the scene that it holds.
import { Vector3 } from "three";
import { button, el } from "./dom";
import { scene } from "./scene";
import { drawNow, seek, state, update } from "./state";
import { tracks } from "./track";
import {
  dressCloseView,
  dressGlobalView,
  ellipsoidControls,
  levelControl,
  trackLegend,
} from "./ui/controls";
import { listenToKeys } from "./ui/keyboard";
import { notes } from "./ui/notes";
import { panels } from "./ui/panels";
import { savePicture } from "./ui/picture";
import { timeline } from "./ui/timeline";
import { volumeLegend } from "./ui/volumes";
import { CloseView } from "./views/close";
import { EncounterView } from "./views/encounter";
import { GlobalView } from "./views/global";
import { MapView } from "./views/map";
import { PlaneView } from "./views/plane";
import { SkyView } from "./views/sky";

const views = scene.views.map((spec) => {
  if (spec.kind === "map") return new MapView(spec);
  if (spec.kind === "sky") return new SkyView(spec);
  if (spec.kind === "plane") return new (spec.landmark ? EncounterView : PlaneView)(spec);
  const view = spec.kind === "close" ? new CloseView(spec) : new GlobalView(spec);
  if (view instanceof CloseView) dressCloseView(view);
  else dressGlobalView(view, spec.caption ?? "", scene.views.length === 1);
  return view;
});
const plane = views.find((view) => view instanceof PlaneView);
const close = views.find((view) => view instanceof CloseView);
const globe = views.find((view) => view instanceof GlobalView)?.body?.globe;

const { toggle, panel } = notes();
const save = button("save", "Save PNG", "Save the views and charts as a picture", () =>
  savePicture(page),
);
save.className = "control";
const title = el("div", { class: "title" }, el("h1", {}, scene.title), el("p", {}, scene.subtitle));
const page: HTMLElement = el(
  "main",
  {},
  el(
    "header",
    {},
    title,
    ...(close
      ? ellipsoidControls(close, !plane || scene.clock.event !== "")
      : plane
        ? [levelControl()]
        : []),
    toggle,
    save,
    panel,
  ),
  tracks.length > 1 && close !== undefined && trackLegend(close.ellipsoids.length > 1 && !plane),
  close?.volumes ? volumeLegend(close.volumes) : null,
  el("div", { class: plane ? "views even" : "views" }, ...views.map((view) => view.element)),
  ...panels(),
  timeline(),
);
document.body.append(page);
listenToKeys(views[0]);
// Ellipsoids that are nowhere near each other can only be compared about one point.
state.together =
  !scene.clock.event &&
  (close?.ellipsoids.length ?? 0) > 1 &&
  !tracks.some((track, k) => k !== state.focus && track.meets(tracks[state.focus]));
drawNow();

const moves = close?.followed ? close.followed.moves : scene.clock.stop > 0 && !scene.stops.length;
update({
  playing: moves && !scene.clock.event && !matchMedia("(prefers-reduced-motion: reduce)").matches,
});

/** For scripts and tests: move in time, and read back what WebGL was given, in GCRF and km. */
const astrocov = {
  state,
  seek(time: number): void {
    seek(time);
    drawNow();
  },
  drawn(time = state.time) {
    update({ time });
    for (const view of views) view.arrange();
    return {
      ellipsoids: close?.ellipsoids.map(({ body }) => {
        const toScene = close.root.matrixWorld.clone().invert();
        return body.visible ? toScene.multiply(body.children[0].matrixWorld).elements : null;
      }),
      viewTurn: close?.camera.quaternion.clone().invert().multiply(close.turn).toArray(),
      bent: close?.followed?.bentSurface()?.map((point) => point.toArray()),
      ellipses: plane?.shapes(),
      kmPerPixel: close?.kmPerPixel,
      primeMeridian: globe && new Vector3(1, 0, 0).applyQuaternion(globe.quaternion).toArray(),
    };
  },
};
Object.assign(window, { astrocov });
