// A translucent ellipsoid with a mesh, and its principal axes.
import {
  BackSide,
  Color,
  FrontSide,
  Group,
  Matrix3,
  Mesh,
  ShaderMaterial,
  SphereGeometry,
  Vector3,
  Matrix4,
} from "three";
import { bender } from "../bend";
import { rotationAt, Times, vectorAt } from "../sampled";
import { array, type EllipsoidSpec } from "../scene";
import { state } from "../state";
import { tracks } from "../track";
import type { CloseView } from "../views/close";
import { dot, polyline, type Layer } from "../views/view";

import { ellipsoidPoints, MERIDIANS, paintSurface } from "./surface";

/** A centre, as an offset from the view's origin, and three semi-axes, all in GCRF and km. */
export interface Shape {
  centre: Vector3;
  axes: Vector3[];
}

const SPHERE = new SphereGeometry(1, 128, 64);

const VERTEX = /* glsl */ `
  uniform mat3 normals;
  varying vec3 unit;
  varying vec3 facing;
  void main() {
    unit = position;
    facing = mat3(viewMatrix) * normals * position;
    gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
    gl_Position.z = 0.0; // never cut by the near or the far plane, however long
  }`;

// The mesh is rings about the longest axis, and meridians through its ends.
const FRAGMENT = /* glsl */ `
  uniform vec3 color;
  uniform mat3 polar;
  uniform float strength;
  varying vec3 unit;
  varying vec3 facing;
  float line(float x, vec2 slope, float spacing) {
    float pixel = length(slope) + 1e-9;
    float away = abs(fract(x / spacing + 0.5) - 0.5) * spacing / pixel;
    return (1.0 - smoothstep(0.15, 1.0, away)) * smoothstep(2.0, 7.0, spacing / pixel);
  }
  void main() {
    vec3 p = polar * normalize(unit);
    vec3 normal = normalize(facing) * (facing.z < 0.0 ? -1.0 : 1.0);
    float latitude = asin(clamp(p.z, -1.0, 1.0));
    vec2 east = (p.x * vec2(dFdx(p.y), dFdy(p.y)) - p.y * vec2(dFdx(p.x), dFdy(p.x))) / (dot(p.xy, p.xy) + 1e-9);
    float rings = line(latitude, vec2(dFdx(latitude), dFdy(latitude)), 0.1963495);
    float mesh = max(rings, line(atan(p.y, p.x + 1e-12), east, 0.3926991));
    vec3 light = normalize(vec3(-0.35, 0.75, 0.55));
    float lit = max(dot(normal, light), 0.0);
    float rim = pow(1.0 - normal.z, 2.0);
    float shine = pow(max(dot(normal, normalize(light + vec3(0.0, 0.0, 1.0))), 0.0), 36.0);
    vec3 shade = color * (0.35 + 0.65 * lit + 0.45 * rim) + 0.35 * shine;
    float alpha = 0.3 + 0.16 * lit + 0.38 * rim;
    gl_FragColor = vec4(mix(shade, mix(color, vec3(1.0), 0.45), mesh * 0.8), strength * mix(alpha, 0.85, mesh * 0.6));
  }`;

export class EllipsoidLayer implements Layer {
  readonly body = new Group();
  private readonly times: Times;
  private readonly uniforms;

  constructor(
    readonly spec: EllipsoidSpec,
    private readonly view: CloseView,
  ) {
    this.times = new Times(spec.times);
    const color = new Color().setStyle(tracks[spec.track].spec.color, "srgb-linear");
    this.uniforms = {
      color: { value: color },
      polar: { value: new Matrix3() },
      normals: { value: new Matrix3() },
    };
    for (const [side, strength] of [
      [BackSide, 0.4],
      [FrontSide, 1],
    ] as const) {
      const uniforms = {
        ...this.uniforms,
        strength: { value: strength * (tracks.length > 1 ? 0.8 : 1) },
      };
      const material = new ShaderMaterial({
        vertexShader: VERTEX,
        fragmentShader: FRAGMENT,
        uniforms,
        side,
        transparent: true,
        depthTest: false,
      });
      this.body.add(
        Object.assign(new Mesh(SPHERE, material), {
          frustumCulled: false,
          renderOrder: 1 + strength,
        }),
      );
    }
    this.body.matrixAutoUpdate = false;
    view.root.add(this.body);
  }

  /** Whether there is anything to watch between the samples. */
  get moves(): boolean {
    return this.times.joined.includes(1);
  }

