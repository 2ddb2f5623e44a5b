// The video's frames, or the outlines of masks, decoded a little ahead of the playback and soon forgotten.

const IMAGES_AHEAD = 6;
const IMAGES_KEPT = 32;

export class Images {
  constructor(kind, format, onReady) {
    this.sources = document.querySelectorAll(`script.${kind}`);
    this.format = format;
    this.cache = new Map();
    this.onReady = onReady;
  }

  /** The image of a step, or null until it is ready. */
  at(step, ahead = IMAGES_AHEAD) {
    if (!this.sources.length) return null;
    for (let next = step; next <= Math.min(step + ahead, this.sources.length - 1); next++) this.#request(next);
    const image = this.cache.get(step);
    return image.complete ? image : null;
  }

  #request(step) {
    let image = this.cache.get(step);
    if (!image) {
      image = Object.assign(new Image(), { onload: this.onReady });
      image.src = `data:image/${this.format};base64,${this.sources[step].textContent}`;
    }
    this.cache.delete(step);
    this.cache.set(step, image);
    if (this.cache.size > IMAGES_KEPT) this.cache.delete(this.cache.keys().next().value);
  }
}
