// What has been decided and has happened, the latest first.

import { html } from "./dom.js";
import { clock, post } from "./words.js";

export function panel({ fleet, recent }) {
  const row = (entry) => {
    const what = entry.what.replaceAll("_", " ");
    const head = ["command", "state", "outcome"].includes(entry.kind) ? what : `${entry.kind}: ${what}`;
    const trouble = ["notice", "alarm"].includes(entry.kind) || ["down", "timed_out", "refused", "abandoned"].includes(entry.what);
    // Each row is its own node, so that the browser keeps the reader's place as rows are added.
    return html("li", { class: trouble && "trouble", "data-id": [entry.time, entry.kind, entry.asset].join() },
      html("time", {}, clock(fleet, entry.time)),
      html("b", {}, [trouble && "✖", head, entry.asset, entry.task && `→ ${post(fleet, entry)}`].filter(Boolean).join(" ")),
      entry.reason && ` ${entry.reason}`);
  };
  return [html("h2", {}, "Latest decisions"), html("ol", {}, recent.decisions.map(row))];
}
