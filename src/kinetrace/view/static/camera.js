// From the scene's coordinates to the screen: a projection to a plane (u, v), then a shift and a zoom.
import { clamp } from "./dom.js";
import { centreOf } from "./scene.js";

export const PROJECTIONS = {
  "x–y": { across: [1, 0, 0], down: [0, 1, 0], axes: [0, 1] },
  "x–z": { across: [1, 0, 0], down: [0, 0, -1], axes: [0, 2] },
  "y–z": { across: [0, 1, 0], down: [0, 0, -1], axes: [1, 2] },
  "3-D": { across: [0.866, -0.5, 0], down: [0.211, 0.366, -0.906], axes: null },
};
const FIT_MARGIN = 52;

export class Camera {
  width = 1;
  height = 1;
  scale = 1;
  middle = [0, 0];
  flipped = false;
  fitted = true; // until the user moves it, it follows the window's size

  constructor(scene) {
    this.scene = scene;
    this.u = new Float32Array(scene.length);
    this.v = new Float32Array(scene.length);
    this.#measure();
    this.project("x–y", Boolean(scene.map));
  }

  #measure() {
    const { scene } = this;
    if (scene.map) {
      [this.low, this.high] = scene.map.map(([east, north, up = 0]) => [east, north, up]);
      return;
    }
    const start = scene.imageSize || !scene.length ? [0, 0, 0] : centreOf(scene, 0);
    this.low = [...start];
    this.high = [...start];
    for (let row = 0; row < scene.length; row++) {
      centreOf(scene, row).forEach((value, axis) => {
        const reach = scene.boxes && axis < 2 ? scene.geometry[4 * row + 2 + axis] / 2 : 0;
        this.low[axis] = Math.min(this.low[axis], value - reach);
        this.high[axis] = Math.max(this.high[axis], value + reach);
      });
    }
    scene.imageSize?.forEach((side, axis) => [this.low[axis], this.high[axis]] = [0, side]);
  }

  project(name, flipped = this.flipped) {
    const { across, down, axes } = PROJECTIONS[name];
    this.name = name;
    this.flipped = flipped;
    this.axes = axes;
    this.across = across;
    this.down = flipped && name === "x–y" ? [0, -1, 0] : down;
    for (let row = 0; row < this.scene.length; row++) [this.u[row], this.v[row]] = this.flat(centreOf(this.scene, row));
    this.fit();
  }

  flat(place) {
    const { across, down } = this, [x, y, z] = place;
    return [across[0] * x + across[1] * y + across[2] * z, down[0] * x + down[1] * y + down[2] * z];
  }

  /** The corners of the box around the scene; bit k of a corner's index says which end of axis k it is at. */
  corners() {
    const corner = (bits) => [0, 1, 2].map((axis) => (bits >> axis & 1 ? this.high : this.low)[axis]);
    return Array.from({ length: 8 }, (_, bits) => this.flat(corner(bits)));
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    if (this.fitted) this.fit();
  }

  fit() {
    const corners = this.corners();
    const ranges = [0, 1].map((k) => [Math.min, Math.max].map((end) => end(...corners.map((corner) => corner[k]))));
    const room = [this.width, this.height].map((side) => Math.max(side / 2, side - 2 * FIT_MARGIN));
    const scale = Math.min(...ranges.map(([low, high], k) => room[k] / (high - low)));
    this.scale = this.wholeScale = Number.isFinite(scale) ? scale : 100;
    this.middle = ranges.map(([low, high]) => (low + high) / 2);
    this.fitted = true;
  }

  lookAt(u, v, scale = this.scale) {
    Object.assign(this, { middle: [u, v], scale, fitted: false });
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = clamp(this.scale * factor, this.wholeScale / 4, this.wholeScale * 1e4);
    const [u, v] = this.under(x, y);
    this.lookAt(u - (x - this.width / 2) / scale, v - (y - this.height / 2) / scale, scale);
  }

  pan(dx, dy) {
    this.lookAt(this.middle[0] - dx / this.scale, this.middle[1] - dy / this.scale);
  }

  under(x, y) {
    return [this.middle[0] + (x - this.width / 2) / this.scale, this.middle[1] + (y - this.height / 2) / this.scale];
  }

  /** The scene's x and y under a place on the screen, and back, in the projection x–y. */
  placeUnder(x, y) {
    const [u, v] = this.under(x, y);
    return [u, v * this.down[1]];
  }

  onScreen([x, y]) {
    return [this.screenX(x), this.screenY(y * this.down[1])];
  }

  screenX(u) {
    return (u - this.middle[0]) * this.scale + this.width / 2;
  }

  screenY(v) {
    return (v - this.middle[1]) * this.scale + this.height / 2;
  }

  x(row) {
    return this.screenX(this.u[row]);
  }

  y(row) {
    return this.screenY(this.v[row]);
  }

  /** Half a box's width (axis 0) or height (axis 1) on the screen; nothing for a point. */
  reach(row, axis) {
    return this.scene.boxes ? Math.abs(this.scene.geometry[4 * row + 2 + axis]) * this.scale / 2 : 0;
  }

  sees(row, margin) {
    return Math.abs(this.x(row) - this.width / 2) < this.width / 2 + margin + this.reach(row, 0) &&
      Math.abs(this.y(row) - this.height / 2) < this.height / 2 + margin + this.reach(row, 1);
  }
}
