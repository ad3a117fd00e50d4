// The sound of an alarm. A browser allows none until the page has been clicked, touched or typed in.

import { button } from "./dom.js";

const EVERY_MS = 3000;
/** Each is hertz, and then seconds from the start. */
const TONES = [[880, 0], [660, 0.25], [880, 0.5]];
/** For a proposal. */
const CHIME = [[523, 0], [784, 0.2]];
const TONE_SECONDS = 0.2;

let audio = null;
let soundedAt = -Infinity;
let announced = [];

const isMuted = () => localStorage.getItem("muted") != null;
const isAllowed = () => audio?.state === "running" || (navigator.userActivation?.hasBeenActive ?? true);

export const mute = () => localStorage.setItem("muted", "");
export const unmute = () => localStorage.removeItem("muted");

export function control() {
  const attributes = { "data-place": "sound" };
  if (isMuted()) return button("Unmute", "unmute", attributes);
  return isAllowed() ? button("Mute", "mute", attributes) : button("Allow sound", "unmute", attributes);
}

/** To be called for as long as there is cause. */
export function sound() {
  if (performance.now() - soundedAt < EVERY_MS) return;
  soundedAt = performance.now();
  play(TONES);
}

/** Chimes once for any of the `proposals` that is new. */
export function announce(proposals) {
  if (proposals.some(({ id }) => !announced.includes(id))) play(CHIME);
  announced = proposals.map(({ id }) => id);
}

function play(tones) {
  if (isMuted()) return;
  audio ??= new AudioContext();
  if (audio.state === "suspended" && isAllowed()) audio.resume();
  if (!isAllowed()) return;
  for (const [frequency, after] of tones) {
    const tone = new OscillatorNode(audio, { type: "triangle", frequency });
    tone.connect(audio.destination);
    tone.start(audio.currentTime + after);
    tone.stop(audio.currentTime + after + TONE_SECONDS);
  }
}
