// The raster map under everything else. Its tiles come from the controller, and need its token.

import { readBlob } from "./api.js";
import { svg } from "./dom.js";

const TILE = 256;
const KEPT = 1200;
/** A browser has only six connections to the controller, and the fleet's state must never wait for one. */
const MOST_AT_ONCE = 2;
/** More tiles than this fill the frame only when it is zoomed far out of what the file has. */
const MOST_SHOWN = 600;
/** How many levels up a tile that is missing is looked for. */
const FALLBACKS = 6;
const RETRY_MS = 5000;

/** By `zoom/column/row`, the last used last: a blob's address, `false` for none, or `null` until it is known. */
const cache = new Map();

/** The tiles of the last drawing that have yet to be asked for, and how many are on their way. */
let [wanted, fetching] = [[], 0];
/** Why the last drawing has no picture, if it has none. */
let hint = "";

async function fetchWanted() {
  fetching++;
  while (wanted.length) {
    const key = wanted.shift();
    cache.set(key, null);
    await readBlob(`tiles/${key}`).then(
      (blob) => cache.has(key) && cache.set(key, blob.size > 0 && URL.createObjectURL(blob)),
      () => setTimeout(() => cache.delete(key), RETRY_MS));
  }
  fetching--;
}

function request(key) {
  if (!cache.has(key)) {
    if (!wanted.includes(key)) wanted.push(key);
    return null;
  }
  const address = cache.get(key);
  cache.delete(key);
  cache.set(key, address);
  if (cache.size > KEPT) {
    const [[oldest, unused]] = cache;
    if (unused) URL.revokeObjectURL(unused);
    cache.delete(oldest);
  }
  return address;
}

export function raster(about, camera) {
  wanted = [];
  const level = Math.max(about.min_zoom, Math.min(about.max_zoom, Math.round(Math.log2(camera.size / TILE))));
  const across = (start, pixels) => [start, start + pixels].map((edge) => Math.floor((edge / camera.size) * 2 ** level));
  const [[west, east], [north, south]] = [across(camera.left, camera.width), across(camera.top, camera.height)];
  hint = "Zoom in to see the map file's picture, which has no level for this scale.";
  if ((east - west + 1) * (south - north + 1) > MOST_SHOWN) return [];
  const shown = new Map();
  const show = (zoom, column, row) => {
    const [count, size] = [2 ** zoom, camera.size / 2 ** zoom];
    const key = `${zoom}/${((column % count) + count) % count}/${row}`;
    const href = request(key);
    // Half a pixel more, or the page shows between them.
    const box = { x: column * size - camera.left, y: row * size - camera.top, width: size + 0.5, height: size + 0.5 };
    if (href) shown.set(key, { zoom, image: svg("image", { ...box, href, "data-id": key }) });
    else if (zoom > Math.max(about.min_zoom, level - FALLBACKS)) show(zoom - 1, column >> 1, row >> 1);
  };
  for (let column = west; column <= east; column++) {
    for (let row = Math.max(north, 0); row <= Math.min(south, 2 ** level - 1); row++) show(level, column, row);
  }
  hint = shown.size || wanted.length || fetching ? "" : "The map file has no picture of this place.";
  while (wanted.length && fetching < MOST_AT_ONCE) fetchWanted();
  return svg("g", { class: "tiles" }, [...shown.values()].sort((a, b) => a.zoom - b.zoom).map(({ image }) => image));
}

/** A file may give its credit as HTML, of which only the words are wanted. A parsed document loads nothing. */
export const caption = ({ attribution }) => hint || new DOMParser().parseFromString(attribution ?? "", "text/html").body.textContent;
