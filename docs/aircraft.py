"""A small aircraft for onstation, to copy from when you write an adapter of your own.

It keeps the protocol's rules and only pretends to fly: replace `take`, `fly` and `sweep` with
calls to your autopilot. Needs paho-mqtt 2.
"""

import argparse
import json
import math
import queue
import time
import uuid
from collections import deque
from datetime import UTC, datetime
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

HEARTBEAT_SECONDS = 2.0  # At most a third of the controller's lost_after.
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
    return METRES_PER_DEGREE * math.hypot(east, end["lat"] - start["lat"])


class Aircraft:
    """What the aircraft knows about itself. The controller believes nothing else."""

    def __init__(self, durations: dict[str, float], speed: float) -> None:
        self.durations = durations
        self.speed = speed
        self.status: Json = {"state": "ready", "boot": uuid.uuid4().hex, "seq": 0, "can": ["sweep"]}
        self.points: list[Json] = []  # Its own point, and then those of its sweep.
        self.since = time.monotonic()
        self.seen: deque[str] = deque(maxlen=32)

    def enter(self, state: str) -> None:
        self.status["state"] = state
        self.since = time.monotonic()
        if state not in ("enroute", "on_task"):
            self.status.update(task=None, station=None, position=None, swept=None)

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
                # station. To be kept apart on the way too, report "position", say that you "can"
                # fly a "route", and keep to "cruise_alt" and "return_alt".
                self.status.update(task=command["task"], station=command.get("station"))
                self.points = [command["position"], *command["sweep"]] if "sweep" in command else []
                self.enter("enroute")
            case "recall", "enroute" | "on_task":
                self.enter("returning")
            case action, state:
                return f"cannot take {action} while {state}"
        return None

    def fly(self) -> bool:
        """Moves on when a state has lasted its time. Returns whether it did."""
        state = self.status["state"]
        over = state in NEXT_STATE and time.monotonic() - self.since >= self.durations[state]
        if over:
            self.enter(NEXT_STATE[state])
        return over

    def sweep(self) -> bool:
        """Flies on along its sweep. Returns whether it has reached another point."""
        if self.status["state"] != "on_task" or not self.points:
            return False
        left = self.speed * (time.monotonic() - self.since)
        swept, here = 0, self.points[0]
        for point in self.points[1:]:
            if (leg := metres(here, point)) > left:
                here = {key: here[key] + (point[key] - here[key]) * left / leg for key in here}
                break
            swept, here, left = swept + 1, point, left - leg
        before: int | None = self.status.get("swept")
        self.status.update(position=here, swept=swept)
        return swept != before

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=1883)
    parser.add_argument("--fleet", required=True)
    parser.add_argument("--id", required=True)
    parser.add_argument("--transit", type=float, default=5.0, help="seconds, one way")
    parser.add_argument("--speed", type=float, default=12.0, help="metres a second, on a sweep")
    args = parser.parse_args()

    transit: float = args.transit
    aircraft = Aircraft(
        {"enroute": transit, "on_task": 60.0, "returning": transit, "servicing": 30.0}, args.speed
    )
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
        if aircraft.fly() or aircraft.sweep() or time.monotonic() >= next_report:
            client.publish(f"onstation/v1/{args.fleet}/status/{args.id}", aircraft.report())
            next_report = time.monotonic() + HEARTBEAT_SECONDS


if __name__ == "__main__":
    main()
