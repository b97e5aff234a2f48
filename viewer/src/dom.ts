// Building elements. Text always goes in as text, never as markup.

type Child = Node | string | null | false;

export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

export function button(
  id: string,
  label: string,
  title: string,
  act: () => void,
): HTMLButtonElement {
  const element = el("button", { id, title, type: "button" }, label);
  element.addEventListener("click", act);
  return element;
}

export function select(
  id: string,
  label: string,
  options: [number, string][],
  choose: (value: number) => void,
): HTMLSelectElement {
  const choices = options.map(([value, text]) => el("option", { value: String(value) }, text));
  const element = el("select", { id, title: label, "aria-label": label }, ...choices);
  element.addEventListener("change", () => choose(Number(element.value)));
  return element;
}

export function swatch(color: string, kind = "dot"): HTMLElement {
  const element = el("i", { class: `swatch ${kind}` });
  element.style.color = color;
  return element;
}

export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function setPressed(element: Element, pressed: boolean): void {
  element.setAttribute("aria-pressed", String(pressed));
}

export const FONT = 'Inter, "Segoe UI", system-ui, -apple-system, sans-serif';
export const COLORS = {
  text: "#e3eaf3",
  dim: "#8b9bb0",
  grid: "#1c2738",
  panel: "#0d1420",
  warning: "#f2b84b",
};
