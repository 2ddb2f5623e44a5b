// The clock. It asks for a picture at most once for each refresh of the screen, and not at all while nothing changes.
import { clamp } from "./dom.js";

const DEFAULT_FPS = 25;
const LONGEST_PAUSE_MS = 250; // a tab in the background must not jump ahead on return

export class Player {
  playing = false;
  speed = 1;
  painted = true;
  #owed = 0; // the part of a step that has passed
  #then = 0;
  #until = 0;
  #requested = false;

  /** `paint` returns false while it waits for a frame's image, and the clock then waits too. */
  constructor(scene, state, paint) {
    this.scene = scene;
    this.state = state;
    this.paint = paint;
  }

  redraw() {
    if (!this.#requested) requestAnimationFrame((now) => this.#tick(now));
    this.#requested = true;
  }

  seek(step) {
    this.playing = false;
    this.state.step = clamp(step, 0, this.scene.lastStep);
    this.redraw();
  }

  toggle() {
    const { state, scene: { lastStep } } = this;
    if (this.playing) this.seek(state.step);
    else this.play(state.step === lastStep ? 0 : state.step, lastStep);
  }

  play(from, until) {
    [this.playing, this.state.step, this.#until] = [true, from, until];
    [this.#owed, this.#then] = [0, performance.now()];
    this.redraw();
  }

  #tick(now) {
    const { scene, state } = this;
    this.#requested = false;
    if (this.playing) {
      this.#owed += clamp(now - this.#then, 0, LONGEST_PAUSE_MS) / 1000 * (scene.fps ?? DEFAULT_FPS) * this.speed;
      this.#then = now;
      if (this.painted) {
        state.step = Math.min(this.#until, state.step + Math.floor(this.#owed));
        this.#owed %= 1;
      }
      this.playing = state.step < this.#until;
    }
    this.painted = this.paint();
    if (this.playing) this.redraw();
  }
}
