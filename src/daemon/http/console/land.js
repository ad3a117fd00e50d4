// The land under the map: the shading of its hills, and its zones.

import { read } from "./api.js";
import { cased, path, picture, position } from "./ground.js";

/** The light comes from the north-west, as on a printed map, and from this far above the horizon. */
const SUN_RADIANS = Math.PI / 4;
/** The darkest that a slope is drawn, out of 255. Marks and labels must stay easy to read on it. */
const DARKEST = 110;
const RETRY_MS = 5000;

/** The picture of the ground between these corners. It has no address until it has been drawn. */
let shading = { corners: null, address: null };

/** Slopes that face away from the light are darker. Ground that the files lack is tinted red. */
function shade({ heights, spacing }) {
  const canvas = Object.assign(document.createElement("canvas"), { width: heights[0].length, height: heights.length });
  const picture = new ImageData(canvas.width, canvas.height);
  heights.forEach((row, y) => row.forEach((here, x) => {
    const rise = (right, down) => ((heights[y + down]?.[x + right] ?? here) - (heights[y - down]?.[x - right] ?? here)) / (2 * spacing);
    const [east, south] = [rise(1, 0), rise(0, 1)];
    const light = (Math.sin(SUN_RADIANS) + (Math.cos(SUN_RADIANS) * (east + south)) / Math.SQRT2) / Math.hypot(1, east, south);
    picture.data.set(here === null ? [163, 21, 21, 50] : [30, 40, 55, DARKEST * Math.min(1, 1.4 * (1 - light))], 4 * (y * canvas.width + x));
  }));
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return canvas.toDataURL();
}

export function relief(corners, camera) {
  if (shading.corners !== String(corners)) {
    const wanted = (shading = { corners: String(corners), address: null });
    read("terrain").then(
      (terrain) => (wanted.address = shade(terrain)),
      () => setTimeout(() => (wanted.corners = null), RETRY_MS));
  }
  return shading.address && picture("relief", shading.address, corners, camera);
}

/** Its outline, and its label. */
export function zone({ name, top, parts }, index, camera) {
  const corners = parts.flat().map((corner) => camera.place(position(corner)));
  const middle = (axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length;
  return {
    outline: cased(parts.map((part) => `${path(part, camera)}z`).join(""), "zone", `zone-${index}`),
    label: { x: middle("x"), y: middle("y"), radius: 2, lines: [[name, "name"], [top == null ? "no-fly" : `no-fly under ${top} m`, "quiet"]] },
  };
}
