// The view that rides with one track.
import { Matrix4, Quaternion, Vector3 } from "three";
import { roundDown } from "../format";
import { AxesLayer } from "../layers/axes";
import { EllipsoidLayer } from "../layers/ellipsoid";
import { NearPathLayer } from "../layers/path";
import { SightsLayer } from "../layers/stations";
import { VolumesLayer } from "../layers/volumes";
import { scene, type AxesSpec, type ViewSpec } from "../scene";
import { redraw, state } from "../state";
import { tracks } from "../track";
import { polyline, View } from "./view";

/** From the track's axes to the view's: radial is up and in-track is to the right. */
const UPRIGHT = new Quaternion().setFromRotationMatrix(
  new Matrix4().makeBasis(new Vector3(0, 1, 0), new Vector3(1, 0, 0), new Vector3(0, 0, -1)),
);

export const ANGLES = {
  oblique: new Vector3(-0.55, 0.45, 1),
  radial: new Vector3(0, 1, 1e-5),
  inTrack: new Vector3(-1, 0, 0),
  crossTrack: new Vector3(0, 0, 1),
};

/** The stretch stops where the middle axis would reach this share of the long one. */
const ROUNDEST = 0.6;

export class CloseView extends View {
  readonly ellipsoids: EllipsoidLayer[] = [];
  readonly axes: AxesSpec;
  readonly volumes?: VolumesLayer;
  /** From the followed track's axes to GCRF. */
  readonly frame = new Quaternion();
  /** The stretch in force, and the long axis that it leaves alone. */
  stretch = 1;
  private longAxis = new Vector3(1, 0, 0);
  /** The camera's attitude at the last preset angle. The fit ignores dragging, so it holds still. */
  private readonly fitted = new Quaternion();
  private lastFit = 0;
  /** Where the camera starts. */
  readonly home = ANGLES.oblique.clone();

  constructor(spec: ViewSpec) {
    super("close", "The uncertainty ellipsoid around the spacecraft");
    this.axes = spec.layers.find((layer) => layer.kind === "axes")!;
    for (const layer of spec.layers) {
      if (layer.kind === "path") this.layers.push(new NearPathLayer(layer, this));
      if (layer.kind === "stations") this.layers.push(new SightsLayer(layer, this));
      if (layer.kind === "volumes")
        this.layers.push((this.volumes = new VolumesLayer(layer, this)));
      if (layer.kind === "axes") this.layers.push(new AxesLayer(layer, this));
      if (layer.kind === "ellipsoid") {
        this.ellipsoids.push(new EllipsoidLayer(layer, this));
        this.layers.push(this.ellipsoids.at(-1)!);
      }
    }
    this.reset();
  }

  reset(direction = this.home): void {
    this.lookFrom(direction);
    this.fitted.copy(this.camera.quaternion);
  }

  get followed(): EllipsoidLayer | undefined {
    return this.ellipsoids.find((layer) => layer.spec.track === state.focus);
  }

  /** An offset from the origin as it is drawn: stretched across the followed long axis. */
  stretched(offset: Vector3): Vector3 {
    const along = this.longAxis.dot(offset) * (1 - this.stretch);
    return offset.clone().multiplyScalar(this.stretch).addScaledVector(this.longAxis, along);
  }

  protected aim(): void {
    const track = tracks[state.focus];
    this.origin = track.position(state.time) ?? this.origin;
    this.frame.copy(track.frame(state.time) ?? this.frame);
    // An inertial camera keeps the turn that it had when it was released.
    if (state.camera === "ric") this.turn.copy(UPRIGHT).multiply(this.frame.clone().invert());

    const own = this.followed?.shape()?.axes.sort((a, b) => b.length() - a.length());
    this.stretch = 1;
    if (own && own[0].length() > 0) {
      this.longAxis = own[0].clone().normalize();
      this.stretch = Math.max(
        Math.min(state.stretch, (ROUNDEST * own[0].length()) / own[1].length()),
        1,
      );
    }
    const surface = this.volumes?.extent() ?? this.followed?.bentSurface();
    if (surface?.length) this.limitStretch(surface);
    this.fit(surface ?? []);
  }

