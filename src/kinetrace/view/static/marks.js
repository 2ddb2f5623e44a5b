// What the stage draws. Rows come in batches of one colour, because a stroke costs far more than a segment.
import { INK, number, roundStep } from "./dom.js";
import { centreOf, colourOf, endsOf, frameOf, rowsOf, stepsOf } from "./scene.js";

const FADES = [0.95, 0.6, 0.3]; // of a trail's thirds, newest first
const GAP_DASH = [3, 4];

function stroke(context, path, colour, width, dash = []) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.setLineDash(dash);
  context.stroke(path);
  context.setLineDash([]);
}

function circle(path, x, y, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

function outline(path, camera, row, radius) {
  const x = camera.x(row), y = camera.y(row), across = camera.reach(row, 0), down = camera.reach(row, 1);
  if (camera.scene.boxes) path.rect(x - across, y - down, 2 * across, 2 * down);
  else if (radius < 2.5) path.rect(x - radius, y - radius, 2 * radius, 2 * radius);
  else circle(path, x, y, radius);
}

/** Lines through rows, solid where the target was seen and dashed across gaps. */
class Line {
  paths = [new Path2D(), new Path2D()];
  pens = [-1, -1];

  join(camera, from, to, gap) {
    if (this.pens[gap] !== from) this.paths[gap].moveTo(camera.x(from), camera.y(from));
    this.paths[gap].lineTo(camera.x(to), camera.y(to));
    this.pens[gap] = to;
  }

  along(camera, track) {
    const { back, bridges } = camera.scene;
    for (const row of rowsOf(camera.scene, track)) if (back[row]) this.join(camera, row - back[row], row, bridges[row]);
    return this;
  }

  draw(context, colour, width, gaps) {
    stroke(context, this.paths[0], colour, width);
    if (gaps) stroke(context, this.paths[1], colour, width, GAP_DASH);
  }
}

export function drawGrid(context, camera) {
  const { scene, width, height } = camera, lines = new Path2D(), step = roundStep(90 / camera.scale);
  context.fillStyle = INK.muted;
  camera.axes.forEach((axis, k) => {
    const sign = k ? camera.down[axis] : 1, origin = scene.origin[axis];
    const ends = [camera.under(0, 0), camera.under(width, height)].map((corner) => sign * corner[k] + origin);
    const first = Math.ceil(Math.min(...ends) / step), count = Math.abs(ends[1] - ends[0]) / step;
    for (let tick = 0; tick < count; tick++) {
      const value = (first + tick) * step, flat = sign * (value - origin), text = number(+value.toPrecision(12), 12);
      const at = Math.round(k ? camera.screenY(flat) : camera.screenX(flat));
      lines.rect(k ? 0 : at, k ? at : 0, k ? width : 1, k ? 1 : height);
      if (k && at > 44 && at < height - 24) context.fillText(text, 8, at - 4);
      if (!k && at > 30 && at < width - (scene.map ? 110 : 70)) context.fillText(text, at + 5, height - 8);
    }
    const name = scene.map ? `m ${["east", "north", "up"][axis]}` : "xyz"[axis];
    context.fillText(name, k ? 8 : width - 10 - context.measureText(name).width, k ? 18 : height - 8);
  });
  Object.assign(context, { fillStyle: INK.grid, globalCompositeOperation: "destination-over" });
  context.fill(lines);
  context.globalCompositeOperation = "source-over";
}

export function drawCage(context, camera) {
  const corners = camera.corners().map(([u, v]) => [camera.screenX(u), camera.screenY(v)]), edges = new Path2D();
  corners.forEach(([x, y], bits) => {
    for (const [toX, toY] of [1, 2, 4].filter((bit) => !(bits & bit)).map((bit) => corners[bits | bit])) {
      edges.moveTo(x, y);
      edges.lineTo(toX, toY);
    }
  });
  stroke(context, edges, "#323c50", 1);
  context.fillStyle = INK.muted;
  for (const [name, a, b, shift] of [["x", 2, 3, -14], ["y", 1, 3, 12], ["z", 2, 6, -14]]) {
    const [x, y] = [0, 1].map((k) => (corners[a][k] + corners[b][k]) / 2);
    context.fillText(name, x + Number(shift), y + 14);
  }
}

export function drawWholePaths(context, camera) {
  const { scene } = camera, lines = scene.palette.tracks.map(() => new Line());
  scene.ids.forEach((_, track) => lines[scene.colour[track]].along(camera, track));
  lines.forEach((line, colour) => line.draw(context, scene.palette.tracks[colour], 1 / devicePixelRatio, true));
}

export function drawTrails(context, camera, rows, colour, length, { thin, gaps }) {
  const { back, bridges, step } = camera.scene, lines = FADES.map(() => new Line()), alpha = context.globalAlpha;
  for (const head of rows) {
    for (let row = head; back[row] && step[head] - step[row] < length; row -= back[row]) {
      const age = Math.floor(FADES.length * (step[head] - step[row]) / length);
      lines[age].join(camera, row, row - back[row], bridges[row]);
    }
  }
  lines.forEach((line, age) => {
    context.globalAlpha = alpha * FADES[age];
    line.draw(context, colour, thin ? 1 / devicePixelRatio : 2, gaps);
  });
  context.globalAlpha = alpha;
}

/** Seen targets are solid. In a filled gap a point is a ring and a box is dashed; over a video, so is it hollow. */
export function drawTargets(context, camera, rows, colour, { radius, thin, overVideo }) {
  const { boxes, filled } = camera.scene, paths = [new Path2D(), new Path2D()];
  context.fillStyle = colour;
  for (const row of rows) {
    if (boxes || filled[row] || radius >= 2.5) {
      outline(paths[filled[row]], camera, row, overVideo ? 1.6 * radius : radius);
    } else context.fillRect(camera.x(row) - radius, camera.y(row) - radius, 2 * radius, 2 * radius);
  }
  if (boxes || overVideo) stroke(context, paths[0], colour, thin ? 1 : 2);
  else context.fill(paths[0]);
  stroke(context, paths[1], colour, thin ? 1 : 1.5, boxes || overVideo ? GAP_DASH : []);
}

/** The links of the divisions and merges that have just happened, with a ring where the earlier target was. */
export function drawEvents(context, camera, now) {
  const { events, step } = camera.scene, path = new Path2D();
  for (let k = 0; k < events.length; k += 2) {
    const [earlier, later] = [events[k], events[k + 1]];
    if (now < step[earlier] || now > step[later]) continue;
    circle(path, camera.x(earlier), camera.y(earlier), 4);
    if (now < step[later]) continue;
    path.moveTo(camera.x(earlier), camera.y(earlier));
    path.lineTo(camera.x(later), camera.y(later));
  }
  stroke(context, path, INK.text, 1.5);
}

export function drawClutter(context, camera, rows, radius) {
  const crosses = new Path2D();
  for (const row of rows) {
    for (const lean of [-radius, radius]) {
      crosses.moveTo(camera.x(row) - radius, camera.y(row) - lean);
      crosses.lineTo(camera.x(row) + radius, camera.y(row) + lean);
    }
    if (camera.scene.boxes) outline(crosses, camera, row, 0);
  }
  stroke(context, crosses, camera.scene.palette.clutter, 1);
}

export function drawLabel(context, camera, row) {
  const { scene } = camera, id = scene.ids[scene.track[row]], colour = colourOf(scene, scene.track[row]);
  if (scene.boxes) {
    drawTag(context, id, camera.x(row) - camera.reach(row, 0) - 1, camera.y(row) - camera.reach(row, 1) - 15, colour);
    return;
  }
  Object.assign(context, { fillStyle: colour, strokeStyle: INK.ground, lineWidth: 3 });
  context.strokeText(id, camera.x(row) + 8, camera.y(row) - 7);
  context.fillText(id, camera.x(row) + 8, camera.y(row) - 7);
}

function drawTag(context, text, x, y, colour) {
  context.fillStyle = colour;
  context.fillRect(x, y, context.measureText(text).width + 8, 15);
  context.fillStyle = INK.ground;
  context.fillText(text, x + 4, y + 11.5);
}

/** A track's whole path, with a dot for each measurement once they are far enough apart to tell. */
export function drawSelection(context, camera, track) {
  const { scene } = camera, line = new Line().along(camera, track), colour = colourOf(scene, track);
  line.draw(context, colour, 1.5, true);
  const rows = rowsOf(scene, track).filter((row) => !scene.filled[row] && camera.sees(row, 0)), dots = new Path2D();
  for (const row of rows.length <= 400 && !camera.fitted ? rows : []) {
    const [u, v] = camera.flat(centreOf(scene, row, scene.measured));
    circle(dots, camera.screenX(u), camera.screenY(v), 2);
  }
  context.fillStyle = colour;
  context.fill(dots);
}

export function drawHalo(context, camera, row) {
  const halo = new Path2D(), across = camera.reach(row, 0) + 3, down = camera.reach(row, 1) + 3;
  if (camera.scene.boxes) halo.rect(camera.x(row) - across, camera.y(row) - down, 2 * across, 2 * down);
  else circle(halo, camera.x(row), camera.y(row), 11);
  stroke(context, halo, INK.text, 1.5);
}

/** A doubt's detections where they were measured, dashed unless in the frame shown, and the paths that lead to them. */
export function drawDoubt(context, camera, doubt, now) {
  const { scene } = camera, ends = endsOf(doubt), tags = [];
  for (const track of new Set(ends.map(({ row }) => scene.track[row]))) {
    const line = new Line(), [from, to] = stepsOf(scene, doubt);
    for (const row of track < 0 ? [] : rowsOf(scene, track)) {
      if (!scene.back[row] || scene.step[row] <= from || scene.step[row] > to) continue;
      line.join(camera, row - scene.back[row], row, scene.bridges[row]);
    }
    line.draw(context, colourOf(scene, track), 2.5, true);
  }
  for (const { row, name, colour } of ends) {
    const [u, v] = camera.flat(centreOf(scene, row, scene.measured)), x = camera.screenX(u), y = camera.screenY(v);
    const path = new Path2D(), across = camera.reach(row, 0), down = camera.reach(row, 1);
    if (scene.boxes) path.rect(x - across, y - down, 2 * across, 2 * down);
    else circle(path, x, y, 9);
    stroke(context, path, INK.ground, 4);
    stroke(context, path, colour, 2, scene.boxes && scene.step[row] !== now ? [8, 5] : []);
    const text = `${name} · frame ${frameOf(scene, row)}`, width = context.measureText(text).width + 8;
    const tag = { left: x - width / 2, top: y + down + (scene.boxes ? 4 : 14), width };
    const covers = ({ left, top, width }) =>
      Math.abs(top - tag.top) < 16 && left < tag.left + tag.width && tag.left < left + width;
    while (tags.some(covers)) tag.top += 4;
    tags.push(tag);
    drawTag(context, text, tag.left, tag.top, colour);
  }
}

/** A zone, or a line with an arrow that points the way in: to its left in an image, or on a map. */
export function drawRegion(context, camera, places, isZone, name = "") {
  const corners = places.map((place) => camera.onScreen(place)), path = new Path2D();
  for (const corner of corners) path.lineTo(corner[0], corner[1]);
  if (isZone) {
    path.closePath();
    context.fillStyle = "#ffffff1c";
    context.fill(path);
  } else {
    const [[x0, y0], [x1, y1]] = corners, mirrored = camera.flipped !== Boolean(camera.scene.map);
    const frame = new DOMMatrix().translate((x0 + x1) / 2, (y0 + y1) / 2).rotateFromVector(x1 - x0, y1 - y0);
    path.addPath(new Path2D("M0 0V-22M-6-14L0-22L6-14"), frame.scale(1, mirrored ? -1 : 1));
  }
  for (const [x, y] of corners) circle(path, x, y, 2);
  stroke(context, path, INK.ground, 4);
  stroke(context, path, INK.text, 2);
  const [x, y] = corners.reduce((top, corner) => corner[1] < top[1] ? corner : top);
  if (name) drawTag(context, name, x, y - 22, INK.text);
}

/** The points of boxes that are counted. */
export function drawAnchors(context, camera, rows) {
  const dots = new Path2D();
  for (const row of rows) circle(dots, camera.x(row), camera.y(row) + camera.reach(row, 1), 3);
  context.fillStyle = INK.text;
  context.fill(dots);
}
