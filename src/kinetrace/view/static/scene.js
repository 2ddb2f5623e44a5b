// The data that packing.py wrote. A row is a track's place in one frame; a step is a frame's place in the playback.

const ARRAY_TYPES = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array, float64: Float64Array };

async function unpackArray({ type, bytes }) {
  const text = atob(bytes), deflated = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) deflated[k] = text.charCodeAt(k);
  const inflated = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(inflated).arrayBuffer());
  const size = ARRAY_TYPES[type].BYTES_PER_ELEMENT, count = planes.length / size;
  const ordered = new Uint8Array(planes.length);
  for (let byte = 0; byte < size; byte++) {
    for (let k = 0; k < count; k++) ordered[k * size + byte] = planes[byte * count + k];
  }
  return new ARRAY_TYPES[type](ordered.buffer);
}

export async function loadScene(text) {
  const { arrays, ...scene } = JSON.parse(text);
  for (const [name, packed] of Object.entries(arrays)) scene[name] = await unpackArray(packed);
  for (const column of scene.columns) column.values = await unpackArray(column.values);
  scene.length = scene.track.length;
  scene.lastStep = scene.frames.length - 1;
  scene.step = new Int32Array(scene.length);
  for (let step = 0; step <= scene.lastStep; step++) scene.step.fill(step, scene.starts[step], scene.starts[step + 1]);
  groupByTrack(scene);
  return scene;
}

/** A counting sort, which keeps each track's rows in time order. */
export function groupByTrack(scene) {
  const starts = new Int32Array(scene.ids.length + 1);
  for (const track of scene.track) if (track >= 0) starts[track + 1]++;
  for (let track = 0; track < scene.ids.length; track++) starts[track + 1] += starts[track];
  const free = starts.slice(), rows = new Int32Array(starts.at(-1));
  scene.track.forEach((track, row) => {
    if (track >= 0) rows[free[track]++] = row;
  });
  Object.assign(scene, { trackStarts: starts, trackRows: rows });
}

export const rowsOf = (scene, track) =>
  scene.trackRows.subarray(scene.trackStarts[track], scene.trackStarts[track + 1]);
export const frameOf = (scene, row) => scene.frames[scene.step[row]];
export const colourOf = (scene, track) => scene.palette.tracks[scene.colour[track]];

const END_COLOURS = { A: "#ffc24b", B: "#ffffff", R1: "#ff7ad9", R2: "#7ff0d0" };

/** The detections that a doubt asks about: its target A, the likeliest way on B, and B's rivals. */
export function endsOf({ earlier, choices }) {
  const rows = [earlier, ...choices.map((choice) => choice.shown)];
  return Object.entries(END_COLOURS).slice(0, rows.length).map(([name, colour], k) => ({ name, colour, row: rows[k] }));
}

/** The first and the last step that a doubt asks about. */
export const stepsOf = (
  scene,
  { earlier, choices },
) => [scene.step[earlier], Math.max(...choices.map(({ shown }) => scene.step[shown]))];

/** The track's row at a step, or -1. */
export function rowAt(scene, track, step) {
  for (let row = scene.starts[step]; row < scene.starts[step + 1]; row++) if (scene.track[row] === track) return row;
  return -1;
}

/** The first step whose frame is not before `frame`. */
export function stepOf(scene, frame) {
  let low = 0, high = scene.lastStep;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (scene.frames[middle] < frame) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** A point, or a box's centre, as x, y, z from the scene's origin. */
export function centreOf(scene, row, values = scene.geometry) {
  const at = row * scene.axes.length;
  if (scene.boxes) return [values[at] + values[at + 2] / 2, values[at + 1] + values[at + 3] / 2, 0];
  return [values[at], values[at + 1], scene.axes.length === 3 ? values[at + 2] : 0];
}
