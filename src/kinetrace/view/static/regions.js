// The lines and zones to count at: drawn by clicks, kept across a reload, and downloaded in the input's own units.
import { byId, download, element, press, remember, remembered } from "./dom.js";
import { drawAnchors, drawRegion } from "./marks.js";
import { inputUnits } from "./units.js";

const NEAR = 8; // pixels on the screen, within which a click is on a corner
const PROMPTS = {
  line: "Click the line's start and then its end. Its arrow will show the way in.",
  zone: "Click each corner of the zone, and then the first again, or press Enter.",
};

export class Regions {
  draft = null; // what is being drawn: its kind, and the places and points so far
  pointer = null; // on the screen

  constructor(camera, key) {
    this.camera = camera;
    this.key = `kinetrace-regions-${key}`;
    const { regions, boxes } = camera.scene;
    this.all = remembered(this.key) ?? regions.given;
    for (const kind of Object.keys(PROMPTS)) byId(`add-${kind}`).onclick = () => this.start(kind);
    byId("download-regions").onclick = () => this.#download();
    byId("count-command").textContent = regions.command;
    byId("anchors").hidden = !boxes;
    this.#list();
  }

  /** Begin a line or a zone; or give it up, if one is begun. */
  start(kind) {
    this.draft = this.draft?.kind === kind ? null : { kind, places: [], points: [] };
    if (this.camera.name !== "x–y") this.camera.project("x–y");
  }

  /** Offer a click on the screen to what is being drawn. Return whether anything is. */
  takes(x, y) {
    const { camera, draft } = this;
    if (!draft || camera.name !== "x–y") return false;
    const isNear = (place) => Math.hypot(...camera.onScreen(place).map((value, k) => value - [x, y][k])) < NEAR;
    if (draft.places.some(isNear)) {
      this.finish();
      return true;
    }
    const place = camera.placeUnder(x, y);
    this.pointer = [x, y]; // a finger does not move before it taps
    draft.places.push(place);
    draft.points.push(inputUnits(camera.scene, place, 1 / camera.scale));
    draft.fault = null;
    if (draft.kind === "line") this.finish();
    return true;
  }

  /** Keep what is being drawn, if it is whole. */
  finish() {
    if (!this.draft) return;
    const { kind, places, points } = this.draft;
    if (places.length < (kind === "line" ? 2 : 3)) return;
    if (crossesItself(places)) {
      this.draft = {
        kind,
        places: [],
        points: [],
        fault: "Those edges crossed each other. Go round the zone in order.",
      };
      return;
    }
    let number = 1;
    while (this.#isTaken(`${kind} ${number}`)) number++;
    this.draft = null;
    this.#become([...this.all, { name: `${kind} ${number}`, places, points }]);
  }

  draw(context, rows) {
    const { camera, draft, pointer } = this;
    if (camera.name !== "x–y" || !(draft || this.all.length)) return;
    if (camera.scene.boxes) drawAnchors(context, camera, rows);
    for (const { name, places } of this.all) drawRegion(context, camera, places, places.length > 2, name);
    if (!draft?.places.length) return;
    drawRegion(context, camera, [...draft.places, camera.placeUnder(...pointer)], draft.kind === "zone");
  }

  show() {
    const { draft } = this;
    for (const kind of Object.keys(PROMPTS)) press(byId(`add-${kind}`), draft?.kind === kind);
    if (!draft) return;
    byId("prompt").hidden = false;
    byId("prompt").textContent = `${draft.fault ?? PROMPTS[draft.kind]} Esc cancels.`;
  }

  #isTaken(name) {
    return this.all.some((region) => region.name === name);
  }

  #become(all) {
    this.all = all;
    remember(this.key, all);
    this.#list();
  }

  #list() {
    byId("region-list").replaceChildren(...this.all.map((region) => this.#row(region)));
    byId("saving").hidden = !this.all.length;
  }

  #row(region) {
    const name = element("input", { value: region.name, ariaLabel: "Name" });
    // The list is not made anew, so that the click which ends the typing still finds its button.
    name.onchange = () => {
      const typed = name.value.trim();
      if (typed && !this.#isTaken(typed)) region.name = typed;
      name.value = region.name;
      remember(this.key, this.all);
    };
    name.onkeyup = ({ key }) => key === "Enter" && name.blur();
    const reverse = element("button", { title: "Exchange in and out", hidden: region.places.length > 2 }, "Reverse");
    reverse.onclick = () => {
      for (const list of [region.places, region.points]) list.reverse();
      remember(this.key, this.all);
    };
    const remove = element("button", { title: "Remove", ariaLabel: "Remove" }, "×");
    remove.onclick = () => this.#become(this.all.filter((each) => each !== region));
    return element("li", {}, name, reverse, remove);
  }

  #download() {
    const named = (kept) => Object.fromEntries(this.all.filter(kept).map(({ name, points }) => [name, points]));
    const lines = named(({ points }) => points.length === 2), zones = named(({ points }) => points.length > 2);
    download("regions.json", [JSON.stringify({ ...this.camera.scene.regions.heading, lines, zones }), "\n"]);
  }
}

function crossesItself(corners) {
  const edges = corners.map((corner, k) => [corner, corners[(k + 1) % corners.length]]);
  const side = ([a, b], point) => (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
  const parts = (edge, [a, b]) => side(edge, a) * side(edge, b) < 0;
  return edges.some((one) => edges.some((other) => parts(one, other) && parts(other, one)));
}
