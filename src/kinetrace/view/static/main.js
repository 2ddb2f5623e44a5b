// Joins the parts of the page to one state, and the buttons and keys to what they do.
import { Camera, PROJECTIONS } from "./camera.js";
import { Corrections } from "./corrections.js";
import { Details } from "./details.js";
import { byId, counted, element, press } from "./dom.js";
import { Doubts } from "./doubts.js";
import { Images } from "./images.js";
import { Mending } from "./mending.js";
import { Player } from "./player.js";
import { Question } from "./question.js";
import { Regions } from "./regions.js";
import { endsOf, loadScene, rowsOf, stepOf, stepsOf } from "./scene.js";
import { Stage } from "./stage.js";
import { Timeline } from "./timeline.js";
import { kinship, Tree } from "./tree.js";

const LAYER_KEYS = { v: "video", w: "paths", l: "labels", g: "gaps", c: "clutter", m: "masks", t: "tree" };
const MOST_PATH_ROWS = 30000; // beyond this, all paths together are a blur

class Viewer {
  constructor(scene, key) {
    const video = Boolean(scene.imageSize), paths = !video && scene.length < MOST_PATH_ROWS;
    const masks = Boolean(document.querySelector("script.outlines")), tree = scene.events.length > 0;
    const layers = { video, masks, tree, paths, labels: true, gaps: true, clutter: true };
    const state = {
      step: 0,
      track: -1,
      doubt: null,
      following: false,
      trail: masks ? 0 : 30,
      black: 0,
      white: 1,
      layers,
    };
    this.exists = { video, masks, tree };
    this.corrections = new Corrections(scene, key, (apply) => this.#edit(apply));
    this.mending = new Mending(scene, state, this.corrections);
    scene.kin = kinship(scene);
    const player = new Player(scene, state, () => this.paint());
    const events = {
      onChange: () => player.redraw(),
      onPick: (track) => this.mending.takes(track) || this.select(track),
      onSeek: (step) => player.seek(step),
      onAnswer: (choice) => this.mending.answer(choice, true),
      isPicking: () => Boolean(this.mending.waiting),
    };
    this.scene = scene;
    this.state = state;
    this.player = player;
    this.camera = new Camera(scene);
    this.regions = new Regions(this.camera, key);
    this.images = new Images("image", "jpeg", events.onChange);
    this.outlines = new Images("outlines", "png", events.onChange);
    this.tree = new Tree(byId("tree"), scene, state, events);
    this.stage = new Stage(byId("stage"), this.camera, state, this.regions, events);
    this.timeline = new Timeline(byId("timeline"), scene, state, events);
    this.details = new Details(scene);
    this.doubts = new Doubts(scene, this.corrections, (index) => this.jump(index));
    this.question = new Question(scene, this.images, events);
    new ResizeObserver(events.onChange).observe(byId("stage"));
  }

  paint() {
    const { scene, state, camera } = this, wantsImage = state.layers.video && camera.name === "x–y";
    const wantsOutlines = state.layers.masks && camera.name === "x–y";
    const image = wantsImage ? this.images.at(state.step) : null;
    const outlines = wantsOutlines ? this.outlines.at(state.step) : null;
    const ready = Boolean(image) === wantsImage && Boolean(outlines) === wantsOutlines;
    byId("tree").hidden = !state.layers.tree;
    byId("levels").hidden = !wantsImage;
    if (state.layers.tree) this.tree.draw();
    // Tracks are never drawn over another frame's image.
    if (ready) this.stage.draw(image, outlines);
    this.question.draw();
    this.mending.show();
    this.regions.show();
    this.timeline.draw();
    this.details.show(state.track, state.step);
    if (document.activeElement !== byId("frame")) byId("frame").value = scene.frames[state.step];
    const present = scene.track.subarray(scene.starts[state.step], scene.starts[state.step + 1]);
    const targets = present.reduce((count, track) => count + Number(track >= 0), 0);
    byId("present").textContent = `of ${scene.frames.at(-1)} · ${counted(targets, "target")}`;
    press(byId("play"), this.player.playing);
    press(byId("follow"), state.following);
    press(byId("flip"), camera.flipped);
    for (const button of byId("layers").children) press(button, state.layers[button.dataset.layer]);
    for (const button of byId("projections").children) press(button, button.textContent === camera.name);
    return ready;
  }

  select(track, doubt = null) {
    Object.assign(this.state, { track, doubt, following: false });
    this.mending.waiting = null;
    this.doubts.highlight(doubt);
    this.#ask();
  }

  jump(index) {
    const doubt = this.scene.doubts[index];
    if (!doubt) return;
    this.select(this.scene.track[doubt.earlier], doubt);
    this.player.seek(this.scene.step[doubt.earlier]);
    this.stage.closeUp(endsOf(doubt).map(({ row }) => row));
  }

  #ask() {
    const { doubt } = this.state;
    this.question.ask(doubt, this.corrections.answerTo(this.scene.doubts.indexOf(doubt))?.choice);
    this.player.redraw();
  }

