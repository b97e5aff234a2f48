// The row of charts and tables, with a tab for each group if there are several.
import { button, el, setPressed } from "../dom";
import { scene, type ListingSpec } from "../scene";
import { chart } from "./chart";

function listing({ title, header, rows }: ListingSpec): HTMLElement {
  const line = (cells: string[], tag: "th" | "td") =>
    el("tr", {}, ...cells.map((text) => el(tag, {}, text)));
  const table = el(
    "table",
    {},
    header.length > 0 && line(header, "th"),
    ...rows.map((row) => line(row, "td")),
  );
  return el("section", { class: "chart listing panel" }, el("h2", {}, title), el("div", {}, table));
}

export function panels(): HTMLElement[] {
  const groups = [...new Set(scene.charts.map(({ group }) => group))];
  const all = scene.charts.map((spec) => (spec.kind === "chart" ? chart(spec) : listing(spec)));
  const row = el("div", { class: "charts" }, ...all);
  if (groups.length < 2) return [row];
  const choose = (chosen: string) => {
    all.forEach((panel, k) => (panel.hidden = scene.charts[k].group !== chosen));
    tabs.forEach((tab, k) => setPressed(tab, groups[k] === chosen));
  };
  const tabs = groups.map((group, k) =>
    button(`tab-${k}`, group, "Show these charts", () => choose(group)),
  );
  choose(groups[0]);
  return [el("nav", { class: "tabs" }, ...tabs), row];
}
