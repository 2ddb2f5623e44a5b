// The picture of the current frame, and the pointer on it.
import { clamp, cleared, wheelZoom } from "./dom.js";
import {
  drawCage,
  drawClutter,
  drawDoubt,
  drawEvents,
  drawGrid,
  drawHalo,
  drawLabel,
  drawSelection,
  drawTargets,
  drawTrails,
} from "./marks.js";
import { WholePaths } from "./paths.js";
import { rowAt } from "./scene.js";

const MOST_SEGMENTS = 12000; // in a crowd, trails shorten to keep the playback smooth
const MOST_LABELS = 150;
const CROWD = 250;

export class Stage {
  constructor(canvas, camera, state, regions, { onChange, onPick }) {
    this.canvas = canvas;
    this.camera = camera;
    this.state = state;
    this.regions = regions;
    this.onChange = onChange;
    this.scene = camera.scene;
    this.paths = new WholePaths(camera, onChange);
    this.#listen(onPick);
  }

  draw(image, outlines) {
    const { camera, scene, state } = this, { layers } = state;
    camera.resize(this.canvas.clientWidth, this.canvas.clientHeight);
    const selectedRow = state.track < 0 ? -1 : rowAt(scene, state.track, state.step);
    if (state.following && selectedRow >= 0) camera.lookAt(camera.u[selectedRow], camera.v[selectedRow]);
    const context = cleared(this.canvas, camera.width, camera.height);
    context.lineJoin = "round";
    if (image) this.#drawImage(context, image);
    else (camera.axes ? drawGrid : drawCage)(context, camera);
    if (outlines) context.drawImage(outlines, ...this.#imagePlace());
    if (layers.paths) this.paths.draw(context, image ? 0.6 : state.track < 0 ? 0.3 : 0.2);

    const { tracked, clutter } = this.#rowsInView(), count = tracked.length + clutter.length;
    const radius = clamp(Math.sqrt(camera.width * camera.height / (count + 1)) / 11, 1, outlines ? 2 : 4.5);
    const style = { radius, thin: count > CROWD, gaps: layers.gaps, overVideo: Boolean(image) && !outlines };
    context.globalAlpha = state.track < 0 ? 1 : 0.75;
    if (layers.clutter) drawClutter(context, camera, clutter, Math.max(1.5, 0.75 * radius));
    this.#drawTracks(context, tracked, style);
    context.globalAlpha = 1;
    this.regions.draw(context, tracked);
    drawEvents(context, camera, state.step);
    if (state.track >= 0) drawSelection(context, camera, state.track);
    if (selectedRow >= 0 && !state.doubt) drawHalo(context, camera, selectedRow);
    if (selectedRow >= 0) this.#drawTracks(context, [selectedRow], { ...style, radius: 4.5, thin: false });
    if (state.doubt) drawDoubt(context, camera, state.doubt, state.step);
  }

  /** Centre on some rows, near enough to see what happens between them. */
  closeUp(rows) {
    const { camera, scene } = this;
    camera.resize(this.canvas.clientWidth, this.canvas.clientHeight);
    const ranges = [camera.u, camera.v].map((values) =>
      [Math.min, Math.max].map((end) => end(...rows.map((row) => values[row])))
    );
    const size = 2 * Math.max(camera.reach(rows[0], 0), camera.reach(rows[0], 1)) / camera.scale;
    const fitting = ranges.map(([low, high], k) => [camera.width, camera.height][k] / (1.8 * (high - low + size)));
    const crowding = Math.sqrt(scene.length / scene.frames.length);
    const scale = Math.min(...fitting, camera.wholeScale * Math.max(5, crowding / 2));
    const [u, v] = ranges.map(([low, high]) => (low + high) / 2);
    camera.lookAt(u, v, Math.max(scale, camera.wholeScale));
  }

  #rowsInView() {
    const { camera, scene, state } = this, tracked = [], clutter = [];
    for (let row = scene.starts[state.step]; row < scene.starts[state.step + 1]; row++) {
      if (!camera.sees(row, 100) || (scene.filled[row] && (!state.layers.gaps || scene.track[row] < 0))) continue;
      (scene.track[row] < 0 ? clutter : tracked).push(row);
    }
    return { tracked, clutter };
  }