  /** Change the tracks, and all that was drawn from them. The selection stays with its track's first row. */
  #edit(apply) {
    const { scene, state } = this, selected = state.track < 0 ? [] : rowsOf(scene, state.track);
    apply();
    scene.kin = kinship(scene);
    state.track = scene.track[selected.find((row) => scene.track[row] >= 0)] ?? -1;
    this.mending.waiting = null;
    this.stage.paths.forget();
    this.details.forget();
    this.timeline.refresh();
    this.doubts.refresh();
    this.showCounts();
    this.#ask();
  }

  /** The number of tracks, and the buttons of those layers that have something to show. */
  showCounts() {
    const { scene } = this;
    const exists = { ...this.exists, gaps: scene.bridges.includes(1), clutter: scene.track.includes(-1) };
    for (const button of byId("layers").children) button.hidden = exists[button.dataset.layer] === false;
    byId("census").textContent = scene.census.replace(/^\S+ tracks?/, counted(scene.ids.length, "track"));
  }

  find(id) {
    const { scene, camera, state } = this, track = scene.ids.indexOf(id);
    if (track < 0) return false;
    if (this.mending.takes(track)) return true;
    const rows = rowsOf(scene, track), row = rows.find((row) => scene.step[row] >= state.step) ?? rows.at(-1);
    this.select(track);
    this.player.seek(scene.step[row]);
    if (!camera.sees(row, 0)) camera.lookAt(camera.u[row], camera.v[row]);
    return true;
  }

  toggleLayer(name) {
    this.state.layers[name] = !this.state.layers[name] && (this.exists[name] ?? true);
  }
}

/** What each key does. */
function keyActions(viewer) {
  const { scene, state, player, camera } = viewer, current = () => scene.doubts.indexOf(state.doubt);
  const { mending, regions } = viewer,
    visitEnd = (k) => state.doubt && player.seek(scene.step[endsOf(state.doubt)[k].row]);
  const answer = (choice) => mending.answer(choice, false) && viewer.jump(current() + 1);
  const projections = scene.axes.length === 3 ? Object.keys(PROJECTIONS) : [];
  return {
    " ": () => player.toggle(),
    arrowleft: (event) => player.seek(state.step - (event.shiftKey ? 10 : 1)),
    arrowright: (event) => player.seek(state.step + (event.shiftKey ? 10 : 1)),
    home: () => player.seek(0),
    end: () => player.seek(scene.lastStep),
    "+": () => camera.zoom(1.5),
    "=": () => camera.zoom(1.5),
    "-": () => camera.zoom(1 / 1.5),
    f: () => {
      state.following = false;
      camera.fit();
    },
    n: () => viewer.jump(current() + 1),
    p: () => viewer.jump(current() - 1),
    a: () => visitEnd(0),
    b: () => visitEnd(1),
    y: () => state.doubt && player.play(...stepsOf(scene, state.doubt)),
    s: () => answer(0),
    r: (event) => answer(event.shiftKey ? 2 : 1),
    d: () => answer(-1),
    j: () => mending.use("join"),
    e: () => mending.use("exchange"),
    x: () => mending.use("cut"),
    delete: (event) => mending.use(event.shiftKey ? "drop-detection" : "drop-track"),
    u: () => viewer.corrections.undo(),
    k: () => state.following = !state.following,
    i: () => regions.start("line"),
    z: () => regions.start("zone"),
    enter: () => regions.finish(),
    escape: () => regions.draft ? regions.draft = null : mending.waiting ? mending.waiting = null : viewer.select(-1),
    "?": () => byId("help").showModal(),
    ...Object.fromEntries(Object.entries(LAYER_KEYS).map(([key, name]) => [key, () => viewer.toggleLayer(name)])),
    ...Object.fromEntries(projections.map((name, k) => [k + 1, () => camera.project(name)])),
  };
}

