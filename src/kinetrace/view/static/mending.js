// What the user can do to the tracks: answer the open doubt, or join, cut, exchange or drop the selected track.
import { answerDoubt, cutTrack, dropDetection, dropTrack, exchangeTracks, joinTracks } from "./changes.js";
import { byId, press } from "./dom.js";

const WITH_ANOTHER = { join: joinTracks, exchange: exchangeTracks };
const ALONE = { cut: cutTrack, "drop-track": dropTrack, "drop-detection": dropDetection };

export class Mending {
  waiting = null; // the name of a tool that needs a second track

  constructor(scene, state, corrections) {
    this.scene = scene;
    this.state = state;
    this.corrections = corrections;
    byId("mend").hidden = !scene.mendable;
    for (const button of byId("mend").children) button.onclick = () => this.use(button.id);
  }

  use(tool) {
    const { scene, state } = this;
    if (!scene.mendable || state.track < 0) return;
    this.waiting = tool in WITH_ANOTHER && tool !== this.waiting ? tool : null;
    if (tool in ALONE) this.corrections.add(ALONE[tool](scene, state.track, state.step));
  }

  /** Offer a track that the user has picked to the tool that waits for one. Return whether there is such a tool. */
  takes(track) {
    const { scene, state, waiting } = this;
    if (waiting && track >= 0 && track !== state.track) {
      this.waiting = null;
      this.corrections.add(WITH_ANOTHER[waiting](scene, state.track, track, state.step));
    }
    return Boolean(waiting);
  }

  /** Answer the open doubt in place of any earlier answer. The same answer again takes it back, if `toggles`. */
  answer(choice, toggles) {
    const { scene, state, corrections } = this, doubt = scene.doubts.indexOf(state.doubt);
    if (!scene.mendable || doubt < 0 || choice >= state.doubt.choices.length) return false;
    const earlier = corrections.answerTo(doubt);
    if (earlier) corrections.undo(earlier);
    if (toggles && earlier?.choice === choice) return false;
    return corrections.add({ ...answerDoubt(scene, state.doubt, choice), doubt, choice });
  }

  show() {
    const { scene, state, waiting } = this,
      from = waiting === "join" ? "" : ` from frame ${scene.frames[state.step]} on`;
    for (const tool of Object.keys(WITH_ANOTHER)) press(byId(tool), tool === waiting);
    byId("prompt").hidden = !waiting;
    if (!waiting) return;
    byId("prompt").textContent = `Click the track to ${waiting} with track ${scene.ids[state.track]}${from}, ` +
      "in the picture or on the timeline. Esc cancels.";
  }
}
