// The video around both ends of a doubtful link, side by side.
import { cleared, INK } from "./dom.js";
import { centreOf, frameOf } from "./scene.js";

const CROP = 152;
const GUTTER = 8;
const CAPTION = 22;

export function drawEnds(canvas, scene, images, doubt) {
  canvas.hidden = !doubt || !scene.imageSize;
  if (canvas.hidden) return;
  const context = cleared(canvas, 2 * CROP + 3 * GUTTER, CROP + GUTTER + CAPTION), rows = [doubt.earlier, doubt.later];
  const sizes = rows.map((row) =>
    scene.boxes ? (scene.measured ?? scene.geometry).subarray(4 * row + 2, 4 * row + 4) : [0, 0]
  );
  const side = Math.max(1.3 * Math.max(...sizes[0], ...sizes[1]), scene.imageSize[0] / 20, 16), zoom = CROP / side;
  rows.forEach((row, k) => {
    const image = images.at(scene.step[row], 0), left = GUTTER + k * (CROP + GUTTER);
    const [x, y] = centreOf(scene, row, scene.measured).map((value) => value + (scene.boxes ? 0 : 0.5) - side / 2);
    const shrink = image?.width / scene.imageSize[0], [across, down] = sizes[k].map((size) => size * zoom);
    if (image) {
      context.drawImage(image, x * shrink, y * shrink, side * shrink, side * shrink, left, CAPTION, CROP, CROP);
    }
    context.fillStyle = context.strokeStyle = INK.doubt;
    context.fillText(`${"AB"[k]} · frame ${frameOf(scene, row)}`, left, 15);
    context.beginPath();
    if (scene.boxes) context.rect(left + (CROP - across) / 2, CAPTION + (CROP - down) / 2, across, down);
    else context.arc(left + CROP / 2, CAPTION + CROP / 2, CROP / 5, 0, 2 * Math.PI);
    context.stroke();
  });
}