function connectButtons(viewer, keys) {
  const { scene, camera } = viewer;
  const asKeys = { play: " ", back: "arrowleft", forward: "arrowright", fit: "f", follow: "k", deselect: "escape" };
  for (const [id, key] of Object.entries({ ...asKeys, replay: "y", next: "n", undo: "u", "help-button": "?" })) {
    byId(id).onclick = keys[key];
  }
  byId("help").onclick = () => byId("help").close();
  byId("flip").onclick = () => camera.project("x–y", !camera.flipped);
  byId("flip").hidden = Boolean(scene.imageSize || scene.map) || scene.boxes;
  for (const button of byId("layers").children) button.onclick = () => viewer.toggleLayer(button.dataset.layer);
  byId("projections").hidden = scene.axes.length !== 3;
  Object.keys(PROJECTIONS).forEach((name, k) => {
    byId("projections").append(element("button", { title: `Projection (${k + 1})`, onclick: keys[k + 1] }, name));
  });
}

function connectFields(viewer) {
  const { scene, state, player } = viewer;
  byId("frame").style.width = `${Math.max(...[0, -1].map((k) => String(scene.frames.at(k)).length)) + 7}ch`;
  byId("frame").onchange = ({ target }) => player.seek(stepOf(scene, target.valueAsNumber));
  byId("frame").onkeyup = ({ key, target }) => key === "Enter" && target.blur();
  for (const level of ["black", "white"]) {
    byId(level).oninput = ({ target }) => {
      state[level] = target.valueAsNumber;
      player.redraw();
    };
  }
  byId("trail").value = String(state.trail);
  byId("trail").onchange = ({ target }) => state.trail = Number(target.value);
  byId("speed").onchange = ({ target }) => player.speed = Number(target.value);
  byId("find").onchange = ({ target }) => {
    const missing = target.value.trim() !== "" && !viewer.find(target.value.trim());
    target.setAttribute("aria-invalid", String(missing));
    if (!missing) target.blur();
  };
}

function connectPage(viewer, keys) {
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase(), undoes = key === "z" && (event.ctrlKey || event.metaKey) && !event.shiftKey;
    const action = keys[undoes ? "u" : key], focus = document.activeElement;
    const typing = focus.matches("input, select") || ([" ", "Enter"].includes(event.key) && focus.matches("button"));
    const modified = !undoes && (event.ctrlKey || event.metaKey || event.altKey);
    if (!action || typing || modified || byId("help").open) return;
    event.preventDefault();
    action(event);
  });
  // A button or a menu that was used with the pointer gives the keys back to the page.
  document.addEventListener("click", (event) => event.detail && releaseFocus("button"));
  document.addEventListener("change", () => releaseFocus("select:hover, [type=range]:hover"));
  for (const type of ["keydown", "click", "change", "focusout"]) {
    document.addEventListener(type, () => viewer.player.redraw());
  }
}

function releaseFocus(selector) {
  const focus = document.activeElement;
  if (focus instanceof HTMLElement && focus.matches(selector)) focus.blur();
}

const viewer = new Viewer(await loadScene(byId("data").textContent), byId("data").dataset.key);
const actions = keyActions(viewer);
connectButtons(viewer, actions);
connectFields(viewer);
connectPage(viewer, actions);
viewer.showCounts();
viewer.paint();
Object.assign(globalThis, { viewer }); // for the browser's console and for tests
