// The family tree: time runs to the right, and each track is a line that forks where it divides.
import { clamp, cleared, INK, roundStep } from "./dom.js";
import { colourOf, rowsOf } from "./scene.js";

const MARGIN = { left: 14, right: 40, top: 24, bottom: 10 };
const THINNEST_BRANCH = 1.5; // where all families do not fit, the largest do
const LABELLED_BRANCH = 10;

/** Each track's earlier and later relatives, and the tracks in families, the largest first. */
export function kinship(scene) {
  const [before, after] = [0, 1].map(() => scene.ids.map(() => []));
  for (let k = 0; k < scene.events.length; k += 2) {
    const [a, b] = [scene.track[scene.events[k]], scene.track[scene.events[k + 1]]];
    after[a].push(b);
    before[b].push(a);
  }
  const families = [], familyOf = new Map();
  scene.ids.forEach((_, first) => {
    if (familyOf.has(first) || !(before[first].length + after[first].length)) return;
    const members = new Set([first]);
    for (const track of members) for (const other of [...before[track], ...after[track]]) members.add(other);
    const family = layOut(scene, [...members], before, after);
    families.push(family);
    for (const track of members) familyOf.set(track, family);
  });
  return { before, after, familyOf, families: families.sort((a, b) => b.branches - a.branches) };
}

/** A branch for each track without descendants, in the order of descent; a mother lies between her daughters. */
function layOut(scene, members, before, after) {
  const own = (track) => after[track].filter((child) => before[child][0] === track), order = [], place = new Map();
  const waiting = members.filter((track) => !before[track].length).reverse();
  let branches = 0;
  while (waiting.length) {
    const track = waiting.pop();
    order.push(track);
    if (!own(track).length) place.set(track, branches++);
    waiting.push(...own(track).reverse());
  }
  for (const track of order.toReversed().filter((track) => !place.has(track))) {
    place.set(track, (place.get(own(track)[0]) + place.get(own(track).at(-1))) / 2);
  }
  const bars = order.map((track) => {
    const rows = rowsOf(scene, track);
    return { track, place: place.get(track), first: scene.step[rows[0]], last: scene.step[rows.at(-1)] };
  });
  return { bars, branches };
}

export class Tree {
  shown = [];

  constructor(canvas, scene, state, { onSeek, onPick }) {
    this.canvas = canvas;
    this.scene = scene;
    this.state = state;
    canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const step = Math.round((offsetX - MARGIN.left) / this.stepWidth);
      const near = this.shown.filter((bar) =>
        bar.first - 1 <= step && step <= bar.last && Math.abs(bar.y - offsetY) < 8
      );
      const [bar] = near.sort((a, b) => Math.abs(a.y - offsetY) - Math.abs(b.y - offsetY));
      onPick(bar ? bar.track : -1);
      onSeek(bar ? clamp(step, bar.first, bar.last) : step);
    });
  }

  /** The selected track's family, or else all that fit. */
  draw() {
    const { canvas, scene, state } = this, { clientWidth: width, clientHeight: height } = canvas;
    const context = cleared(canvas, width, height), room = height - MARGIN.top - MARGIN.bottom;
    const families = this.#fitting(room), branches = families.reduce((sum, family) => sum + family.branches + 1, -1);
    const pitch = Math.min(28, room / branches), heights = new Map();
    this.stepWidth = (width - MARGIN.left - MARGIN.right) / Math.max(1, scene.lastStep);
    this.shown = [];
    let top = MARGIN.top + (room - pitch * (branches - 1)) / 2;
    for (const family of families) {
      for (const bar of family.bars) this.shown.push({ ...bar, y: top + bar.place * pitch });
      top += (family.branches + 1) * pitch;
    }
    for (const bar of this.shown) heights.set(bar.track, bar);
    this.#drawRuler(context, height);
    for (const bar of this.shown) this.#drawBar(context, bar, heights, pitch);
    context.fillStyle = INK.text;
    context.fillRect(this.#x(state.step) - 0.5, MARGIN.top - 6, 1, height);
  }

  #fitting(room) {
    const { families, familyOf } = this.scene.kin;
    if (familyOf.has(this.state.track)) return [familyOf.get(this.state.track)];
    let left = room / THINNEST_BRANCH;
    return families.filter((family, k) => (left -= family.branches + 1) > 0 || k === 0);
  }

  #x(step) {
    return MARGIN.left + step * this.stepWidth;
  }

  #drawRuler(context, height) {
    const { frames, lastStep } = this.scene, every = Math.max(1, roundStep(60 / this.stepWidth));
    context.textAlign = "center";
    for (let step = Math.ceil(frames[0] / every) * every - frames[0]; step <= lastStep; step += every) {
      context.fillStyle = INK.grid;
      context.fillRect(this.#x(step), MARGIN.top - 6, 1, height);
      context.fillStyle = INK.muted;
      context.fillText(frames[step], this.#x(step), 13);
    }
    context.textAlign = "left";
  }

  #drawBar(context, { track, first, last, y }, heights, pitch) {
    const { scene, state } = this, colour = colourOf(scene, track), chosen = track === state.track;
    Object.assign(context, { strokeStyle: chosen ? INK.text : colour, fillStyle: colour, lineJoin: "round" });
    context.lineWidth = chosen ? 3.5 : clamp(pitch / 3, 0.8, 2);
    context.beginPath();
    for (const earlier of scene.kin.before[track].map((other) => heights.get(other))) {
      context.moveTo(this.#x(earlier.last), earlier.y);
      context.lineTo(this.#x(earlier.last), y);
      context.lineTo(this.#x(first), y);
    }
    context.moveTo(this.#x(first) - 0.5, y);
    context.lineTo(this.#x(last) + 0.5, y);
    context.stroke();
    if (pitch >= LABELLED_BRANCH && !scene.kin.after[track].length) {
      context.fillText(scene.ids[track], this.#x(last) + 5, y + 4);
    }
  }
}
