// Every track's whole path. Many are slow to draw, so their last picture is stretched until the camera comes to rest.
import { cleared } from "./dom.js";
import { drawWholePaths } from "./marks.js";

const QUICK_ROWS = 8000;
const SETTLING_MS = 160;

export class WholePaths {
  #canvas = document.createElement("canvas");
  #drawn = null;
  #wantedView = "";
  #timer;

  constructor(camera, onChange) {
    this.camera = camera;
    this.onChange = onChange;
  }

  forget() {
    this.#drawn = null;
  }

  draw(context, alpha) {
    const { camera } = this, { width, height } = camera;
    const projection = String([camera.across, camera.down]),
      view = String([camera.middle, camera.scale, width, height]);
    if (projection !== this.#drawn?.projection || (view !== this.#drawn.view && camera.scene.length < QUICK_ROWS)) {
      drawWholePaths(cleared(this.#canvas, width, height), camera);
      this.#drawn = { projection, view, corners: [camera.under(0, 0), camera.under(width, height)] };
    }
    this.#refreshAtRest(view);
    const [[left, top], [right, bottom]] = this.#drawn.corners.map(([u, v]) => [camera.screenX(u), camera.screenY(v)]);
    context.globalAlpha = alpha;
    context.drawImage(this.#canvas, left, top, right - left, bottom - top);
    context.globalAlpha = 1;
  }

  #refreshAtRest(view) {
    if (view === this.#wantedView) return;
    this.#wantedView = view;
    clearTimeout(this.#timer);
    if (view === this.#drawn.view) return;
    this.#timer = setTimeout(() => {
      this.forget();
      this.onChange();
    }, SETTLING_MS);
  }
}
