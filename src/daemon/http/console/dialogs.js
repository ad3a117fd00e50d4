// Opens and fills the dialogs. Only one is open at a time.

import { button, byId, html, patch } from "./dom.js";

/** Given the state, it returns the `title`, the `actions` and the `text` of the live dialog. */
let describe = null;

export const closeAll = () => document.querySelectorAll("dialog:not(#login)").forEach((dialog) => dialog.close());

export const complain = (text) => document.querySelectorAll("dialog:not(#login) .error").forEach((line) => patch(line, text));

export function open(id) {
  closeAll();
  complain("");
  byId(id).showModal();
}

export function draw(state) {
  if (!describe) return;
  const { title, actions = [], text } = describe(state);
  patch(byId("live-title"), html("span", { class: "one-line" }, title));
  patch(byId("live-actions"), [actions, button("Close", "close", { autofocus: true })]);
  patch(byId("live-text"), text.filter(Boolean).map((line) => html("p", {}, line)));
}

/** Opens a dialog that keeps up with the state. */
export function openLive(describer, state) {
  describe = describer;
  patch(byId("live-actions"), []);
  draw(state);
  open("live-dialog");
}

/** `yes` is the button that goes ahead. It holds its own target, so nothing can change what it does. */
export function askFirst(question, consequence, yes) {
  patch(byId("confirm-title"), question);
  patch(byId("confirm-text"), consequence);
  patch(byId("confirm-actions"), [button("Cancel", "close", { autofocus: true }), yes]);
  open("confirm-dialog");
}
