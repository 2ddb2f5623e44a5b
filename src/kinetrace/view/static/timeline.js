// A bar for each track under a ruler of frames. Dragging scrubs, the wheel zooms, and a click on a bar selects it.
import { clamp, cleared, INK, roundStep, wheelZoom } from "./dom.js";
import { colourOf, rowsOf } from "./scene.js";

const SIDE = 14;
const RULER = 26;
const THINNEST_LANE = 2.5;
const THICKEST_LANE = 12;

export class Timeline {
  constructor(canvas, scene, state, { onChange, onSeek, onPick, isPicking }) {
    this.canvas = canvas;
    this.scene = scene;
    this.state = state;
    this.range = [0, scene.frames.length];
    this.refresh();
    this.#listen(onChange, onSeek, onPick, isPicking);
  }

  /** Lay out the tracks as they are now. */
  refresh() {
    const { scene } = this;
    this.still = { canvas: document.createElement("canvas"), view: "" };
    this.bars = scene.ids.map((_, track) => barOf(scene, track));
    this.lanes = packLanes(this.bars, Math.ceil(scene.frames.length / 200));
  }

  draw() {
    const { canvas, state, still } = this;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.laneHeight = Math.min(THICKEST_LANE, (this.height - RULER - 6) / this.lanes);
    this.skip = Math.ceil(THINNEST_LANE / this.laneHeight); // where the lanes do not fit, a sample of them is drawn
    const [from, to] = this.range;
    if (state.step + 1 <= from || state.step >= to) this.#show(state.step - (to - from) / 10, to - from);
    const view = String([this.range, this.width, this.height, devicePixelRatio]);
    if (view !== still.view) this.#drawStill(cleared(still.canvas, this.width, this.height));
    still.view = view;

    const context = cleared(canvas, this.width, this.height);
    context.drawImage(still.canvas, 0, 0, this.width, this.height);
    if (state.track >= 0) {
      context.fillStyle = "#171c2688";
      context.fillRect(0, RULER, this.width, this.height);
      this.#drawBar(context, this.bars[state.track], 3);
    }
    const x = this.#x(state.step + 0.5);
    context.fillStyle = INK.text;
    context.fillRect(x - 0.75, 14, 1.5, this.height);
    context.beginPath();
    context.roundRect(x - 4, 13, 8, 11, 3);
    context.fill();
  }

  #x(step) {
    return SIDE + (step - this.range[0]) / (this.range[1] - this.range[0]) * (this.width - 2 * SIDE);
  }

  #stepAt(x) {
    return this.range[0] + (x - SIDE) / (this.width - 2 * SIDE) * (this.range[1] - this.range[0]);
  }

  #show(from, length) {
    const start = clamp(from, 0, this.scene.frames.length - length);
    this.range = [start, start + length];
  }

  #drawStill(context) {
    const { scene, range: [from, to] } = this, every = Math.max(1, roundStep(90 * (to - from) / this.width));
    Object.assign(context, { fillStyle: INK.muted, textAlign: "center" });
    const offset = Math.ceil((scene.frames[0] + from) / every) * every - scene.frames[0];
    for (let step = offset; step < to; step += every) context.fillText(scene.frames[step], this.#x(step + 0.5), 11);
    context.fillStyle = "#2a3242";
    context.fillRect(SIDE, 17, this.width - 2 * SIDE, 3);
    context.fillStyle = INK.doubt;
    scene.doubts.forEach(({ choices }, rank) => {
      context.globalAlpha = Math.max(0.15, 1 - rank / 30);
      context.fillRect(this.#x(scene.step[choices[0].start] + 0.5) - 1, 15, 2, 7);
    });
    context.globalAlpha = 0.85;
    for (const bar of this.bars) if (bar.lane % this.skip === 0) this.#drawBar(context, bar, 2);
  }

  #drawBar(context, { track, lane, first, last, gaps }, least) {
    const height = Math.max(least, Math.floor(0.75 * this.laneHeight)),
      y = RULER + Math.round(lane * this.laneHeight);
    const span = (from, to) => context.fillRect(this.#x(from), y, Math.max(1, this.#x(to) - this.#x(from)), height);
    context.fillStyle = colourOf(this.scene, track);
    span(first, last + 1);
    context.fillStyle = "#171c26b8";
    for (const [from, to] of gaps) if (this.#x(to) - this.#x(from) > 0.3) span(from, to);
  }

  #listen(onChange, onSeek, onPick, isPicking) {
    const { canvas } = this;
    let dragged = false;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      dragged = false;
      // While a second track is awaited, a click on a bar must not change the frame of the exchange.
      if (!isPicking() || event.offsetY < RULER) onSeek(Math.floor(this.#stepAt(event.offsetX)));
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      dragged = true;
      onSeek(Math.floor(clamp(this.#stepAt(event.offsetX), Math.ceil(this.range[0]), this.range[1] - 1)));
    });
    canvas.addEventListener("pointerup", (event) => {
      const lane = this.skip * Math.floor((event.offsetY - RULER) / this.laneHeight / this.skip),
        step = Math.floor(this.#stepAt(event.offsetX));
      const bar = this.bars.find((bar) => bar.lane === lane && bar.first <= step && step <= bar.last);
      if (bar && !dragged) onPick(bar.track);
    });
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const [from, to] = this.range, all = this.scene.frames.length, held = this.state.step + 0.5;
      const length = clamp((to - from) / wheelZoom(event), Math.min(20, all), all);
      this.#show(held - (held - from) * length / (to - from), length);
      onChange();
    }, { passive: false });
  }
}

function barOf(scene, track) {
  const rows = rowsOf(scene, track), gaps = [];
  let seen = scene.step[rows[0]];
  for (const row of rows) {
    if (scene.filled[row]) continue;
    if (scene.step[row] > seen + 1) gaps.push([seen + 1, scene.step[row]]);
    seen = scene.step[row];
  }
  return { track, lane: 0, first: scene.step[rows[0]], last: scene.step[rows.at(-1)], gaps };
}

/** Give each bar the lane that has been free the longest, or a new one, and return the number of lanes. */
function packLanes(bars, spacing) {
  const byEnd = bars.toSorted((a, b) => a.last - b.last);
  let lanes = 0, ended = 0;
  for (const bar of bars.toSorted((a, b) => a.first - b.first)) {
    bar.lane = byEnd[ended].last + spacing < bar.first ? byEnd[ended++].lane : lanes++;
  }
  return lanes;
}
