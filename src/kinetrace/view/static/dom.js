// Small helpers for the document. Text reaches it only as text nodes, never as markup.

export const FONT = "11px system-ui, sans-serif";
export const INK = { ground: "#0f131a", grid: "#1b212c", muted: "#97a1b3", text: "#ffffff", doubt: "#ffc24b" };

/** @returns {any} */
export const byId = (id) => document.getElementById(id);

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function press(button, pressed) {
  button.setAttribute("aria-pressed", String(pressed));
}

/** Match a canvas to the screen's pixels, clear it, and return a context that counts in CSS pixels. */
export function cleared(canvas, width, height) {
  const [across, down] = [width, height].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  context.font = FONT;
  return context;
}

/** The least of 1, 2 or 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

export function number(value, digits = 5) {
  if (!Number.isFinite(value)) return "";
  return Math.abs(value) >= 10 ** (digits - 2) ? String(+value.toFixed(2)) : String(+value.toPrecision(digits));
}

/** A probability that is short of 1 never reads as 100%. */
export function percent(probability) {
  if (probability >= 1) return "100%";
  return probability < 0.985 ? `${Math.round(100 * probability)}%` : `${Math.min(99.9, 100 * probability).toFixed(1)}%`;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** The factor by which a turn of the wheel, or a pinch, zooms. */
export const wheelZoom = (event) => Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002));

export function download(name, parts) {
  element("a", { href: URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" })), download: name })
    .click();
}

/** Keep a value across a reload. A notebook's frame has no storage, so there it lasts until the page is closed. */
export function remember(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // no storage
  }
}

export function remembered(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}
