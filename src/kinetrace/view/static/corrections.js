// The user's changes in order: shown at once, kept across a reload, and downloaded after those of earlier rounds.
import { byId, counted, element } from "./dom.js";
import { applyEdits } from "./edits.js";

export class Corrections {
  constructor(scene, key, onEdit) {
    this.scene = scene;
    this.key = `kinetrace-${key}`;
    this.onEdit = onEdit;
    this.changes = this.#remembered();
    byId("corrections").hidden = !scene.mendable;
    byId("command").textContent = scene.command;
    byId("download").onclick = () => this.#download();
    if (this.changes.length) applyEdits(scene, this.#edits());
    this.#show();
  }

  /** Make a change of changes.js, or say why not. Return whether it was made. */
  add(change) {
    if (change.edits) this.#become([...this.changes, change]);
    this.#show(change.words);
    return Boolean(change.edits);
  }

  undo(change = this.changes.at(-1)) {
    if (!change) return;
    this.#become(this.changes.filter((each) => each !== change));
    this.#show(`Undone: ${change.words}`);
  }

  /** The change that answers the doubt of this index, if any. */
  answerTo(doubt) {
    return this.changes.find((change) => change.doubt === doubt);
  }

  #edits() {
    return this.changes.flatMap((change) => change.edits);
  }

  #become(changes) {
    this.changes = changes;
    try {
      localStorage.setItem(this.key, JSON.stringify(changes));
    } catch {
      // A notebook's frame has no storage, so there the changes last until the page is closed.
    }
    this.onEdit(() => applyEdits(this.scene, this.#edits()));
  }

  #remembered() {
    try {
      return JSON.parse(localStorage.getItem(this.key)) ?? [];
    } catch {
      return [];
    }
  }

  #show(words = this.changes.at(-1)?.words ?? "") {
    const earlier = this.scene.corrections.length, count = earlier + this.#edits().length;
    byId("correction-count").textContent = counted(count, "correction") + (earlier ? `, ${earlier} from before` : "");
    byId("status").textContent = words;
    byId("undo").disabled = !this.changes.length;
    byId("download").disabled = !count;
    byId("applying").hidden = !this.changes.length;
  }

  #download() {
    const rows = this.scene.columns.find(({ name }) => name === "row").values;
    const added = this.#edits().map(({ relation, a, b }) => [rows[a], rows[b], relation]);
    const lines = [["row_a", "row_b", "relation"], ...this.scene.corrections, ...added].map((line) => `${line}\n`);
    element("a", { href: URL.createObjectURL(new Blob(lines, { type: "text/csv" })), download: "corrections.csv" })
      .click();
  }
}
