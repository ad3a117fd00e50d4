// Puts the controller's figures into words. `fleet` is always the body of /api/v1/fleet.

export const RELAY = "relay";

/** By the controller's time zone, whatever the browser's is. */
export function clock({ time_zone: zone }, time, withSeconds = true) {
  const parts = { hour: "2-digit", minute: "2-digit", second: withSeconds ? "2-digit" : undefined, hourCycle: "h23" };
  try {
    return new Date(time).toLocaleTimeString("en-GB", { ...parts, timeZone: zone.name ?? "" });
  } catch {
    return new Date(Date.parse(time) + 1000 * zone.offset_seconds).toLocaleTimeString("en-GB", { ...parts, timeZone: "UTC" });
  }
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

/** In mission time, which a demo or a rig speeds up. */
export const span = (fleet, seconds) => duration(seconds * fleet.speed);

/** Such as 4:05. */
export function countdown(fleet, seconds) {
  const whole = Math.ceil(seconds * fleet.speed);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** A share that is not quite all never shows as 100%. */
export const percent = (share, digits = 0) => `${Math.min(100 * share, share < 1 - 1e-9 ? 100 - 10 ** -digits : 100).toFixed(digits)}%`;

export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

export const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;

export const battery = (asset) => (asset.battery_percent == null ? "" : `${Math.round(asset.battery_percent)}%`);

/** Rounded down, so that 100% means all of it. */
export const seen = ({ share }) => `${Math.floor(100 * share + 1e-9)}% seen`;

export const degrees = ({ lat, lon }) => `${lat.toFixed(6)}, ${lon.toFixed(6)}`;

/** The sighting that is watched from this station, if it is one of the watch. */
export const sightingAt = (fleet, { task, station }) =>
  task != null && task === fleet.watch_task && fleet.sightings.find((sighting) => sighting.station === station);

/** An area has one station, whose number says nothing. */
export function post(fleet, at) {
  const sighting = sightingAt(fleet, at);
  if (sighting) return `sighting ${sighting.id}`;
  const isArea = fleet.tasks.some(({ name, coverage }) => name === at.task && coverage);
  return [at.task, isArea ? null : at.station].filter((part) => part != null).join(" ");
}

/** One that fell silent on the ground has been switched off, which is no trouble. */
export const isOff = (asset) => asset.state === "lost" && !asset.aloft;

export const hasEnded = (fleet) => fleet.ends_at != null && fleet.ends_in_seconds <= 0;

/** Whether the mission has ended, and nobody is known to be in the air. */
export const isOver = (fleet) => hasEnded(fleet) && !fleet.assets.some((asset) => asset.aloft);

/** Whether a relay that is down is anything to worry about. */
export const wantsRelay = (fleet) =>
  !hasEnded(fleet) && fleet.launches !== "grounded" && fleet.tasks.some((task) => task.name !== RELAY && !task.closed);
