// The proposals, docked at the foot of the screen where no banner can push them about.
//
// A click must reach the proposal that was read. So each keeps its row for life, a row that is left
// is not used again while the pointer is on it, and a new proposal cannot be decided at once.

import { button, byId, html, post } from "./dom.js";

const TO_READ_MS = 1000;
const LEFT_EMPTY_MS = 2000;

/** From the bottom up. Each has a `proposal` or none, `since` some time. */
const rows = [];

function seat(proposals, now) {
  rows.forEach((row) => {
    if (row.proposal && !proposals.some(({ id }) => id === row.proposal.id)) Object.assign(row, { proposal: null, since: now });
  });
  const isPointedAt = (index) => byId("proposal-rows").children[index]?.matches(":hover") && matchMedia("(hover: hover)").matches;
  const isFree = (row, index) => !row.proposal && now - row.since >= LEFT_EMPTY_MS && !isPointedAt(index);
  for (const proposal of proposals.filter(({ id }) => !rows.some((row) => row.proposal?.id === id))) {
    const free = rows.findIndex(isFree);
    rows[free < 0 ? rows.length : free] = { proposal, since: now };
  }
  while (rows.length && isFree(rows.at(-1), rows.length - 1)) rows.pop();
}

export function proposals(fleet, stale) {
  const now = performance.now();
  seat(fleet.proposals, now);
  return rows.map(({ proposal, since }, index) => {
    if (!proposal) return html("li", { "data-id": index, class: "quiet" }, "Decided or withdrawn.");
    const { id, action, asset, task, reason } = proposal;
    const disabled = stale || now - since < TO_READ_MS;
    return html("li", { "data-id": index },
      html("span", { title: reason }, html("b", {}, `${action} ${asset}${task ? ` → ${post(fleet, proposal)}` : ""}`), `: ${reason}`),
      button("Approve", "approve", { id, disabled }),
      button("Reject", "reject", { id, disabled }));
  });
}
