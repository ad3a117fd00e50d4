// Which part of the world the map shows, and moving that by mouse, touch and keyboard.
// The world is Web Mercator's square, from 0 to 1 each way, so that raster tiles fit it.

const EQUATOR_METRES = 40030200;
/** The least and the most pixels that the world may be wide. */
const SIZES = [2 ** 10, 2 ** 31];
const MARGIN = 44;
/** The first alarm covers so many pixels at the top, and must not hide what it is about. */
const ALARM_PIXELS = 46;
/** The least metres that are fitted to the frame. */
const LEAST_SPAN = 80;
/** A press that moves less than this is a click. */
const CLICK_PIXELS = 6;
/** A click waits this long, in case it is the first half of a double click. */
const DOUBLE_CLICK_MS = 350;
const KEY_PIXELS = 80;
const KEY_ZOOM = 1.5;
const WHEEL_PIXELS_TO_DOUBLE = 300;

/** `x` and `y` are in the middle of the frame. Until the operator moves it, it shows everything. */
const view = { x: 0, y: 0, size: SIZES[0], moved: false };

/** A longitude is taken the short way round from `near`, so that the date line is no edge. */
function toWorld({ lat, lon }, near) {
  const x = lon / 360 + 0.5;
  const y = 0.5 - Math.asinh(Math.tan((Math.max(-85, Math.min(85, lat)) * Math.PI) / 180)) / (2 * Math.PI);
  return { x: x + Math.round(near - x), y };
}

/** The position that is so many pixels from the middle of the frame. */
function positionAt([across, down]) {
  const [x, y] = [view.x + across / view.size, view.y + down / view.size];
  return { lat: (Math.atan(Math.sinh(2 * Math.PI * (0.5 - y))) * 180) / Math.PI, lon: 360 * (x - Math.floor(x) - 0.5) };
}

const metresAround = (y) => EQUATOR_METRES / Math.cosh(2 * Math.PI * (0.5 - y));
const within = (size) => Math.max(SIZES[0], Math.min(SIZES[1], size));

function fit(positions, frame) {
  const near = toWorld(positions[0], 0.5).x;
  const points = positions.map((position) => toWorld(position, near));
  const range = (axis) => [Math.min, Math.max].map((pick) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis]));
  const [[west, east], [north, south]] = [range("x"), range("y")];
  const scale = (pixels, span) => Math.max(pixels - 2 * MARGIN, pixels / 2) / Math.max(span, LEAST_SPAN / metresAround(north));
  const size = within(Math.min(scale(frame.width, east - west), scale(frame.height - ALARM_PIXELS, south - north)));
  Object.assign(view, { x: (west + east) / 2, y: (north + south - ALARM_PIXELS / size) / 2, size });
}

/** What to draw with: `place` gives a position's pixel, and `scale` is the pixels in a metre. */
export function look(everything, frame) {
  if (!view.moved) fit(everything, frame);
  const { size } = view;
  const [left, top] = [view.x * size - frame.width / 2, view.y * size - frame.height / 2];
  const place = (position) => {
    const { x, y } = toWorld(position, view.x);
    return { x: x * size - left, y: y * size - top };
  };
  return { place, scale: size / metresAround(view.y), size, left, top, ...frame };
}

function pan(across, down) {
  const y = Math.max(0, Math.min(1, view.y + down / view.size));
  Object.assign(view, { x: view.x + across / view.size, y, moved: true });
}

/** What is so many pixels from the middle stays where it is. */
export function zoom(factor, [across, down] = [0, 0]) {
  pan(across, down);
  view.size = within(view.size * factor);
  pan(-across, -down);
}

export const zoomIn = () => zoom(KEY_ZOOM);
export const zoomOut = () => zoom(1 / KEY_ZOOM);
export const showAll = () => Object.assign(view, { moved: false });

const KEYS = {
  ArrowLeft: () => pan(-KEY_PIXELS, 0),
  ArrowRight: () => pan(KEY_PIXELS, 0),
  ArrowUp: () => pan(0, -KEY_PIXELS),
  ArrowDown: () => pan(0, KEY_PIXELS),
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  0: showAll,
  Home: showAll,
};

/** Lets the operator move the map in `element` while that has the class `movable`, and `pick` a position on it. */
export function steer(element, redraw, pick) {
  const pointers = new Map();
  /** Where the press began and the position there, until it turns out to be a drag or a pinch. */
  let press = null;
  let picking = null;
  const fromMiddle = ({ clientX, clientY }) => {
    const { x, y, width, height } = element.getBoundingClientRect();
    return [clientX - x - width / 2, clientY - y - height / 2];
  };
  /** The point between the fingers, and how far apart they are. */
  const grip = () => {
    const [one, other = one] = pointers.values();
    return [[0, 1].map((axis) => (one[axis] + other[axis]) / 2), Math.hypot(one[0] - other[0], one[1] - other[1])];
  };
  const handlers = {
    pointerdown(event) {
      if (event.button !== 0) return;
      element.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, fromMiddle(event));
      press = pointers.size === 1 && { at: fromMiddle(event), position: positionAt(fromMiddle(event)) };
      clearTimeout(picking);
    },
    pointerup() {
      if (press) picking = setTimeout(pick, DOUBLE_CLICK_MS, press.position);
      press = null;
    },
    pointermove(event) {
      if (!pointers.has(event.pointerId)) return;
      if (press && Math.hypot(...fromMiddle(event).map((pixels, axis) => pixels - press.at[axis])) < CLICK_PIXELS) return;
      press = null;
      const [from, before] = grip();
      pointers.set(event.pointerId, fromMiddle(event));
      const [to, after] = grip();
      pan(from[0] - to[0], from[1] - to[1]);
      if (before && after) zoom(after / before, to);
      redraw();
    },
    lostpointercapture: (event) => pointers.delete(event.pointerId),
    wheel(event) {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      zoom(2 ** (-pixels / WHEEL_PIXELS_TO_DOUBLE), fromMiddle(event));
      redraw();
    },
    dblclick(event) {
      clearTimeout(picking);
      zoom(2, fromMiddle(event));
      redraw();
    },
    keydown(event) {
      const act = event.key === "Enter" ? () => pick(positionAt([0, 0])) : KEYS[event.key];
      if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      act();
      redraw();
    },
  };
  for (const [name, handle] of Object.entries(handlers)) {
    element.addEventListener(name, (event) => element.classList.contains("movable") && handle(event), { passive: false });
  }
}
