"""A small aircraft for onstation, to copy from when you write an adapter of your own.

It keeps the protocol's rules and only pretends to fly: replace `take` and `fly` with
calls to your autopilot. Needs paho-mqtt 2.
"""

import argparse
import json
import math
import queue
import time
import tomllib
import uuid
from collections import deque
from datetime import UTC, datetime
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

HEARTBEAT_SECONDS = 2.0  # At most a third of the controller's lost_after.
LANDING_RESERVE = 20.0  # Percent.
METRES_PER_DEGREE = 111_195.0
NEXT_STATE = {
    "enroute": "on_task",
    "on_task": "returning",
    "returning": "servicing",
    "servicing": "ready",
}

Json = dict[str, Any]


def metres(start: Json, end: Json) -> float:
    east = (end["lon"] - start["lon"]) * math.cos(math.radians(start["lat"]))
    across = METRES_PER_DEGREE * math.hypot(east, end["lat"] - start["lat"])
    return math.hypot(across, end["alt"] - start["alt"])


class Aircraft:
    """What the aircraft knows about itself. The controller believes nothing else."""

    def __init__(self, durations: dict[str, float], speed: float, pad: Json | None) -> None:
        self.durations = durations  # On task, that is all of the flight that a battery gives.
        self.speed = speed
        self.pad = pad  # One that knows where it stands flies routes and paths.
        self.status: Json = {"state": "ready", "boot": uuid.uuid4().hex, "seq": 0, "position": pad}
        self.status["can"] = ["route", "sweep", "path"] if pad else ["sweep"]
        self.status["battery_percent"] = 100.0
        self.launched = 0.0
        self.orders: Json = {}  # The assign that it is flying.
        self.points: list[Json] = []  # What it flies through in this state.
        self.since = time.monotonic()
        self.seen: deque[str] = deque(maxlen=32)

    def enter(self, state: str, via: list[Json] | None = None) -> None:
        self.status.update(state=state, swept=None)
        self.since = time.monotonic()
        self.points = self.way(state, via or [])
        if state == "enroute":
            self.launched = self.since
        if state == "ready":
            self.status["battery_percent"] = 100.0
        if state not in ("enroute", "on_task"):
            self.status.update(task=None, station=None)
            if not self.points:
                self.status["position"] = self.pad

    def way(self, state: str, via: list[Json]) -> list[Json]:
        """The points of a state, from where it begins. With none, the state just lasts its time."""
        orders, here = self.orders, self.status["position"]
        if state == "on_task" and "sweep" in orders:
            return [orders["position"], *orders["sweep"]]
        if not self.pad or "cruise_alt" not in orders:
            return []
        if state == "enroute":
            level = {"alt": orders["cruise_alt"]}
            # The points of a path have heights of their own. Any other route is level.
            is_path = any("alt" in point for point in via)
            turns = via if is_path else [point | level for point in [*via, orders["position"]]]
            return [here, here | level, *turns, orders["position"]]
        if state == "returning":
            # With no way home in a recall, it climbs to its return height and flies straight.
            via = via or [here | {"alt": max(here["alt"], orders["return_alt"])}]
            return [here, *via, self.pad | {"alt": via[-1]["alt"]}, self.pad]
        return []

    def hear(self, command: Json) -> None:
        """Ignores a command that has expired or has been seen before."""
        expired = datetime.fromisoformat(command["expires_at"]) <= datetime.now(UTC)
        if expired or command["id"] in self.seen:
            return
        self.seen.append(command["id"])
        if reason := self.take(command):
            self.status["refused"] = {"command": command["id"], "reason": reason}
        else:
            self.status["command"] = command["id"]

    def take(self, command: Json) -> str | None:
        """Acts on a command, or says why not."""
        match command["action"], self.status["state"]:
            case "assign", "ready":
                # Fly to command["position"], which is this aircraft's own point, and not to the
                # station.
                self.status.update(task=command["task"], station=command.get("station"))
                self.orders = command
                self.enter("enroute", command.get("via"))
            case "recall", "enroute" | "on_task":
                self.enter("returning", command.get("via"))
            case action, state:
                return f"cannot take {action} while {state}"
        return None

    def fly(self) -> bool:
        """Flies on. Returns whether it has reached another state, or another point of its sweep."""
        state, swept = self.status["state"], self.status.get("swept")
        seconds = time.monotonic() - self.since
        is_over = state in NEXT_STATE and seconds >= self.durations[state]
        if state in ("enroute", "on_task", "returning"):
            spent = (time.monotonic() - self.launched) / self.durations["on_task"]
            self.status["battery_percent"] = max(0.0, 100 - (100 - LANDING_RESERVE) * spent)
        if state == "on_task":
            is_over = (
                time.monotonic() + self.seconds_home() >= self.launched + self.durations[state]
            )
        if self.points:
            reached = self.advance(self.speed * seconds)
            if state == "on_task":
                self.status["swept"] = reached
            else:
                is_over = reached == len(self.points) - 1
        if is_over:
            self.enter(NEXT_STATE[state])
        return is_over or self.status.get("swept") != swept

    def seconds_home(self) -> float:
        """How long a return would take from here, with no route in a recall."""
        points = self.way("returning", [])
        length = sum(map(metres, points, points[1:]))
        return length / self.speed if points else self.durations["returning"]

    def advance(self, flown: float) -> int:
        """Goes so many metres along its points. Returns the last one that it has passed."""
        reached, here = 0, self.points[0]
        for point in self.points[1:]:
            if (leg := metres(here, point)) > flown:
                here = {key: here[key] + (point[key] - here[key]) * flown / leg for key in here}
                break
            reached, here, flown = reached + 1, point, flown - leg
        self.status["position"] = here
        return reached

    def report(self) -> str:
        self.status["seq"] += 1
        return json.dumps(self.status)


