// A click must reach the thing that was read. So a button with the class `guarded` takes no click for
// a moment after it has appeared, moved or changed its meaning.

const TO_READ_MS = 700;

/** By button: where it is, and since when. */
const places = new WeakMap();

let timer = null;

/** To be called after every drawing. It has `draw` called again when the moment is over. */
export function guard(draw) {
  const now = performance.now();
  for (const button of document.querySelectorAll(".guarded")) {
    if (places.get(button)?.top !== button.offsetTop) {
      places.set(button, { top: button.offsetTop, since: now });
      clearTimeout(timer);
      timer = setTimeout(draw, TO_READ_MS + 1);
    }
    if (now - places.get(button).since < TO_READ_MS) button.setAttribute("aria-disabled", "true");
  }
}

export const isSteady = (button) => !button.hasAttribute("aria-disabled");
