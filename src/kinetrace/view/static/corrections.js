// The user's changes in order: shown at once, kept across a reload, and downloaded after those of earlier rounds.
import { byId, counted, download, remember, remembered } from "./dom.js";
import { applyEdits } from "./edits.js";

export class Corrections {
  constructor(scene, key, onEdit) {
    this.scene = scene;
    this.key = `kinetrace-${key}`;
    this.onEdit = onEdit;
    this.changes = remembered(this.key) ?? [];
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
    remember(this.key, changes);
    this.onEdit(() => applyEdits(this.scene, this.#edits()));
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
    download("corrections.csv", lines);
  }
}
