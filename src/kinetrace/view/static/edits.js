// The effect of join, cut, exchange and false on the scene. methods/edits.py does the same to the result.
import { groupByTrack } from "./scene.js";

/** Rewrite the scene's tracks as they were packed, plus these edits. Each has a relation, and rows a and b in order. */
export function applyEdits(scene, edits) {
  const packed = scene.packed ??= packedTracks(scene), ids = [...packed.ids];
  const track = packed.track.map((each, row) => scene.filled[row] ? -1 : each);
  let highest = ids.reduce((most, id) => Math.max(most, Number(id)), 0);
  for (const edit of edits) applyEdit(scene, track, edit, () => ids.push(String(++highest)) - 1);
  const [before, after] = neighboursIn(scene, track, ids.length);
  for (let row = 0; row < scene.length; row++) {
    if (!scene.filled[row]) continue;
    const i = packed.before[row], j = packed.after[row]; // a filled row goes with the link that it fills
    if (i >= 0 ? after[i] === j : j >= 0 && before[j] < 0) track[row] = track[i >= 0 ? i : j];
  }
  scene.confidence = packed.confidence.map((value, row) => before[row] < 0 ? NaN : value);
  for (const { relation, a, b } of edits) {
    if (["join", "exchange"].includes(relation) && before[b] === a) scene.confidence[b] = 1;
  }
  scene.events = intactEvents(packed.events, track, before, after);
  setTracks(scene, track, ids);
}

function packedTracks(scene) {
  const { track, ids, confidence, events } = scene, [before, after] = neighboursIn(scene, track, ids.length);
  return { track, ids, confidence, events, before, after };
}

function applyEdit(scene, track, { relation, a, b }, newTrack) {
  const first = track[a], second = track[b], tails = scene.starts[scene.step[b]];
  const move = (from, to, start, end = track.length) => {
    for (let row = start; row < end; row++) if (track[row] === from) track[row] = to;
  };
  if (first < 0 || second < 0) return;
  if (first === second) {
    if (relation === "false") move(first, -1, a, b + 1);
    if (relation === "cut") move(first, newTrack(), tails);
  } else if (relation === "join" || relation === "exchange") {
    const displaced = newTrack();
    move(first, displaced, relation === "join" ? a + 1 : tails);
    move(second, first, tails);
    if (relation === "exchange") move(displaced, second, tails);
  }
}

/** For each row of a track, its detection before that row and the one after; -1 for none. */
function neighboursIn(scene, track, count) {
  return [1, -1].map((way) => {
    const found = new Int32Array(scene.length).fill(-1), latest = new Int32Array(count).fill(-1);
    for (let row = way > 0 ? 0 : scene.length - 1; row >= 0 && row < scene.length; row += way) {
      if (track[row] < 0) continue;
      found[row] = latest[track[row]];
      if (!scene.filled[row]) latest[track[row]] = row;
    }
    return found;
  });
}

/** The links of those divisions and merges whose three tracks all still end there. */
function intactEvents(events, track, before, after) {
  const links = Array.from({ length: events.length / 2 }, (_, k) => [events[2 * k], events[2 * k + 1]]);
  const broken = links.filter(([i, j]) => track[i] < 0 || track[j] < 0 || after[i] >= 0 || before[j] >= 0);
  return Int32Array.from(links.filter(([i, j]) => !broken.some(([a, b]) => a === i || b === j)).flat());
}

/** Leave out the tracks that are empty now, and link each row to the one before. */
function setTracks(scene, track, ids) {
  const used = new Set(track), kept = [...ids.keys()].filter((each) => used.has(each));
  const place = new Int32Array(ids.length), latest = new Int32Array(ids.length).fill(-1);
  kept.forEach((each, k) => place[each] = k);
  scene.ids = kept.map((each) => ids[each]);
  scene.colour = Uint8Array.from(scene.ids, (id) => Number(id) % scene.palette.tracks.length);
  scene.track = track.map((each) => each < 0 ? -1 : place[each]);
  const link = (from, to) => {
    scene.back[to] = to - from;
    const missed = scene.frames[scene.step[to]] - scene.frames[scene.step[from]] > 1;
    scene.bridges[to] = scene.filled[from] || scene.filled[to] || Number(missed);
  };
  scene.back.fill(0);
  scene.bridges.fill(0);
  track.forEach((each, row) => {
    if (each < 0) return;
    if (latest[each] >= 0) link(latest[each], row);
    latest[each] = row;
  });
  for (let k = 0; k < scene.events.length; k += 2) link(scene.events[k], scene.events[k + 1]);
  groupByTrack(scene);
}