  /** The true shape at the chosen level, or null where there is no covariance. */
  shape(): Shape | null {
    const place = this.times.locate(state.time);
    if (!place) return null;
    const moved = state.together && this.spec.track !== state.focus;
    const carrier = moved ? this.view.frame.clone() : rotationAt(array(this.spec.carrier), place);
    const turn = carrier.multiply(rotationAt(array(this.spec.turn), place));
    const radii = vectorAt(array(this.spec.radii), place).multiplyScalar(state.sigmas);
    const axes = [0, 1, 2].map((k) =>
      new Vector3().setComponent(k, radii.getComponent(k)).applyQuaternion(turn),
    );
    const centred = moved || this.spec.track === state.focus;
    const centre = centred
      ? new Vector3()
      : tracks[this.spec.track].position(state.time)?.sub(this.view.origin);
    return centre ? { centre, axes } : null;
  }

  /** The surface with its lengths along the track laid along the track's curve, or null if it is not bent. */
  bentSurface(): Vector3[] | null {
    const shape = state.bent && this.shape();
    if (!shape) return null;
    const axes = shape.axes.sort((a, b) => b.length() - a.length());
    const bend = bender(
      tracks[state.together ? state.focus : this.spec.track],
      state.time,
      1.01 * axes[0].length(),
    );
    return bend && ellipsoidPoints(axes).map((point) => bend(point).add(shape.centre));
  }

  /** The shape under the view's stretch. */
  drawn(): Shape | null {
    const shape = this.shape();
    return (
      shape && {
        centre: this.view.stretched(shape.centre),
        axes: shape.axes.map((axis) => this.view.stretched(axis)),
      }
    );
  }

  place(): void {
    const drawn = this.drawn();
    const lengths = drawn?.axes.map((axis) => axis.length()) ?? [0];
    const longest = Math.max(...lengths);
    this.body.visible = drawn !== null && longest > 0 && !state.bent;
    if (!drawn || !this.body.visible) return;
    const [x, y, z] = drawn.axes;
    this.body.matrix.copy(new Matrix4().makeBasis(x, y, z).setPosition(drawn.centre));
    this.body.matrixWorldNeedsUpdate = true;
    // Cofactors give normals even when an axis has no length.
    const cofactors = [y.clone().cross(z), z.clone().cross(x), x.clone().cross(y)];
    const scale = Math.max(...cofactors.map((c) => c.length())) || 1;
    const [a, b, c] = cofactors.map((v) => v.divideScalar(scale).applyQuaternion(this.view.turn));
    this.uniforms.normals.value.setFromMatrix4(new Matrix4().makeBasis(a, b, c));
    const pole = lengths.indexOf(longest);
    const rows = [1, 2, 0].flatMap((k) => new Vector3().setComponent((pole + k) % 3, 1).toArray());
    this.uniforms.polar.value.fromArray(rows).transpose();
  }

  /** The silhouette, which keeps a needle visible when it is thinner than a pixel. */
  private outline(pen: CanvasRenderingContext2D, { centre, axes }: Shape): void {
    const middle = this.view.pixel(centre);
    const seen = axes.map((axis) => this.view.pixel(axis.clone().add(centre)).sub(middle));
    const sum = (a: "x" | "y", b: "x" | "y") => seen.reduce((total, v) => total + v[a] * v[b], 0);
    const [xx, xy, yy] = [sum("x", "x"), sum("x", "y"), sum("y", "y")];
    const spread = Math.hypot((xx - yy) / 2, xy);
    const [major, minor] = [1, -1].map((sign) =>
      Math.sqrt(Math.max((xx + yy) / 2 + sign * spread, 0)),
    );
    if (major > 1e5) return;
    pen.strokeStyle = tracks[this.spec.track].spec.color;
    pen.lineWidth = 1.4;
    pen.beginPath();
    pen.ellipse(middle.x, middle.y, major, minor, Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
    pen.stroke();
  }

  annotate(pen: CanvasRenderingContext2D): void {
    const drawn = this.drawn();
    if (!drawn) return;
    const bent = this.bentSurface();
    if (bent)
      return paintSurface(pen, this.view, bent, MERIDIANS, tracks[this.spec.track].spec.color);
    this.outline(pen, drawn);
    const followed = this.spec.track === state.focus;
    pen.strokeStyle = pen.fillStyle = followed ? "#f2f7ff" : tracks[this.spec.track].spec.color;
    pen.lineWidth = 1;
    for (const axis of drawn.axes) {
      const ends = [-1, 1].map((sign) =>
        this.view.pixel(drawn.centre.clone().addScaledVector(axis, sign)),
      );
      pen.globalAlpha = 0.75;
      pen.setLineDash([5, 4]);
      if (ends.every((end) => Math.hypot(end.x, end.y) < 1e5)) polyline(pen, ends);
      for (const end of ends) {
        pen.globalAlpha = end.z >= 0 ? 1 : 0.45;
        dot(pen, end, 2);
      }
    }
  }
}
