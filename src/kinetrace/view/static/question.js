// A doubt as a question under the picture: its target, the ways in which that may go on, and the video around each.
import { byId, cleared, element, press } from "./dom.js";
import { centreOf, endsOf, frameOf } from "./scene.js";

const CROP = 132;
const ANSWER_KEYS = ["S", "R", "Shift+R"];

export class Question {
  #crops = [];

  constructor(scene, images, { onAnswer, onSeek }) {
    this.scene = scene;
    this.images = images;
    this.onAnswer = onAnswer;
    this.onSeek = onSeek;
    byId("none").onclick = () => onAnswer(-1);
    byId("none").hidden = !scene.mendable;
  }

  /** `chosen` is the index of the choice that the user has made, -1 for none of them, or undefined. */
  ask(doubt, chosen) {
    const { scene } = this;
    byId("question").hidden = !doubt;
    this.#crops = [];
    if (!doubt) return;
    const own = scene.track[doubt.earlier], name = `Track ${scene.ids[own] ?? "none"}`;
    byId("asking").textContent = doubt.kind === "break"
      ? `${name} ends after A. Does its target come back as one of these?`
      : `${name} may change its target after A. Which of these is A?`;
    byId("ends").replaceChildren(
      ...endsOf(doubt).map((end, k) => {
        const track = scene.track[end.row],
          tag = element("b", {}, end.name),
          seek = () => this.onSeek(scene.step[end.row]);
        const label = k ? (track < 0 ? "false" : `track ${scene.ids[track]}`) : `frame ${frameOf(scene, end.row)}`;
        const button = k && scene.mendable
          ? element(
            "button",
            {
              className: "answer",
              title: `A is ${end.name} (${ANSWER_KEYS[k - 1]})`,
              onclick: () => this.onAnswer(k - 1),
            },
            "It is ",
            tag,
            ` ${label}`,
          )
          : element("button", { className: "visit", title: "Go to its frame", onclick: seek }, tag, ` ${label}`);
        tag.style.background = end.colour;
        if (k && scene.mendable) press(button, chosen === k - 1);
        const canvas = element("canvas", {
          title: `Go to frame ${frameOf(scene, end.row)}`,
          hidden: !scene.imageSize,
          onclick: seek,
        });
        if (scene.imageSize) this.#crops.push({ ...end, canvas });
        return element("div", {}, canvas, button);
      }),
    );
    press(byId("none"), chosen === -1);
  }

  draw() {
    const { scene } = this;
    for (const { row, colour, canvas } of this.#crops) {
      const sizes = scene.boxes ? (scene.measured ?? scene.geometry).subarray(4 * row + 2, 4 * row + 4) : [0, 0];
      const side = Math.max(1.3 * Math.max(...sizes), scene.imageSize[0] / 20, 16), zoom = CROP / side;
      const context = cleared(canvas, CROP, CROP), image = this.images.at(scene.step[row], 0);
      const [x, y] = centreOf(scene, row, scene.measured).map((value) => value + (scene.boxes ? 0 : 0.5) - side / 2);
      const shrink = image?.width / scene.imageSize[0], [across, down] = sizes.map((size) => size * zoom);
      if (image) context.drawImage(image, x * shrink, y * shrink, side * shrink, side * shrink, 0, 0, CROP, CROP);
      context.strokeStyle = colour;
      context.beginPath();
      if (scene.boxes) context.rect((CROP - across) / 2, (CROP - down) / 2, across, down);
      else context.arc(CROP / 2, CROP / 2, CROP / 5, 0, 2 * Math.PI);
      context.stroke();
    }
  }
}
