// A plane with a small landmark at its origin, and ellipses that may be far longer than it or than their width.
import { Vector3 } from "three";
import { button, COLORS, el, setPressed, setText } from "../dom";
import { length, roundDown } from "../format";
import type { PlaneSpec } from "../scene";
import { onDraw } from "../state";
import { PlaneView } from "./plane";
import { dot, label } from "./view";

const FRAMINGS = {
  fit: ["Fit", "Show everything, stretched upright if it is thin"],
  true: ["True", "Show everything in its true shape"],
  close: ["Close", "Show the surroundings of the origin in their true shape"],
} as const;
const LANDMARK = "#f2665e";

export class EncounterView extends PlaneView {
  private framing: keyof typeof FRAMINGS = "fit";

  constructor(spec: PlaneSpec) {
    super(spec);
    const buttons = (Object.keys(FRAMINGS) as (keyof typeof FRAMINGS)[]).map((framing) => {
      const [text, title] = FRAMINGS[framing];
      const choice = button(`plane-${framing}`, text, title, () => {
        this.framing = framing;
        this.reset();
      });
      onDraw(() => setPressed(choice, this.framing === framing));
      return choice;
    });
    this.chip.after(el("div", { class: "segments control" }, ...buttons));
    onDraw(() => setText(this.chip, this.stretch > 1 ? `Stretched upright ×${this.stretch}` : ""));
  }

  protected aim(): void {
    const [centre, shapes] = [this.centre()?.setZ(0), this.shapes()];
    if (!centre || !shapes) return;
    const [major, minor] = shapes[0];
    const field = new Vector3(this.field, this.field, 0);
    const reach = new Vector3(this.framing === "close" ? 0 : major, minor, 0);
    if (this.framing === "close") centre.setX(0);
    const low = centre.clone().sub(reach).min(field.clone().negate());
    const high = centre.clone().add(reach).max(field);
    const half = high.clone().sub(low).divideScalar(2).addScalar(1e-9);
    const [wide, tall] = [(1.15 * half.x * this.height) / this.width, 1.9 * half.y];
    this.stretch = this.framing === "fit" && wide > 2 * tall ? roundDown(wide / tall) : 1;
    this.size = Math.max(wide, tall * this.stretch);
    this.origin = low.add(half);
    this.origin.y += (0.14 * this.size) / this.stretch;
  }

  protected paint(pen: CanvasRenderingContext2D): void {
    this.paintEllipses(pen);
    const [at, radius] = [this.place(new Vector3()), this.field / this.kmPerPixel];
    pen.strokeStyle = pen.fillStyle = LANDMARK;
    pen.lineWidth = 1.5;
    pen.beginPath();
    pen.ellipse(at.x, at.y, radius, radius * this.stretch, 0, 0, 2 * Math.PI);
    pen.stroke();
    pen.globalAlpha = 0.4;
    pen.fill();
    pen.globalAlpha = 1;
    if (radius * this.stretch < 2.5) dot(pen, at, 2.5);
    const text = this.spec.landmark!;
    const margin = pen.measureText(text).width / 2 + 8;
    const below = (this.centre()?.y ?? 0) > 0 ? 1 : -1;
    Object.assign(pen, { textAlign: "center", fillStyle: "#ffb4ae" });
    label(
      pen,
      text,
      Math.min(Math.max(at.x, margin), this.width - margin),
      at.y + below * (radius * this.stretch + 13),
    );
  }

  /** A second bar gives the upright scale where it differs. */
  protected scaleBar(pen: CanvasRenderingContext2D): void {
    super.scaleBar(pen);
    if (this.stretch === 1) return;
    const step = this.kmPerPixel / this.stretch;
    const [km, x, y] = [roundDown(80 * step), this.width - 18, this.height - 46];
    pen.stroke(new Path2D(`M${x - 5} ${y}H${x}v${-km / step}h-5`));
    Object.assign(pen, { textAlign: "right", fillStyle: COLORS.text });
    label(pen, length(km, true), x - 8, y - km / step / 2);
  }
}
