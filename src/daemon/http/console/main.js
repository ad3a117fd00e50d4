// Polls the controller, draws what it says, and carries out the operator's actions.

import * as alarms from "./alarms.js";
import * as camera from "./camera.js";
import { button, byId, duration, html, keepingFocus, patch, post } from "./dom.js";
import * as learned from "./learned.js";
import { isToScale, legend, map } from "./map.js";
import * as panels from "./panels.js";
import { proposals } from "./proposals.js";
import { attribution } from "./raster.js";
import * as siren from "./siren.js";
import { timeline } from "./timeline.js";

const POLL_MS = 500;
const STALE_MS = 3000;
const NOTICE_MS = 10000;

const state = { fleet: null, recent: null, chart: null, alarms: [], heardAt: 0, trouble: "connecting", notice: null, selected: null };

async function call(route, options = {}) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/v1/${route}`, { ...options, headers: token ? { authorization: `Bearer ${token}` } : {} });
  byId("login").hidden = response.status !== 401;
  if (response.status === 401) throw new Error(token ? "that token is wrong" : "the controller wants its token");
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

const read = async (route) => (await call(route, { signal: AbortSignal.timeout(STALE_MS) })).json();

async function poll() {
  try {
    [state.fleet, state.recent, state.chart, { alarms: state.alarms }] = await Promise.all(["fleet", "recent", "map", "alarms"].map(read));
    [state.heardAt, state.trouble] = [Date.now(), "the controller is not answering"];
  } catch (failure) {
    state.trouble = failure.name === "Error" ? failure.message : "the controller is not answering";
  }
  draw();
  setTimeout(poll, POLL_MS);
}

const draw = () => keepingFocus(drawAll);

const fetchTile = async (key) => (await call(`tiles/${key}`)).blob();

function drawMap() {
  const movable = isToScale(state.fleet);
  byId("map").classList.toggle("movable", movable);
  byId("zoom").hidden = !movable;
  patch(byId("map"), map(state, byId("map").clientWidth, { fetchTile, fetchTerrain: () => read("terrain") }));
  patch(byId("legend"), movable && legend(state.chart));
  patch(byId("attribution"), movable && attribution(state.chart.tiles));
}

function drawAll() {
  const { fleet, recent, notice } = state;
  const age = Date.now() - state.heardAt;
  const stale = age > STALE_MS;
  const banner = (text) => html("div", { class: "alarm" }, html("p", {}, html("b", {}, `✖ ${text}`)));
  // With no broker the controller answers, but what it says of the fleet is as old as the outage.
  document.body.classList.toggle("stale", stale || fleet.link === "down");
  patch(byId("banners"), [
    stale && banner(fleet ? `STALE: this is ${duration(age / 1000)} old, and ${state.trouble}.` : `NO DATA: ${state.trouble}.`),
    notice && Date.now() - notice.at < NOTICE_MS && banner(notice.text),
    alarms.banners(state.alarms, stale),
    !stale && panels.notes(fleet),
  ]);
  if (!fleet) return;

  document.title = alarms.title(fleet, state.alarms, stale);
  if (stale || alarms.unacknowledged(state.alarms).length) siren.sound();
  const proposed = proposals(fleet, stale);
  byId("proposals").hidden = !proposed.length;
  byId("experience").hidden = !fleet.learned;
  const parts = {
    fleet: fleet.fleet,
    context: panels.context(fleet),
    controls: [panels.controls(fleet, stale), siren.control()],
    tiles: panels.tiles(fleet),
    "proposal-rows": proposed,
    coverage: panels.coverage(fleet),
    "end-now": panels.endsAt(fleet),
    leaving: panels.leaving(fleet),
    assets: panels.assets(fleet, state.alarms),
    learned: learned.panel(fleet),
    decisions: panels.decisions(fleet, recent),
    timeline: timeline(fleet, recent, byId("timeline").clientWidth),
  };
  const asset = fleet.assets.find(({ id }) => id === state.selected);
  if (asset) {
    Object.assign(parts, {
      "asset-name": asset.id,
      "asset-details": panels.assetDetails(fleet, asset),
      "asset-actions": panels.assetActions(asset, state.alarms, stale),
      destination: panels.destinations(fleet),
    });
  }
  Object.entries(parts).forEach(([id, children]) => patch(byId(id), children));
  drawMap();
}

const closeDialogs = () => document.querySelectorAll("dialog").forEach((dialog) => dialog.close());

async function order(route, body) {
  const { text, unreached } = await (await call(route, { method: "POST", body })).json();
  state.notice = unreached?.length ? { text, at: Date.now() } : null;
  closeDialogs();
}

/** `yes` is the button that goes ahead. */
function askFirst(question, consequence, yes) {
  patch(byId("confirm-title"), question);
  patch(byId("confirm-text"), consequence);
  patch(byId("confirm-actions"), [button("Cancel", "close", { autofocus: true }), yes]);
  closeDialogs();
  byId("confirm-dialog").showModal();
}

const acknowledge = (id) => call(`alarms/${id}/acknowledge`, { method: "POST" });

async function download(route, name) {
  const href = URL.createObjectURL(await (await call(route)).blob());
  html("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** A button's `data-action` names one of these. Each is given its `data-id`, ready for a path. */
const actions = {
  close: closeDialogs,
  confirm: () => askFirst(
    "Recall everyone?",
    "Every asset comes home, the relay goes down, and nothing launches until you resume.",
    button("Yes, recall everyone", "recall-all", { class: "danger" })),
  "recall-all": () => order("recall-all", '{"confirm": true}'),
  pause: () => order("pause"),
  resume: () => order("resume"),
  reload: () => order("reload"),
  hold: (id) => order(`assets/${id}/hold`),
  release: (id) => order(`assets/${id}/release`),
  retire: (id) => order(`assets/${id}/retire`),
  recall(id) {
    const holder = state.fleet.assets.find((asset) => asset.id === decodeURIComponent(id) && asset.sole_holder);
    if (!holder) return actions["recall-holder"](id);
    return askFirst(
      `Recall ${holder.id}?`,
      `It alone holds ${post(state.fleet, holder)}. The relay goes down until another gets there.`,
      button("Yes, recall it", "recall-holder", { id: holder.id, class: "danger" }));
  },
  "recall-holder": (id) => order(`assets/${id}/recall`),
  acknowledge,
  // Only those that were on the screen.
  "acknowledge-all": () => Promise.all(alarms.unacknowledged(state.alarms).map(({ id }) => acknowledge(encodeURIComponent(id)))),
  mute: siren.mute,
  unmute: siren.unmute,
  assign: (id) => order(`assets/${id}/assign`, byId("destination").value),
  approve: (id) => order(`proposals/${id}/approve`),
  reject: (id) => order(`proposals/${id}/reject`),
  open(id) {
    state.selected = decodeURIComponent(id);
    draw();
    byId("asset-dialog").showModal();
  },
  export: () => download("history.csv", "history.csv"),
  "export-search": () => download("export", "search.geojson"),
  "ask-end": () => byId("end-dialog").showModal(),
  end() {
    // A time of day is today's, by this browser's clock.
    const text = byId("end-when").value.trim();
    const [, hours, minutes] = text.match(/^([01]?\d|2[0-3]):([0-5]\d)$/) ?? [];
    return order("end", JSON.stringify({ ends: hours ? new Date(new Date().setHours(hours, minutes, 0, 0)) : text }));
  },
  "ask-wind": () => byId("wind-dialog").showModal(),
  wind: () => order("wind", JSON.stringify({ speed: byId("wind-speed").valueAsNumber, from: byId("wind-from").valueAsNumber })),
  "zoom-in": camera.zoomIn,
  "zoom-out": camera.zoomOut,
  "show-all": camera.showAll,
};

document.addEventListener("click", async ({ target, detail: clicks }) => {
  const { action, id } = target.closest("[data-action]")?.dataset ?? {};
  // The second half of a double click may land on what has taken the first's place.
  if (!action || (clicks > 1 && !target.closest("#zoom"))) return;
  const say = (text) => document.querySelectorAll("dialog .error").forEach((line) => patch(line, text));
  say("");
  state.notice = null;
  try {
    await actions[action](encodeURIComponent(id));
  } catch (failure) {
    byId("confirm-dialog").close();
    say(failure.message);
    state.notice = { text: failure.message, at: Date.now() };
  }
  draw();
});

// The asset's button may have moved to another group meanwhile, where the browser cannot find it.
byId("asset-dialog").addEventListener("close", () => {
  const chip = [...document.querySelectorAll(".chip")].find(({ dataset }) => dataset.id === state.selected);
  chip?.focus({ preventScroll: true });
});

byId("login").addEventListener("submit", (event) => {
  event.preventDefault();
  // What no header can carry is no token, and must not pass for a dead controller.
  sessionStorage.setItem("token", event.target.token.value.trim().replace(/[^ -~]/g, "?"));
});

for (const form of ["end-form", "wind-form"]) byId(form).addEventListener("submit", (event) => event.preventDefault());
camera.steer(byId("map"), drawMap);

// A request that hangs must not keep old data looking fresh.
setInterval(() => Date.now() - state.heardAt > STALE_MS && draw(), POLL_MS);
poll();
