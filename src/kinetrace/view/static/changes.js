// From what the user asks for to a change: its edits, and words for it. One that cannot be made has only words.
import { frameOf, rowAt, rowsOf } from "./scene.js";

const edit = (relation, a, b) => ({ relation, a, b });
const seenRows = (scene, track) => rowsOf(scene, track).filter((row) => !scene.filled[row]);

/** The track's last detection before a step, and its first from then on. Either may be undefined. */
function sides(scene, track, step) {
  const rows = seenRows(scene, track);
  return [rows.findLast((row) => scene.step[row] < step), rows.find((row) => scene.step[row] >= step)];
}

export function cutTrack(scene, track, step) {
  const [a, b] = sides(scene, track, step), name = `track ${scene.ids[track]}`;
  if (a === undefined || b === undefined) return { words: `Go to the frame of ${name} where the new track starts.` };
  return { edits: [edit("cut", a, b)], words: `Cut ${name} before frame ${frameOf(scene, b)}.` };
}

export function dropTrack(scene, track) {
  const rows = seenRows(scene, track);
  return { edits: [edit("false", rows[0], rows.at(-1))], words: `Marked track ${scene.ids[track]} as false.` };
}

export function dropDetection(scene, track, step) {
  const row = rowAt(scene, track, step), place = `track ${scene.ids[track]} in frame ${scene.frames[step]}`;
  if (row < 0 || scene.filled[row]) return { words: `There is no detection of ${place}.` };
  return { edits: [edit("false", row, row)], words: `Marked the detection of ${place} as false.` };
}

export function exchangeTracks(scene, one, other, step) {
  const [[a, tail], [head, b]] = [one, other].map((track) => sides(scene, track, step));
  const names = `tracks ${scene.ids[one]} and ${scene.ids[other]} from frame ${scene.frames[step]} on`;
  const links = [[a, b], [head, tail]].filter((link) => !link.includes(undefined)).sort((x, y) => x[1] - y[1]);
  if (!links.length) return { words: `There is nothing to exchange between ${names}.` };
  // Where only one of the two has begun, the other's past cannot be named.
  const relation = a === undefined || head === undefined ? "join" : "exchange";
  return { edits: [edit(relation, links[0][0], links[0][1])], words: `Exchanged ${names}.` };
}

/** The later track follows the earlier one, after a short overlap at most, or lies in one of its gaps. */
export function joinTracks(scene, one, other) {
  const [early, late] = [one, other].map((track) => seenRows(scene, track)).sort((x, y) => x[0] - y[0]);
  const names = `tracks ${scene.ids[one]} and ${scene.ids[other]}`, words = `Joined ${names}.`;
  const [a, next] = sides(scene, scene.track[early[0]], scene.step[late[0]]);
  const edits = [edit("join", a, late[0])], overlap = early.length - 1 - early.indexOf(a);
  if (a !== undefined && scene.step[next] > scene.step[late.at(-1)]) {
    return { edits: [...edits, edit("join", late.at(-1), next)], words };
  }
  if (2 * overlap < Math.min(early.length, late.length)) return { edits, words };
  return { words: `The ${names} are seen side by side. Exchange them, or cut one first, or mark one as false.` };
}

/** The doubt's target goes on as the choice of that index, or at -1 as none of them. */
export function answerDoubt(scene, { kind, earlier, choices }, index) {
  const { shown, start } = choices[Math.max(index, 0)], step = scene.step[start];
  const [own, other] = [earlier, shown].map((row) => scene.track[row]), name = `track ${scene.ids[own]}`;
  if (own < 0 || (other < 0 && index >= 0)) return { words: "That detection has been marked as false." };
  if (index < 0) {
    const joined = choices.find((choice) => scene.track[choice.shown] === own);
    const rejected = kind === "break" || !joined ? choices.map((choice) => edit("cut", earlier, choice.shown)) : [];
    const { edits = [], words } = joined ? cutTrack(scene, own, scene.step[joined.start]) : {};
    return { edits: [...edits, ...rejected], words: words ?? `Kept ${name} apart from those shown.` };
  }
  const confirmed = edit("join", earlier, shown);
  if (own === other) return { edits: [confirmed], words: `Kept ${name} as it is.` };
  if (kind === "passage") {
    const { edits, words } = exchangeTracks(scene, own, other, step);
    return { edits: [...edits, confirmed], words };
  }
  const joining = edit("join", sides(scene, own, step)[0], sides(scene, other, step)[1]);
  return { edits: [joining], words: `Joined tracks ${scene.ids[own]} and ${scene.ids[other]}.` };
}
