// The view of the whole orbit, from a camera that is fixed in space.
import { Box3, Matrix4, Quaternion, Vector3 } from "three";
import { BodyLayer } from "../layers/body";
import { OrbitLayer } from "../layers/path";
import { StationsLayer } from "../layers/stations";
import { scene, type ViewSpec } from "../scene";
import { state } from "../state";
import { tracks } from "../track";
import { View } from "./view";

const NORTH_UP = new Quaternion().setFromAxisAngle(new Vector3(1, 0, 0), -Math.PI / 2);

export class GlobalView extends View {
  readonly body?: BodyLayer;
  private readonly radius: number;
  /** Half the width and height of all that there is, as the first camera sees it. */
  private readonly extent = new Vector3();

  constructor(spec: ViewSpec) {
    super("global", "The central body and the orbit");
    for (const layer of spec.layers) {
      if (layer.kind === "body") this.layers.push((this.body = new BodyLayer(layer, this)));
      if (layer.kind === "stations") this.layers.push(new StationsLayer(layer, this));
      if (layer.kind === "path") this.layers.push(new OrbitLayer(layer, this));
    }
    this.radius = this.body?.spec.radius ?? 0;
    this.reset();
  }

  reset(): void {
    const track = tracks[state.focus];
    const now = track.times.locate(state.time)?.from ?? 0;
    const position = track.sample(now).normalize();
    const normal = position.clone().cross(track.sample(now, 3)).normalize();
    const sun = this.body?.sunDirection(scene.clock.start) ?? new Vector3(0, 0, 1);
    if (normal.dot(sun) + normal.z < 0) normal.negate();
    const points = tracks.flatMap((each) => [...each.times.t].map((_, i) => each.sample(i)));
    const farthest = points.reduce((a, b) => (b.lengthSq() > a.lengthSq() ? b : a));

    if (farthest.length() < 3 * this.radius || normal.length() === 0) {
      // A low orbit: north up, from the side that has the spacecraft and some daylight.
      const direction = position.addScaledVector(normal, 0.75).addScaledVector(sun, 0.6);
      this.turn.copy(NORTH_UP);
      this.lookFrom(direction.add(new Vector3(1e-3, 0, 0.1)).applyQuaternion(NORTH_UP));
      this.extent.setScalar(Math.max(farthest.length(), this.radius));
      return;
    }
    // A high one: laid flat with its far point to the right, and seen from above.
    const right = farthest.clone().projectOnPlane(normal).normalize();
    const basis = new Matrix4().makeBasis(right, normal, right.clone().cross(normal));
    this.turn.setFromRotationMatrix(basis).invert();
    this.lookFrom(new Vector3(0, 1.6, 1));
    const toCamera = this.camera.quaternion.clone().invert().multiply(this.turn);
    const box = new Box3().expandByPoint(new Vector3()).expandByScalar(this.radius);
    for (const point of points) box.expandByPoint(point.clone().applyQuaternion(toCamera));
    box.getSize(this.extent).multiplyScalar(0.5);
    box.getCenter(this.origin).applyQuaternion(toCamera.invert());
  }

  protected aim(): void {
    this.size = 1.16 * Math.max((this.extent.x * this.height) / this.width, this.extent.y);
    this.root.position.copy(this.origin).applyQuaternion(this.turn).divideScalar(-this.size);
  }

  /** This view's layers give places from the centre of the body. */
  pixel(place: Vector3): Vector3 {
    return super.pixel(place.clone().sub(this.origin));
  }

  /** Whether the body stands in front of a pixel. */
  hides(pixel: Vector3): boolean {
    const { x, y, z } = pixel.clone().sub(this.pixel(new Vector3()));
    return z < 0 && Math.hypot(x, y) < this.radius / this.kmPerPixel;
  }
}
