"""Solves a mission with Storm, and prints the reward rate and the seconds of the solve alone.

The mission must have one phase, summed rewards, unlimited bays and durations such as "45m".
"""

import json
import math
import sys
import time
import tomllib
from collections.abc import Iterator
from typing import Any

import stormpy

State = tuple[int, ...]  # The relay if there is one, each task, servicing, and the reserve.
Table = dict[str, Any]


def minutes(text: str) -> float:
    return float(text.removesuffix("m"))


def worth(task: Table, count: int) -> float:
    match task.get("reward", "linear"):
        case "sqrt":
            value = math.sqrt(count)
        case "log":
            value = math.log1p(count)
        case {"capped": cap}:
            value = min(count, cap)
        case {"saturating": scale}:
            value = -math.expm1(-count / scale)
        case _:
            value = count
    return float(task.get("weight", 1.0) * value)


def splits(total: int, caps: list[int]) -> Iterator[State]:
    """Every way to put `total` assets in capped places and an uncapped last one."""
    if not caps:
        yield (total,)
        return
    for first in range(min(total, caps[0]) + 1):
        for rest in splits(total - first, caps[1:]):
            yield (first, *rest)


def moved(state: State, source: int, target: int) -> State:
    counts = list(state)
    counts[source] -= 1
    counts[target] += 1
    return tuple(counts)


def automaton(mission: Table) -> tuple[Any, int]:
    """A Markov automaton with a deciding and a waiting copy of each state, and its first state."""
    size, relay, tasks = mission["fleet"]["size"], mission.get("relay"), mission["task"]
    places = [relay, *tasks] if relay else tasks
    caps = [place.get("required", size) for place in places]
    turnaround = minutes(mission["fleet"]["turnaround"])
    rates = [turnaround / minutes(place["endurance"]) for place in places] + [1.0]
    states = sorted(splits(size, [*caps, size]), key=lambda state: state[-1])
    number = {state: index for index, state in enumerate(states)}
    count, servicing = len(states), len(places)

    groups: list[list[dict[int, float]]] = []
    for index, state in enumerate(states):
        sends = [k for k, cap in enumerate(caps) if state[-1] and state[k] < cap]
        choices = [{number[moved(state, -1, k)]: 1.0} for k in sends]
        groups.append(choices + ([{count + index: 1.0}] if state[-1] < size else []))
    exits, rewards = [0.0] * count, [0.0] * count
    for index, state in enumerate(states):
        flows = {
            number[moved(state, k, servicing if k < servicing else -1)]: state[k] * rate
            for k, rate in enumerate(rates)
            if state[k]
        } or {index: 1.0}
        exits.append(sum(flows.values()))
        groups.append([{target: flow / exits[-1] for target, flow in flows.items()}])
        searchers = state[servicing - len(tasks) : servicing]
        relay_is_up = not relay or state[0] == relay["required"]
        rewards.append(relay_is_up * sum(map(worth, tasks, searchers)))

    builder = stormpy.SparseMatrixBuilder(force_dimensions=False, has_custom_row_grouping=True)
    row = 0
    for group in groups:
        builder.new_row_group(row)
        for choice in group:
            for target in sorted(choice):
                builder.add_next_value(row, target, choice[target])
            row += 1
    labels = stormpy.StateLabeling(2 * count)
    labels.add_label("init")
    labels.add_label_to_state("init", count - 1)
    components = stormpy.SparseModelComponents(
        transition_matrix=builder.build(overridden_column_count=2 * count),
        state_labeling=labels,
        reward_models={"reward": stormpy.SparseRewardModel(optional_state_reward_vector=rewards)},
        markovian_states=stormpy.BitVector(2 * count, list(range(count, 2 * count))),
    )
    components.exit_rates = exits
    return stormpy.SparseMA(components), count - 1


def main() -> None:
    with open(sys.argv[1], "rb") as file:
        model, first = automaton(tomllib.load(file))
    question = stormpy.parse_properties("Rmax=? [LRA]")[0]
    started = time.perf_counter()
    answer = stormpy.model_checking(model, question, only_initial_states=True)
    print(json.dumps({"seconds": time.perf_counter() - started, "reward_rate": answer.at(first)}))


if __name__ == "__main__":
    main()
