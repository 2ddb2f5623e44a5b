// The list of doubts, those first whose answers would mend most.
import { byId, element, percent } from "./dom.js";
import { colourOf, frameOf } from "./scene.js";

export class Doubts {
  constructor(scene, corrections, onJump) {
    this.scene = scene;
    this.corrections = corrections;
    this.buttons = scene.doubts.map((_, index) =>
      element("button", { className: "jump", onclick: () => onJump(index) })
    );
    byId("doubt-list").append(...this.buttons.map((button) => element("li", {}, button)));
    byId("doubts-hint").textContent = hintFor(scene);
    this.refresh();
  }

  highlight(doubt) {
    const current = this.buttons[this.scene.doubts.indexOf(doubt)];
    for (const button of this.buttons) button.setAttribute("aria-current", String(button === current));
    current?.scrollIntoView({ block: "nearest" });
  }

  /** Name the tracks as they are now. */
  refresh() {
    let count = 0;
    this.buttons.forEach((button, index) => {
      const answered = Boolean(this.corrections.answerTo(index));
      button.classList.toggle("answered", answered);
      button.replaceChildren(...described(this.scene, this.scene.doubts[index], answered));
      count += Number(answered);
    });
    byId("answered").textContent = count ? `${count} answered` : "";
  }
}

function described(scene, { kind, earlier, choices }, answered) {
  const rows = [earlier, ...choices.map((choice) => choice.shown)], { start } = choices[0], dot = element("i", {});
  const [own, rival] = new Set(rows.map((row) => scene.ids[scene.track[row]] ?? "none"));
  const sign = kind === "break" ? "break" : percent((scene.packed ?? scene).confidence[start]);
  dot.style.background = colourOf(scene, scene.track[earlier]) ?? scene.palette.clutter;
  return [
    element("b", {}, answered ? "✓" : sign),
    dot,
    `Track ${own}` + (rival && !answered ? `${kind === "break" ? " →" : ", or"} ${rival}?` : ""),
    element("small", {}, `frame ${frameOf(scene, start)}`),
  ];
}

function hintFor(scene) {
  const judged = scene.confidence.some(Number.isFinite) ? "" : " These tracks have no link confidence.";
  const locked = scene.mendable ? "" : " To mend tracks, view kinetrace's CSV or Parquet file of them.";
  return (scene.doubts.length ? "Click one. The first would mend most." : "Nothing is in doubt.") + judged + locked;
}
