"""Requests for the server, sound and malformed, and a check of its replies."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

Day = dict[str, Any]

# What is done to a sound day, and the HTTP status and error code that it must get.
MALFORMED: dict[str, tuple[Callable[[Day], Day | bytes], int, int]] = {
    "cut off": (lambda day: json.dumps(day).encode()[:-9], 400, 2),
    "not text": (lambda _: bytes(range(256)), 400, 2),
    "a list": (lambda day: json.dumps([day]).encode(), 400, 2),
    "no vehicles": (lambda day: {"jobs": day["jobs"]}, 400, 2),
    "one id twice": (lambda day: day | {"jobs": day["jobs"] * 2}, 400, 2),
    "off the matrix": (lambda day: day | {"jobs": [{"id": 1, "location_index": 999}]}, 400, 2),
    "a ragged matrix": (lambda day: day | {"matrices": {"car": {"durations": [[0], []]}}}, 400, 2),
    "a negative limit": (lambda day: day | {"options": {"l": -1}}, 400, 2),
    "an id in words": (lambda day: day | {"jobs": [day["jobs"][0] | {"id": "one"}]}, 400, 2),
    "too many tasks": (lambda day: day | {"jobs": [{"id": 1}] * 100_000}, 413, 4),
}


def make_day(seed: int, tasks: int, seconds: float | None = None) -> Day:
    """Jobs with loads and windows, and enough vans for all. An odd seed adds shipments."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 1500, (tasks + 1, 2))
    durations = np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)
    opens, loads = rng.integers(0, 4, tasks + 1) * 3600, rng.integers(0, 9, (tasks + 1, 2)).tolist()
    stops: list[Day] = [
        {"id": row, "location_index": row, "service": 180, "time_windows": [[at, at + 14_400]]}
        for row, at in enumerate(opens.tolist())
    ][1:]
    pairs = seed % 2 * (tasks // 10)
    van = {"start_index": 0, "end_index": 0, "capacity": [50]}
    return {
        "vehicles": [{"id": number, **van} for number in range(2 + tasks // 5)],
        "shipments": [
            {"pickup": stops[pair], "delivery": stops[pairs + pair], "amount": [5]}
            for pair in range(pairs)
        ],
        "jobs": [
            stop | {"delivery": loads[stop["id"]][:1], "pickup": loads[stop["id"]][1:]}
            for stop in stops[2 * pairs :]
        ],
        "matrices": {"car": {"durations": durations.tolist()}},
    } | ({} if seconds is None else {"options": {"l": seconds}})


def faults(day: Day, reply: Any) -> list[str]:
    """What is wrong with the reply to a day from `make_day`, found by driving its routes."""
    if reply["code"]:
        return [reply["error"]]
    pairs = [(one["pickup"], one["delivery"], one["amount"]) for one in day["shipments"]]
    tasks = {job["id"]: job for job in day["jobs"]}
    for pickup, delivery, amount in pairs:
        tasks[pickup["id"]] = pickup | {"pickup": amount, "delivery": [0]}
        tasks[delivery["id"]] = delivery | {
            "pickup": [0],
            "delivery": amount,
            "after": pickup["id"],
        }
    found, served, cost = [], list[int](), 0
    durations, van = day["matrices"]["car"]["durations"], day["vehicles"][0]
    for route in reply["routes"]:
        steps, seen = route["steps"], list[int]()
        visits = [tasks[step["id"]] for step in steps[1:-1]]
        load = peak = sum(visit["delivery"][0] for visit in visits if "after" not in visit)
        here, clock = 0, steps[0]["arrival"]
        for step, visit in zip(steps[1:-1], visits, strict=True):
            cost += (leg := durations[here][visit["location_index"]])
            [(opens, closes)] = visit["time_windows"]
            if not clock + leg == step["arrival"] <= closes:
                found.append(f"task {visit['id']} is late, or not reached when the reply says")
            if "after" in visit and visit["after"] not in seen:
                found.append(f"task {visit['id']} does not follow its pickup")
            here, clock = visit["location_index"], max(clock + leg, opens) + visit["service"]
            peak = max(peak, load := load + visit["pickup"][0] - visit["delivery"][0])
            seen.append(visit["id"])
        served, cost = served + seen, cost + durations[here][0]
        if peak > van["capacity"][0]:
            found.append(f"vehicle {route['vehicle']} is overloaded")
    if sorted(served) != sorted(tasks):
        found.append("the tasks are not each served once")
    if len({route["vehicle"] for route in reply["routes"]}) < len(reply["routes"]):
        found.append("a vehicle has two routes")
    if cost != reply["summary"]["cost"]:
        found.append(f"the cost is {cost}, not {reply['summary']['cost']}")
    return found
