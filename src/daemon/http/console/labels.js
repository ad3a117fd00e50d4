// Puts labels on a drawing so that none covers another, or a mark, or leaves the frame.

import { svg } from "./dom.js";

const LINE = 16;
/** Where a label may go, in the order tried: each is steps across and down from its mark. */
const SIDES = [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]];
const WIDEST_PIXELS = 240;
/** How many lines further out it may go, if it must be shown. */
const FURTHEST = 6;

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "bold 13px system-ui, sans-serif";

/** As much of the words as fits in so many pixels. It keeps both ends, since names often differ at the last. */
export function fitted(words, pixels) {
  const letters = [...words];
  const share = (pixels - 4) / ruler.measureText(words).width;
  const half = Math.max(1, Math.floor((share * letters.length) / 2) - 2);
  return share >= 1 ? words : `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

function box({ x, y, radius }, lines, [across, down], extra, frame) {
  const [width, height] = [Math.max(...lines.map(([words]) => ruler.measureText(words).width)) + 4, LINE * lines.length];
  const middle = x + across * (radius + extra + width / 2);
  const left = Math.max(0, Math.min(middle - width / 2, frame.width - width));
  const top = y + down * (radius + extra + height / 2) - height / 2;
  return { left, right: left + width, top, bottom: top + height };
}

/** A line from a mark to its label, if that is too far off to be taken for its own. */
function leader({ x, y, radius }, { left, right, top, bottom }) {
  const [x2, y2] = [Math.max(left, Math.min(x, right)), Math.max(top, Math.min(y, bottom))];
  return Math.max(Math.abs(x2 - x), Math.abs(y2 - y)) > radius + LINE && svg("line", { class: "leader", x1: x, y1: y, x2, y2 });
}

/**
 * Each mark has `x`, `y`, `radius` and `lines` of `[words, class]`, and the first is served first.
 * A label with no room loses lines from its end, but one that is `vital` moves further off instead.
 * None goes in the boxes that are `covered`.
 */
export function labels(marks, frame, covered = []) {
  const taken = [...covered, ...marks.map(({ x, y, radius }) => ({ left: x - radius, right: x + radius, top: y - radius, bottom: y + radius }))];
  const widest = Math.min(WIDEST_PIXELS, frame.width / 2);
  const fits = (room) => room.top >= 0 && room.bottom <= frame.height && !taken.some((other) => overlap(room, other));
  return marks.map((mark) => {
    const extras = Array.from({ length: mark.vital ? FURTHEST : 1 }, (_, steps) => 1 + steps * LINE);
    for (let lines = mark.lines.map(([words, kind]) => [fitted(words, widest), kind]); lines.length; lines = lines.slice(0, -1)) {
      const room = extras.flatMap((extra) => SIDES.map((side) => box(mark, lines, side, extra, frame))).find(fits);
      if (!room) continue;
      taken.push(room);
      const x = (room.left + room.right) / 2;
      const text = ([words, kind], index) => svg("text", { x, y: room.top + LINE * index + 12, class: kind, "text-anchor": "middle" }, words);
      return [leader(mark, room), lines.map(text)];
    }
    return null;
  });
}
