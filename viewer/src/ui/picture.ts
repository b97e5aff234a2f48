// The page as a PNG: its canvases, boxes and text, each where it is, without the controls.
import { el } from "../dom";
import { utc } from "../format";
import { scene } from "../scene";
import { drawNow, state } from "../state";

function paintText(pen: CanvasRenderingContext2D, node: Text, style: CSSStyleDeclaration): void {
  pen.font = `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`;
  pen.fillStyle = style.color;
  const range = document.createRange();
  for (const word of node.data.matchAll(/\S+/g)) {
    range.setStart(node, word.index);
    range.setEnd(node, word.index + word[0].length);
    const box = range.getBoundingClientRect();
    pen.fillText(
      word[0],
      box.left,
      box.top + pen.measureText(word[0]).fontBoundingBoxAscent,
      box.width + 1,
    );
  }
}

function paint(pen: CanvasRenderingContext2D, element: Element): void {
  const style = getComputedStyle(element);
  if (element.matches(".control, .slider") || style.display === "none") return;
  const { left, top, width, height } = element.getBoundingClientRect();
  const box = new Path2D();
  box.roundRect(
    left,
    top,
    width,
    height,
    Math.min(parseFloat(style.borderRadius) || 0, height / 2),
  );
  pen.save();
  pen.fillStyle = style.backgroundColor;
  pen.fill(box);
  if (style.overflow === "hidden") pen.clip(box);
  if (element.matches(".swatch.line")) {
    pen.strokeStyle = style.color;
    pen.lineWidth = 2;
    pen.setLineDash({ dashed: [5, 3], dotted: [2, 2] }[style.borderTopStyle] ?? []);
    pen.stroke(new Path2D(`M${left} ${top + 1}h${width}`));
  }
  if (element instanceof HTMLCanvasElement && element.width)
    pen.drawImage(element, left, top, width, height);
  for (const child of element.childNodes) {
    if (child instanceof Text) paintText(pen, child, style);
    if (child instanceof Element) paint(pen, child);
  }
  pen.restore();
}

export function savePicture(page: HTMLElement): void {
  const ratio = Math.max(window.devicePixelRatio, 1);
  const { left, top, width, height } = page.getBoundingClientRect();
  const canvas = el("canvas", {
    width: String(Math.round(width * ratio)),
    height: String(Math.round(height * ratio)),
  });
  const pen = canvas.getContext("2d")!;
  pen.scale(ratio, ratio);
  pen.translate(-left, -top);
  drawNow(); // WebGL keeps its picture only until the browser next paints
  paint(pen, page);
  const name = `${scene.title.slice(0, 60)} ${utc(state.time)}`.replace(/[^\w-]+/g, "_");
  canvas.toBlob((blob) => {
    const href = URL.createObjectURL(blob!);
    el("a", { href, download: `${name}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
  });
}