def connect(args: argparse.Namespace, inbox: queue.Queue[bytes]) -> Client:
    """Connects with a last will, and subscribes again after every reconnection."""
    prefix = f"onstation/v1/{args.fleet}"
    connection = f"{prefix}/connection/{args.id}"

    def on_connect(client: Client, *_: object) -> None:
        client.subscribe(f"{prefix}/command/{args.id}", qos=1)
        client.publish(connection, '{"online": true}', qos=1, retain=True)

    def on_message(_client: Client, _data: object, message: MQTTMessage) -> None:
        if not message.retain:  # The controller never retains a command.
            inbox.put(bytes(message.payload))

    client = Client(CallbackAPIVersion.VERSION2)
    client.will_set(connection, '{"online": false}', qos=1, retain=True)
    client.on_connect = on_connect
    client.on_message = on_message
    client.connect_async(args.host, args.port, keepalive=5)
    client.loop_start()
    return client


def read_mission(args: argparse.Namespace) -> None:
    """Takes the fleet and the pad from the mission file, unless they are given."""
    with open(args.config, "rb") as file:
        fleet = tomllib.load(file)["fleet"]
    args.fleet = args.fleet or fleet["id"]
    if "base" in fleet and not args.pad:
        args.pad = fleet["base"]["lat"], fleet["base"]["lon"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--config", help="the mission file, which gives --fleet and --pad")
    parser.add_argument("--fleet")
    parser.add_argument("--id", required=True)
    parser.add_argument("--transit", type=float, default=5.0, help="seconds, one way")
    parser.add_argument("--endurance", type=float, default=1800.0, help="seconds of flight")
    parser.add_argument("--speed", type=float, default=12.0, help="metres a second")
    parser.add_argument("--pad", type=float, nargs=2, metavar=("LAT", "LON"), help="to fly paths")
    args = parser.parse_args()
    if args.config:
        read_mission(args)
    if not args.fleet:
        parser.error("give --config or --fleet")

    durations = dict.fromkeys(["enroute", "returning"], args.transit)
    durations |= {"on_task": args.endurance, "servicing": 30.0}
    pad = {"lat": args.pad[0], "lon": args.pad[1], "alt": 0.0} if args.pad else None
    aircraft = Aircraft(durations, args.speed, pad)
    inbox: queue.Queue[bytes] = queue.Queue(maxsize=100)
    client = connect(args, inbox)
    next_report = 0.0
    while True:
        try:
            aircraft.hear(json.loads(inbox.get(timeout=0.1)))
            next_report = 0.0  # Answer a resend too: the first answer may have been lost.
        except queue.Empty:
            pass
        except (ValueError, KeyError, TypeError) as fault:
            print(f"ignored a command: {fault!r}")
        if aircraft.fly() or time.monotonic() >= next_report:
            client.publish(f"onstation/v1/{args.fleet}/status/{args.id}", aircraft.report())
            next_report = time.monotonic() + HEARTBEAT_SECONDS


if __name__ == "__main__":
    main()
