// Polls the controller, draws what it says, and carries out the operator's actions.

import { byId, duration, html, patch } from "./dom.js";
import * as learned from "./learned.js";
import { map } from "./map.js";
import * as panels from "./panels.js";
import { timeline } from "./timeline.js";

const POLL_MS = 500;
const STALE_MS = 3000;
const NOTICE_MS = 10000;

const state = { fleet: null, recent: null, heardAt: 0, trouble: "connecting", notice: null, selected: null };

async function call(route, options = {}) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/v1/${route}`, { ...options, headers: token ? { authorization: `Bearer ${token}` } : {} });
  byId("login").hidden = response.status !== 401;
  if (response.status === 401) throw new Error("the controller wants its token");
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

async function poll() {
  try {
    const read = async (route) => (await call(route, { signal: AbortSignal.timeout(STALE_MS) })).json();
    [state.fleet, state.recent] = await Promise.all([read("fleet"), read("recent")]);
    [state.heardAt, state.trouble] = [Date.now(), "the controller is not answering"];
  } catch (failure) {
    state.trouble = failure.name === "Error" ? failure.message : "the controller is not answering";
  }
  draw();
  setTimeout(poll, POLL_MS);
}

function draw() {
  const { fleet, recent, notice } = state;
  const age = Date.now() - state.heardAt;
  const stale = age > STALE_MS;
  const banner = (text) => html("p", { class: "alarm" }, `✖ ${text}`);
  // With no broker the controller answers, but what it says of the fleet is as old as the outage.
  document.body.classList.toggle("stale", stale || fleet.link === "down");
  patch(byId("banners"), [
    stale && banner(fleet ? `STALE: this is ${duration(age / 1000)} old, and ${state.trouble}.` : `NO DATA: ${state.trouble}.`),
    notice && Date.now() - notice.at < NOTICE_MS && banner(notice.text),
    !stale && panels.warnings(fleet),
  ]);
  if (!fleet) return;

  document.title = `${stale ? "STALE · " : fleet.relay_up === false ? "RELAY DOWN · " : ""}${fleet.fleet} · onstation`;
  byId("proposals").hidden = !fleet.proposals.length;
  byId("experience").hidden = !fleet.learned;
  const parts = {
    fleet: fleet.fleet,
    context: panels.context(fleet),
    controls: panels.controls(fleet, stale),
    tiles: panels.tiles(fleet),
    proposals: panels.proposals(fleet, stale),
    map: map(fleet, byId("map").clientWidth),
    leaving: panels.leaving(fleet),
    assets: panels.assets(fleet),
    learned: learned.panel(fleet),
    decisions: panels.decisions(recent),
    timeline: timeline(fleet, recent, byId("timeline").clientWidth),
  };
  const asset = fleet.assets.find(({ id }) => id === state.selected);
  if (asset) {
    Object.assign(parts, {
      "asset-name": asset.id,
      "asset-details": panels.assetDetails(fleet, asset),
      "asset-actions": panels.assetActions(asset, stale),
      destination: panels.destinations(fleet),
    });
  }
  Object.entries(parts).forEach(([id, children]) => patch(byId(id), children));
}

const closeDialogs = () => document.querySelectorAll("dialog").forEach((dialog) => dialog.close());

async function order(route, body) {
  await call(route, { method: "POST", body });
  closeDialogs();
}

/** A button's `data-action` names one of these. Each is given its `data-id`, ready for a path. */
const actions = {
  close: closeDialogs,
  confirm: () => byId("confirm-dialog").showModal(),
  "recall-all": () => order("recall-all", '{"confirm": true}'),
  pause: () => order("pause"),
  resume: () => order("resume"),
  reload: () => order("reload"),
  hold: (id) => order(`assets/${id}/hold`),
  release: (id) => order(`assets/${id}/release`),
  recall: (id) => order(`assets/${id}/recall`),
  assign: (id) => order(`assets/${id}/assign`, byId("destination").value),
  approve: (id) => order(`proposals/${id}/approve`),
  reject: (id) => order(`proposals/${id}/reject`),
  open(id) {
    state.selected = decodeURIComponent(id);
    draw();
    byId("asset-dialog").showModal();
  },
  async export() {
    const href = URL.createObjectURL(await (await call("history.csv")).blob());
    html("a", { href, download: "history.csv" }).click();
    URL.revokeObjectURL(href);
  },
};

document.addEventListener("click", async ({ target }) => {
  const { action, id } = target.closest("[data-action]")?.dataset ?? {};
  if (!action) return;
  [byId("asset-error").textContent, state.notice] = ["", null];
  try {
    await actions[action](encodeURIComponent(id));
  } catch (failure) {
    byId("confirm-dialog").close();
    byId("asset-error").textContent = failure.message;
    state.notice = { text: failure.message, at: Date.now() };
    draw();
  }
});

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", event.target.token.value);
});

// A request that hangs must not keep old data looking fresh.
setInterval(() => Date.now() - state.heardAt > STALE_MS && draw(), POLL_MS);
poll();