  /** A bent shape is stretched across the track, and only so far that it stays a long one. */
  private limitStretch(surface: Vector3[]): void {
    const [track, { time }] = [tracks[state.focus], state];
    const place = track.times.locate(time);
    if (this.volumes && place) this.longAxis = track.sample(place.from, 3).normalize();
    const most = (size: (point: Vector3) => number) =>
      surface.reduce((a, point) => Math.max(a, size(point)), 1e-12);
    const along = most((point) => Math.abs(point.dot(this.longAxis)));
    const room = (0.4 * along) / most((point) => point.clone().cross(this.longAxis).length());
    this.stretch = Math.max(Math.min(state.stretch, roundDown(room)), 1);
  }

  /** Keep the ellipsoids in view. In play the zoom lags a little, so that a jump shows as one. */
  private fit(surface: Vector3[]): void {
    const toCamera = this.fitted.clone().invert().multiply(this.turn);
    const aspect = Math.min(this.width / this.height, 2.6);
    const extents = this.ellipsoids.map((layer) => {
      const drawn = layer.drawn();
      if (!drawn) return null;
      const [centre, ...axes] = [drawn.centre, ...drawn.axes].map((v) =>
        v.clone().applyQuaternion(toCamera),
      );
      const reach = (k: "x" | "y") =>
        Math.abs(centre[k]) + Math.hypot(...axes.map((axis) => axis[k]));
      const longest = Math.max(...axes.map((axis) => axis.length()));
      const flat = Math.max(reach("x") / aspect / 0.7, reach("y") / 0.62);
      const size = state.camera === "ric" ? flat : (centre.length() + longest) / 0.85;
      return { size, longest, distance: centre.length() };
    });
    const present = extents.filter((extent) => extent !== null);
    const nearby = scene.clock.event
      ? Infinity
      : 12 * Math.max(...present.map((extent) => extent.longest));
    const bent = surface.reduce((most, point) => {
      const { x, y } = this.stretched(point).applyQuaternion(toCamera);
      return Math.max(most, Math.abs(x) / aspect / 0.8, Math.abs(y) / 0.8);
    }, 0);
    const wanted =
      Math.max(...present.filter((e) => e.distance <= nearby).map((e) => e.size), bent) ||
      this.size;
    const now = performance.now();
    const ease = state.playing ? 1 - Math.exp(-(now - this.lastFit) / 700) : 1;
    this.lastFit = now;
    this.size = Math.max(this.size * (wanted / this.size) ** ease, wanted / 1.25, 1e-9);
    if (Math.abs(this.size / wanted - 1) > 1e-3 && wanted > 1e-9) redraw();
  }

  /** A grid in the local horizontal plane. It closes in as the view zooms out, which shows growth. */
  protected backdrop(pen: CanvasRenderingContext2D): void {
    const reach = Math.max(this.width / 2, this.height / 2) * this.kmPerPixel;
    const step = roundDown(Math.min(150, this.width / 4) * this.kmPerPixel);
    const [x, y] = [this.width / 2, this.height / 2];
    const fade = pen.createRadialGradient(x, y, 0, x, y, Math.max(x, y));
    fade.addColorStop(0, "#7f9cc42e");
    fade.addColorStop(1, "#7f9cc400");
    pen.strokeStyle = fade;
    const count = Math.ceil(reach / step);
    const at = (a: number, b: number) =>
      this.pixel(new Vector3(0, a * step, b * step).applyQuaternion(this.frame));
    const lines = [];
    for (let i = -count; i <= count; i++)
      lines.push(at(i, -count), at(i, count), null, at(-count, i), at(count, i), null);
    polyline(pen, lines);
  }
}
