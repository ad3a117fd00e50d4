// The raster map under everything else. Its tiles come from the controller, and need its token.

import { svg } from "./dom.js";

const TILE = 256;
const KEPT = 400;
/** More tiles than this fill the frame only when it is zoomed far out of what the file has. */
const MOST_SHOWN = 150;
/** How many levels up a tile that is missing is looked for. */
const FALLBACKS = 6;
const RETRY_MS = 5000;

/** By `zoom/column/row`, the last used last: a blob's address, `false` for none, or `null` until it is known. */
const cache = new Map();

function request(key, fetchTile) {
  if (!cache.has(key)) {
    cache.set(key, null);
    fetchTile(key).then(
      (blob) => cache.has(key) && cache.set(key, blob.size > 0 && URL.createObjectURL(blob)),
      () => setTimeout(() => cache.delete(key), RETRY_MS));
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

export function raster(about, camera, fetchTile) {
  const level = Math.max(about.min_zoom, Math.min(about.max_zoom, Math.round(Math.log2(camera.size / TILE))));
  const across = (start, pixels) => [start, start + pixels].map((edge) => Math.floor((edge / camera.size) * 2 ** level));
  const [[west, east], [north, south]] = [across(camera.left, camera.width), across(camera.top, camera.height)];
  if ((east - west + 1) * (south - north + 1) > MOST_SHOWN) return [];
  const shown = new Map();
  const show = (zoom, column, row) => {
    const [count, size] = [2 ** zoom, camera.size / 2 ** zoom];
    const key = `${zoom}/${((column % count) + count) % count}/${row}`;
    const href = request(key, fetchTile);
    // Half a pixel more, or the page shows between them.
    const box = { x: column * size - camera.left, y: row * size - camera.top, width: size + 0.5, height: size + 0.5 };
    if (href) shown.set(key, { zoom, image: svg("image", { ...box, href, "data-id": key }) });
    else if (zoom > Math.max(about.min_zoom, level - FALLBACKS)) show(zoom - 1, column >> 1, row >> 1);
  };
  for (let column = west; column <= east; column++) {
    for (let row = Math.max(north, 0); row <= Math.min(south, 2 ** level - 1); row++) show(level, column, row);
  }
  return [...shown.values()].sort((a, b) => a.zoom - b.zoom).map(({ image }) => image);
}

/** A file may give it as HTML, of which only the words are wanted. A parsed document loads nothing. */
export const attribution = (about) =>
  about?.attribution ? new DOMParser().parseFromString(about.attribution, "text/html").body.textContent : "";
