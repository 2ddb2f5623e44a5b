// The list of the least confident links, and the user's answers to them.
import { byId, element, percent, press } from "./dom.js";
import { colourOf, frameOf } from "./scene.js";

const RELATIONS = { same: ["✓", "The same target (S)"], different: ["✗", "Different targets (D)"] };

export class Doubts {
  constructor(scene, key, onJump) {
    this.scene = scene;
    this.key = `kinetrace-${key}`;
    this.answers = this.#remembered();
    this.items = scene.doubts.map((doubt, index) => this.#item(doubt, index, onJump));
    byId("doubt-list").append(...this.items);
    byId("doubts-hint").textContent = hintFor(scene);
    byId("download").hidden = !scene.doubts.some((doubt) => doubt.rows);
    byId("download").addEventListener("click", () => this.#download());
    this.#refresh();
  }

  highlight(doubt) {
    this.items.forEach((item, index) => item.setAttribute("aria-current", String(this.scene.doubts[index] === doubt)));
    this.items[this.scene.doubts.indexOf(doubt)]?.scrollIntoView({ block: "nearest" });
  }

  /** Record "same" or "different"; undefined takes an answer back. */
  answer(index, relation) {
    if (!this.scene.doubts[index]?.rows) return;
    this.answers[index] = relation;
    try {
      localStorage.setItem(this.key, JSON.stringify(this.answers));
    } catch {
      // A notebook's frame has no storage, so there the answers last until the page is closed.
    }
    this.#refresh();
  }

  #remembered() {
    try {
      return JSON.parse(localStorage.getItem(this.key)) ?? {};
    } catch {
      return {};
    }
  }

  #item({ earlier, later, rows }, index, onJump) {
    const { scene } = this, track = scene.track[later], dot = element("i", {});
    dot.style.background = colourOf(scene, track);
    const frames = `${frameOf(scene, earlier)} → ${frameOf(scene, later)}`;
    const jump = element(
      "button",
      { className: "jump", title: `Track ${scene.ids[track]}, frames ${frames}`, onclick: () => onJump(index) },
      element("b", {}, percent(scene.confidence[later])),
      dot,
      `Track ${scene.ids[track]}`,
      element("small", {}, frames),
    );
    const buttons = Object.entries(rows ? RELATIONS : {}).map(([relation, [sign, title]]) => {
      const onclick = () => this.answer(index, this.answers[index] === relation ? undefined : relation);
      return element(
        "button",
        { className: `answer ${relation}`, value: relation, title, ariaLabel: title, onclick },
        sign,
      );
    });
    return element("li", {}, jump, ...buttons);
  }

  #lines() {
    const answers = this.scene.doubts.map((doubt, index) => [doubt.rows, this.answers[index]]);
    return answers.filter(([, relation]) => relation in RELATIONS).map(([rows, relation]) => `${rows},${relation}\n`);
  }

  #refresh() {
    this.items.forEach((item, index) => {
      for (const button of item.querySelectorAll(".answer")) press(button, this.answers[index] === button.value);
    });
    const count = this.#lines().length;
    byId("answered").textContent = count ? `${count} answered` : "";
    byId("download").disabled = !count;
  }

  #download() {
    const href = URL.createObjectURL(new Blob(["row_a,row_b,relation\n", ...this.#lines()], { type: "text/csv" }));
    element("a", { href, download: "corrections.csv" }).click();
  }
}

function hintFor(scene) {
  if (scene.doubts.length) return "Click one to see its two ends. Are they the same target?";
  return scene.confidence.some(Number.isFinite) ? "No link is in doubt." : "These tracks have no link confidence.";
}
