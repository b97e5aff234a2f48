// The panel of findings, files and keys.
import { button, el, swatch } from "../dom";
import { utc } from "../format";
import { scene, type NoteSpec } from "../scene";
import { seek } from "../state";
import { KEYS } from "./keyboard";

const SPANS_SHOWN = 6;

function finding(note: NoteSpec): HTMLElement {
  const links = note.spans.slice(0, SPANS_SHOWN).map(([start, stop]) => {
    const link = el(
      "button",
      { type: "button", class: "link", title: "Go there" },
      start === stop ? utc(start) : `${utc(start)} to ${utc(stop)}`,
    );
    link.addEventListener("click", () => seek(start));
    return link;
  });
  const more =
    note.spans.length > SPANS_SHOWN &&
    el("span", {}, `and ${note.spans.length - SPANS_SHOWN} more`);
  return el(
    "li",
    { class: note.severity },
    el("p", {}, note.message),
    el("div", { class: "spans" }, ...links, more),
  );
}

export function notes(): { toggle: HTMLElement; panel: HTMLElement } {
  const files = scene.tracks.map((track, number) =>
    el(
      "section",
      {},
      el("h2", {}, swatch(track.color), track.name),
      el("p", { class: "detail" }, track.detail),
      el("ul", {}, ...scene.notes.filter((note) => note.track === number).map(finding)),
      track.comments.length > 0 && el("pre", {}, track.comments.join("\n")),
    ),
  );
  const keys = el(
    "dl",
    {},
    ...KEYS.flatMap(([key, action]) => [el("dt", {}, key), el("dd", {}, action)]),
  );
  const panel = el(
    "aside",
    { id: "notes", class: "control", hidden: "" },
    ...files,
    el("section", {}, el("h2", {}, "Keys and mouse"), keys),
  );
  const count = scene.notes.filter((note) => note.severity === "warning").length;
  const show = (open: boolean) => {
    panel.hidden = !open;
    toggle.setAttribute("aria-expanded", String(open));
  };
  const text = count ? `${count} warning${count > 1 ? "s" : ""}` : "Details";
  const toggle = button("show-notes", text, "Findings, comments and keys", () =>
    show(Boolean(panel.hidden)),
  );
  toggle.className = count ? "control warning" : "control";
  document.addEventListener("keydown", (event) => event.key === "Escape" && show(false));
  return { toggle, panel };
}
