// A central body in sunlight. The Earth has its coastlines, from Natural Earth by way of world-atlas.
import { geoEquirectangular, geoGraticule, geoPath } from "d3-geo";
import { CanvasTexture, Mesh, Quaternion, ShaderMaterial, SphereGeometry, Vector3 } from "three";
import { feature } from "topojson-client";
import type { Topology } from "topojson-specification";
import land from "world-atlas/land-110m.json";
import { el } from "../dom";
import { Times, vectorAt } from "../sampled";
import { array, type BodySpec } from "../scene";
import { state } from "../state";
import { dot, label, type Layer, type View } from "../views/view";

const GROUND = { earth: "#143a63", mars: "#b5623c", sun: "#ffd37a", plain: "#9a9da3" };

const VERTEX = /* glsl */ `
  varying vec2 spot;
  varying vec3 up;
  void main() {
    spot = uv;
    up = normalMatrix * normal;
    gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
  }`;

const FRAGMENT = /* glsl */ `
  uniform sampler2D map;
  uniform vec3 sun;
  uniform float air;
  varying vec2 spot;
  varying vec3 up;
  void main() {
    vec3 normal = normalize(up);
    float height = dot(normal, sun);
    float day = smoothstep(-0.04, 0.08, height);
    vec3 ground = texture2D(map, spot).rgb;
    vec3 color = mix(ground * vec3(0.3, 0.33, 0.42), ground * (0.8 + 0.45 * height), day);
    gl_FragColor = vec4(color + air * vec3(0.2, 0.42, 0.75) * pow(1.0 - normal.z, 3.0) * (0.2 + 0.6 * day), 1.0);
  }`;

function surfaceMap(look: BodySpec["look"]): CanvasTexture {
  const canvas = el(
    "canvas",
    look === "earth" ? { width: "2048", height: "1024" } : { width: "2", height: "1" },
  );
  const pen = canvas.getContext("2d")!;
  pen.fillStyle = GROUND[look];
  pen.fillRect(0, 0, canvas.width, canvas.height);
  if (look === "earth") {
    const trace = geoPath(
      geoEquirectangular()
        .scale(1024 / Math.PI)
        .translate([1024, 512]),
      pen,
    );
    const world = land as unknown as Topology;
    pen.beginPath();
    trace(feature(world, world.objects.land));
    Object.assign(pen, {
      fillStyle: "#4d7066",
      strokeStyle: "#a3c4bd",
      lineWidth: 1.3,
      lineJoin: "round",
    });
    pen.fill();
    pen.stroke();
    pen.beginPath();
    trace(geoGraticule().step([30, 30])());
    pen.strokeStyle = "#ffffff1c";
    pen.stroke();
  }
  return Object.assign(new CanvasTexture(canvas), { anisotropy: 4 });
}

/** From a body's own axes to GCRF, at the present time. */
export function orientation({ turn, spin }: Pick<BodySpec, "turn" | "spin">): Quaternion {
  const since = new Quaternion().setFromAxisAngle(new Vector3(0, 0, 1), spin * state.time);
  return new Quaternion().fromArray(turn).multiply(since);
}

export class BodyLayer implements Layer {
  readonly globe: Mesh<SphereGeometry, ShaderMaterial>;

  constructor(
    readonly spec: BodySpec,
    private readonly view: View,
  ) {
    const uniforms = {
      map: { value: surfaceMap(spec.look) },
      sun: { value: new Vector3() },
      air: { value: Number(spec.look === "earth") },
    };
    // Turned so that the poles are on z and the middle of the map is on x.
    const sphere = new SphereGeometry(spec.radius, 96, 48).rotateX(Math.PI / 2);
    this.globe = new Mesh(
      sphere,
      new ShaderMaterial({ vertexShader: VERTEX, fragmentShader: FRAGMENT, uniforms }),
    );
    view.root.add(this.globe);
  }

  sunDirection(time: number): Vector3 | null {
    const place = this.spec.sun && new Times(this.spec.sun.times).locate(time);
    return place && vectorAt(array(this.spec.sun!.directions), place).normalize();
  }

  place(): void {
    this.globe.quaternion.copy(orientation(this.spec));
    const toCamera = this.view.camera.quaternion.clone().invert().multiply(this.view.turn);
    this.globe.material.uniforms.sun.value =
      this.sunDirection(state.time)?.applyQuaternion(toCamera) ?? new Vector3(0, 0, 1);
  }

  /** A body too small to see gets a dot and its name. */
  annotate(pen: CanvasRenderingContext2D): void {
    const radius = this.spec.radius / this.view.kmPerPixel;
    if (radius > 5) return;
    const centre = this.view.pixel(new Vector3());
    pen.fillStyle = this.spec.look === "earth" ? "#6fa8dc" : GROUND[this.spec.look];
    dot(pen, centre, 4);
    label(pen, this.spec.name, centre.x + 9, centre.y + 10);
  }
}
