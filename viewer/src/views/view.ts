// What the 3D views share: a WebGL canvas for surfaces, and a 2D one above it for lines and text.
//
// The camera never leaves the origin's neighbourhood. Each frame, places in the scene are moved and
// scaled to it in double precision, so nothing jitters however small or far away it is.
import {
  Group,
  Matrix4,
  OrthographicCamera,
  Quaternion,
  Scene,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { COLORS, el, FONT } from "../dom";
import { length, roundDown } from "../format";
import { onDraw, redraw } from "../state";

export interface Layer {
  /** Move surfaces into place. */
  place?(): void;
  /** Draw lines and text. */
  annotate?(pen: CanvasRenderingContext2D): void;
}

export abstract class View {
  readonly element: HTMLElement;
  readonly root = new Group();
  readonly camera = new OrthographicCamera(-1, 1, 1, -1, 0, 4000);
  readonly layers: Layer[] = [];
  /** The place at the middle of the view, the km in half its height, and the turn from GCRF. */
  origin = new Vector3();
  size = 1;
  readonly turn = new Quaternion();
  width = 1;
  height = 1;

  protected readonly controls: OrbitControls;
  private readonly world = new Scene().add(this.root);
  private readonly surface = el("canvas");
  private readonly overlay = el("canvas", { role: "img" });
  private readonly renderer: WebGLRenderer | null = null;
  private readonly toScreen = new Matrix4();

  constructor(id: string, label: string) {
    this.element = el("section", { id, class: "view panel" }, this.surface, this.overlay);
    this.overlay.setAttribute("aria-label", label);
    const context = this.surface.getContext("webgl2", { antialias: true, alpha: true });
    if (context) this.renderer = new WebGLRenderer({ canvas: this.surface, context });
    else
      this.element.append(
        el("p", { class: "empty" }, "Surfaces need WebGL, which is off in this browser."),
      );
    this.camera.position.set(0, 0, 2000);
    this.controls = new OrbitControls(this.camera, this.overlay);
    Object.assign(this.controls, {
      enablePan: false,
      minZoom: 1e-3,
      maxZoom: 1e4,
      zoomSpeed: 2,
      rotateSpeed: 0.6,
    });
    this.controls.addEventListener("change", redraw);
    this.overlay.addEventListener("dblclick", () => this.reset());
    new ResizeObserver(redraw).observe(this.element);
    onDraw(() => this.draw());
  }

  /** Set `origin`, `size` and `turn` for the present time. */
  protected abstract aim(): void;

  /** Go back to the first angle and zoom. */
  abstract reset(): void;

  /** Draw what lies behind all layers. */
  protected backdrop(_pen: CanvasRenderingContext2D): void {}

  /** Look from a direction in the view's own axes. */
  protected lookFrom(direction: Vector3): void {
    this.camera.position.copy(direction).setLength(2000);
    this.camera.zoom = 1;
    this.controls.update();
    redraw();
  }

  /** Turn the camera about the vertical and the horizontal, in radians, and zoom it by a factor. */
  nudge(left: number, up: number, zoom: number): void {
    this.camera.zoom = Math.min(Math.max(this.camera.zoom * zoom, 1e-3), 1e4);
    this.controls.rotateLeft(left);
    this.controls.rotateUp(up);
    redraw();
  }

  get kmPerPixel(): number {
    return (2 * this.size) / this.camera.zoom / this.height;
  }

  /** The pixel of an offset from the origin in GCRF, with z in pixels towards the viewer. */
  pixel(offset: Vector3): Vector3 {
    const point = offset.clone().applyMatrix4(this.toScreen).divideScalar(this.kmPerPixel);
    return point.set(this.width / 2 + point.x, this.height / 2 - point.y, point.z);
  }

  /** Put the camera and all surfaces where they belong at the present time. */
  arrange(): void {
    this.aim();
    Object.assign(this.camera, {
      left: -this.width / this.height,
      right: this.width / this.height,
    });
    this.camera.updateProjectionMatrix();
    this.toScreen.makeRotationFromQuaternion(
      this.camera.quaternion.clone().invert().multiply(this.turn),
    );
    this.root.quaternion.copy(this.turn);
    this.root.scale.setScalar(1 / this.size);
    for (const layer of this.layers) layer.place?.();
    this.world.updateMatrixWorld();
  }

  private draw(): void {
    const ratio = Math.max(window.devicePixelRatio, 1);
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!width || !height) return;
    if (
      width !== this.width ||
      height !== this.height ||
      this.overlay.width !== Math.floor(width * ratio)
    ) {
      [this.width, this.height] = [width, height];
      [this.overlay.width, this.overlay.height] = [width * ratio, height * ratio];
      this.renderer?.setSize(Math.floor(width * ratio), Math.floor(height * ratio), false);
    }
    this.arrange();
    this.renderer?.render(this.world, this.camera);

    const pen = this.overlay.getContext("2d")!;
    pen.resetTransform();
    pen.scale(ratio, ratio);
    pen.clearRect(0, 0, width, height);
    pen.font = `500 12px ${FONT}`;
    pen.lineJoin = pen.lineCap = "round";
    pen.textBaseline = "middle";
    const painters = [
      () => this.backdrop(pen),
      ...this.layers.map((layer) => () => layer.annotate?.(pen)),
      () => this.scaleBar(pen),
    ];
    for (const paint of painters) {
      pen.save();
      paint();
      pen.restore();
    }
  }

  /** The projection is orthographic, so the bar holds at every depth. */
  protected scaleBar(
    pen: CanvasRenderingContext2D,
    text = (size: number) => length(size, true),
  ): void {
    const km = roundDown(Math.min(150, this.width / 4) * this.kmPerPixel);
    const [right, y] = [this.width - 18, this.height - 16];
    const left = right - km / this.kmPerPixel;
    pen.strokeStyle = pen.fillStyle = COLORS.text;
    pen.lineWidth = 1.25;
    pen.stroke(new Path2D(`M${left} ${y - 5}V${y}H${right}V${y - 5}`));
    pen.textAlign = "center";
    pen.fillText(text(km), (left + right) / 2, y - 12);
    this.element.dataset.scaleKm = String(km);
  }
}

/** Stroke a line through points, lifting the pen at each null. */
export function polyline(pen: CanvasRenderingContext2D, points: (Vector3 | null)[]): void {
  pen.beginPath();
  points.forEach((point, i) => point && pen[points[i - 1] ? "lineTo" : "moveTo"](point.x, point.y));
  pen.stroke();
}

export function dot(pen: CanvasRenderingContext2D, at: Vector3, radius: number): void {
  pen.beginPath();
  pen.arc(at.x, at.y, radius, 0, 2 * Math.PI);
  pen.fill();
}

/** Text with a dark rim, so that it can be read over anything. */
export function label(pen: CanvasRenderingContext2D, text: string, x: number, y: number): void {
  pen.save();
  pen.strokeStyle = "#0a0f18cc";
  pen.lineWidth = 3.5;
  pen.strokeText(text, x, y);
  pen.restore();
  pen.fillText(text, x, y);
}
