// The panel about the selected track.
import { byId, counted, element, number, percent } from "./dom.js";
import { centreOf, colourOf, frameOf, rowAt, rowsOf } from "./scene.js";

export class Details {
  track = -1;
  step = -1;

  constructor(scene) {
    this.scene = scene;
  }

  forget() {
    this.track = -1;
  }

  show(track, step) {
    const { scene } = this;
    byId("details-hint").hidden = track >= 0;
    byId("details-body").hidden = track < 0;
    if (track >= 0 && track !== this.track) {
      byId("track-name").textContent = `Track ${scene.ids[track]}`;
      byId("swatch").style.background = colourOf(scene, track);
      listFacts(byId("track-facts"), trackFacts(scene, track));
    }
    if (track >= 0 && (track !== this.track || step !== this.step)) {
      listFacts(byId("row-facts"), rowFacts(scene, track, step));
    }
    Object.assign(this, { track, step });
  }
}

function listFacts(list, facts) {
  const pairs = facts.filter(([, value]) => value !== "");
  list.replaceChildren(
    ...pairs.flatMap((pair) => pair.map((text, k) => element(k ? "dd" : "dt", { title: text }, text))),
  );
}

function trackFacts(scene, track) {
  const rows = rowsOf(scene, track), first = frameOf(scene, rows[0]), last = frameOf(scene, rows.at(-1));
  let filled = 0, distance = 0, weakest = -1;
  for (const row of rows) {
    const from = centreOf(scene, row === rows[0] ? row : row - scene.back[row]);
    distance += Math.hypot(...centreOf(scene, row).map((value, axis) => value - from[axis]));
    filled += scene.filled[row];
    if (scene.confidence[row] < (scene.confidence[weakest] ?? Infinity)) weakest = row;
  }
  const [before, after] = [scene.kin.before[track], scene.kin.after[track]];
  const named = (tracks) => tracks.map((other) => scene.ids[other]).join(" and ");
  return [
    ["Frames", `${first} to ${last}`],
    [before.length > 1 ? "Merged from" : "Mother", named(before)],
    [after.length === 1 && scene.kin.before[after[0]].length > 1 ? "Merges into" : "Daughters", named(after)],
    ["Seen", counted(rows.length - filled, "time") + (filled ? `, ${filled.toLocaleString("en")} filled` : "")],
    ["Mean speed", last > first ? `${number(distance / (last - first), 3)}${scene.map ? " m" : ""} a frame` : ""],
    ["Weakest link", weakest < 0 ? "" : `${percent(scene.confidence[weakest])} at frame ${frameOf(scene, weakest)}`],
  ];
}

function rowFacts(scene, track, step) {
  const row = rowAt(scene, track, step), heading = `In frame ${scene.frames[step]}`;
  if (row < 0) return [[heading, "absent"]];
  const place = scene.axes.map((_, k) => number(scene.geometry[row * scene.axes.length + k] + scene.origin[k], 4));
  const isAngle = ({ name }) => scene.map && ["longitude", "latitude"].includes(name), link = scene.confidence[row];
  const position = scene.map
    ? scene.columns.filter(isAngle).map(({ name, values }) => [name, number(values[row], 8)])
    : [[scene.boxes ? "Box" : scene.axes.join(", "), place.join(", ")]];
  if (scene.filled[row]) return [[heading, "filled gap"], ...position];
  const others = scene.columns.filter((column) => !isAngle(column));
  return [
    [heading, Number.isNaN(link) ? "seen" : `seen, link ${percent(link)}`],
    ...position,
    ...others.map(({ name, values, texts }) => [name, texts ? texts[values[row]] : number(values[row])]),
  ];
}