  #drawTracks(context, rows, style) {
    const { camera, scene, state } = this, batches = scene.palette.tracks.map(() => []);
    for (const row of rows) batches[scene.colour[scene.track[row]]].push(row);
    const trail = Math.min(state.trail, Math.floor(MOST_SEGMENTS / rows.length));
    batches.forEach((batch, k) => drawTrails(context, camera, batch, scene.palette.tracks[k], trail, style));
    batches.forEach((batch, k) => drawTargets(context, camera, batch, scene.palette.tracks[k], style));
    if (state.layers.labels && rows.length <= MOST_LABELS) { for (const row of rows) drawLabel(context, camera, row); }
  }

  /** A point at 0 is the centre of the first pixel, and a box at 0 begins at its edge. */
  #imagePlace() {
    const { camera, scene } = this, edge = scene.boxes ? 0 : -0.5;
    return [camera.screenX(edge), camera.screenY(edge), ...scene.imageSize.map((side) => side * camera.scale)];
  }

  #drawImage(context, image) {
    const { black, white } = this.state, place = this.#imagePlace();
    context.save();
    context.imageSmoothingEnabled = this.scene.boxes || place[2] < 3 * image.width;
    context.drawImage(image, ...place);
    // These two blends stretch the levels from black to white, which not every browser has a filter for.
    const blends = { "color-burn": 1 - black, "color-dodge": 1 - Math.max(white - black, 0.01) / (1 - black) };
    for (const [blend, grey] of black > 0 || white < 1 ? Object.entries(blends) : []) {
      Object.assign(context, { globalCompositeOperation: blend, fillStyle: `hsl(0 0% ${100 * grey}%)` });
      context.fillRect(...place);
    }
    // The tracks' colours must show against a white floor.
    Object.assign(context, { globalCompositeOperation: "destination-out", globalAlpha: 0.2 });
    context.fillRect(...place);
    context.restore();
  }

  /** The track nearest a place on the screen, or -1. Of boxes around the place, the one whose centre is nearest. */
  #trackAt(x, y) {
    const { camera, scene } = this;
    let best = -1, nearest = Infinity;
    for (const row of this.#rowsInView().tracked) {
      const dx = Math.abs(camera.x(row) - x), dy = Math.abs(camera.y(row) - y), slack = scene.boxes ? 4 : 14;
      if (dx > camera.reach(row, 0) + slack || dy > camera.reach(row, 1) + slack || Math.hypot(dx, dy) >= nearest) {
        continue;
      }
      [best, nearest] = [scene.track[row], Math.hypot(dx, dy)];
    }
    return best;
  }

  #listen(onPick) {
    const { canvas, camera, regions } = this, pointers = new Map();
    let travelled = 0;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      travelled = pointers.size ? Infinity : 0;
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
      regions.pointer = [x, y];
      if (!pointers.has(pointerId)) {
        canvas.style.cursor = regions.draft ? "crosshair" : this.#trackAt(x, y) < 0 ? "" : "pointer";
        if (regions.draft) this.onChange();
        return;
      }
      const [fromX, fromY] = pointers.get(pointerId), other = [...pointers].find(([id]) => id !== pointerId)?.[1];
      pointers.set(pointerId, [x, y]);
      travelled += Math.hypot(x - fromX, y - fromY);
      if (travelled < 4) return;
      const spread = (a, b) => Math.hypot(a - other[0], b - other[1]) + 1;
      if (other) camera.zoom(spread(x, y) / spread(fromX, fromY), other[0], other[1]);
      else camera.pan(x - fromX, y - fromY);
      this.state.following = false;
      this.onChange();
    });
    canvas.addEventListener("pointerup", ({ pointerId, offsetX: x, offsetY: y }) => {
      if (pointers.delete(pointerId) && travelled < 4 && !regions.takes(x, y)) onPick(this.#trackAt(x, y));
    });
    canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      camera.zoom(wheelZoom(event), event.offsetX, event.offsetY);
      this.onChange();
    }, { passive: false });
  }
}
