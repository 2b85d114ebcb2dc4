"""Generated days in VROOM's format. VROOM solves each at level 5, and we get the time it took."""

import argparse
import json
import math
import sys
import time
from collections.abc import Collection
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.harness import scores
from benchmarks.harness.bench import count, processor
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.api.vroom import solve_vroom

Record = dict[str, Any]

RULES = (
    *("amounts", "shipments", "windows", "several-windows", "setup", "per-type", "skills"),
    *("priorities", "shifts", "breaks", "max-load", "places", "speed", "profiles", "costs"),
    *("tolls", "limits"),
)
# Each kind's rules, and its tasks for each vehicle.
KINDS = {
    "all": (RULES, 9),
    "short-handed": (RULES, 22),
    "deliveries": (("amounts", "windows", "shifts", "breaks", "skills"), 12),
}
TASKS = (50, 100, 200, 400)  # VROOM's time grows with their square, so 1,000 take minutes
MOST_FOR_EVERY_KIND = 200
LEVEL = 5
MINUTE, HOUR = 60, 3600
MIDNIGHT = 1_780_272_000
CITY_METRES, METRES_PER_DEGREE = 24_000, 111_000


class Day:
    """A city with a few depots. A fifth of the tasks share an address with another."""

    def __init__(self, tasks: int, rules: Collection[str], seed: int) -> None:
        self._rng, self._rules, self._tasks = np.random.default_rng([tasks, seed]), rules, tasks
        self._depots = 3 if "places" in rules else 1
        size = self._depots + math.ceil(0.8 * tasks)
        districts = self._rng.uniform(0.1, 0.9, (8, 2))[self._rng.integers(8, size=size)]
        points = self._rng.normal(districts, 0.05)
        is_scattered = self._rng.random(size) < 0.4
        points[is_scattered] = self._rng.random((is_scattered.sum(), 2))
        self._points = points * CITY_METRES

    def request(self, vehicles: int) -> Record:
        pairs = self._tasks // 6 if "shipments" in self._rules else 0
        request = {
            "jobs": [self._job(n) for n in range(self._tasks - 2 * pairs)],
            "shipments": [self._shipment(self._tasks - 2 * (n + 1)) for n in range(pairs)],
            "vehicles": [self._vehicle(n) for n in range(vehicles)],
        }
        profiles = sorted({vehicle.get("profile", "car") for vehicle in request["vehicles"]})
        return request | {"matrices": {name: self._matrices(name) for name in profiles}}

    def _has(self, rule: str, chance: float = 1.0) -> bool:
        return self._rng.random() < chance and rule in self._rules

    def _between(self, least: int, most: int) -> int:
        return int(self._rng.integers(least, most + 1))

    def _place(self, key: str, index: int) -> Record:
        longitude, latitude = (self._points[index] / METRES_PER_DEGREE).round(6).tolist()
        return {key: [longitude, latitude], f"{key}_index": index}

    def _task(self, serial: int, hours: tuple[int, int]) -> Record:
        """Its window, if it has one, opens within `hours`."""
        index = self._depots + serial
        if index >= len(self._points):
            index = self._between(self._depots, len(self._points) - 1)
        task = {"id": serial, **self._place("location", index), "service": self._between(120, 720)}
        if self._has("setup", 0.5):
            task["setup"] = self._between(60, 300)
        if self._has("per-type", 0.4):
            task["service_per_type"] = {"truck": 2 * task["service"]}
            task["setup_per_type"] = {"truck": 400, "bike": 0}
        opens = _time(self._between(*hours))
        if self._has("windows", 0.6):
            task["time_windows"] = [[opens, opens + self._between(1, 3) * HOUR]]
        elif self._has("several-windows", 0.5):
            task["time_windows"] = [[start, start + HOUR] for start in (opens, opens + 3 * HOUR)]
        return task

    def _order(self, amount: str) -> Record:
        order: Record = {}
        if self._has("amounts"):
            order[amount] = [self._between(5, 80), self._between(1, 4)]
        if self._has("skills", 0.2):
            order["skills"] = [self._between(1, 2)]
        if self._has("priorities", 0.2):
            order["priority"] = self._between(1, 100)
        return order

    def _job(self, serial: int) -> Record:
        job = self._task(serial, (8, 15)) | self._order("delivery")
        if self._has("amounts", 0.25):
            job["pickup"] = [self._between(5, 60), self._between(1, 3)]
        return job

    def _shipment(self, serial: int) -> Record:
        ends = {"pickup": self._task(serial, (8, 11)), "delivery": self._task(serial + 1, (11, 15))}
        return ends | self._order("amount")

    def _vehicle(self, serial: int) -> Record:
        kind = ("van", "truck", "van", "van", "bike")[serial % 5]
        start = serial % self._depots
        vehicle = {"id": serial, **self._place("start", start), **self._place("end", start)}
        if self._has("places", 0.4):  # it ends elsewhere, or has no end, or has no start
            vehicle |= self._place("end", self._between(0, len(self._points) - 1))
            for key in [(), ("end", "end_index"), ("start", "start_index")][self._between(0, 2)]:
                del vehicle[key]
        weight, volume, fixed = {"van": (700, 40, 3), "truck": (1400, 70, 5)}.get(
            kind, (250, 16, 1)
        )
        costs = {"fixed": 1000 * fixed, "per_km": 10 * fixed, "per_task_hour": 900}
        first = 7 + 2 * (serial % 2)
        lunch: Record = {
            "id": 1,
            "service": 30 * MINUTE,
            "time_windows": [_hours(first + 4, first + 5)],
        }
        coffee: Record = {"id": 2, "service": 10 * MINUTE}
        coffee["time_windows"] = [_hours(first + 6, first + 6.5), _hours(first + 7, first + 8)]
        if self._has("max-load", 0.3) and "amounts" in self._rules:
            lunch["max_load"] = [weight * 2 // 3, volume]
        by_rule: dict[str, Any] = {
            "amounts": {"capacity": [weight, volume]},
            "per-type": {"type": kind},
            "skills": {"skills": [[1], [2], [1, 2], []][serial % 4]},
            "shifts": {"time_window": _hours(first, first + 9)},
            "breaks": {"breaks": [lunch, coffee] if kind == "truck" else [lunch]},
            "speed": {"speed_factor": (1.0, 0.85, 1.1)[serial % 3]},
            "profiles": {"profile": "bike" if kind == "bike" else "car"},
            "costs": {"costs": costs | {"per_hour": 2400 + 300 * fixed}},
            "limits": [{"max_tasks": 14}, {"max_travel_time": 3 * HOUR}, {"max_distance": 90_000}][
                serial % 3
            ],
        }
        for rule, keys in by_rule.items():
            vehicle |= keys if rule in self._rules else {}
        if kind == "truck" and "tolls" in self._rules:
            vehicle["profile"] = "truck"
            vehicle["costs"] = {"fixed": costs["fixed"], "per_task_hour": 900}
        return vehicle

    def _matrices(self, profile: str) -> Record:
        """One-way streets make each leg up to a tenth longer. Trucks pay to enter the centre."""
        lines = np.linalg.norm(self._points[:, None] - self._points, axis=2)
        metres = lines * self._rng.uniform(1.25, 1.375, lines.shape)
        seconds = metres / {"car": 8.5, "truck": 7.5, "bike": 5.0}[profile]
        matrices = {"durations": seconds, "distances": metres}
        if profile == "truck":
            is_central = np.linalg.norm(self._points / CITY_METRES - 0.5, axis=1) < 0.2
            matrices["costs"] = 1.4 * seconds + 600 * (~is_central[:, None] & is_central)
        return {name: matrix.round().astype(int).tolist() for name, matrix in matrices.items()}


def _time(hour: float) -> int:
    return MIDNIGHT + round(hour * HOUR)


def _hours(first: float, last: float) -> list[int]:
    return [_time(first), _time(last)]


def generate(kind: str, tasks: int, seed: int = 1) -> Record:
    rules, tasks_per_vehicle = KINDS[kind]
    return Day(tasks, rules, seed).request(math.ceil(tasks / tasks_per_vehicle))


def vroom_reply(request: Record, *, plan_mode: bool = False) -> Record:
    """From VROOM's own reader, solver and writer. It adds `seconds`, which leaves out reading."""
    import vroom

    task = vroom.Input()
    task._from_json(json.dumps(request), False)
    started = time.perf_counter()
    solution = task.check() if plan_mode else task.solve(LEVEL, nb_threads=1)
    seconds = time.perf_counter() - started
    solution._distances = any("distances" in one for one in request.get("matrices", {}).values())
    return solution.to_dict() | {"seconds": seconds}


def kept_reply(request: Record, folder: Path, name: str) -> Record:
    """Saves the request and VROOM's reply, or uses the reply that is there for this request."""
    folder.mkdir(parents=True, exist_ok=True)
    problem, reply, text = (
        folder / f"{name}.json",
        folder / f"{name}-vroom.json",
        json.dumps(request),
    )
    if not (problem.exists() and problem.read_text(encoding="utf-8") == text):
        reply.unlink(missing_ok=True)
        problem.write_text(text, encoding="utf-8")
    if not reply.exists():
        reply.write_text(json.dumps(vroom_reply(request)), encoding="utf-8")
    return json.loads(reply.read_text(encoding="utf-8"))


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.vroom_days", description=__doc__)
    add = parser.add_argument
    add("--kinds", nargs="+", choices=KINDS, help="default: each, and past 200 tasks only all")
    add("--tasks", nargs="+", type=count, default=list(TASKS), metavar="N")
    add("--seeds", nargs="+", type=count, default=[1], metavar="N", help="of the days")
    add(
        "--save",
        type=Path,
        metavar="DIR",
        help="keep the days and VROOM's replies, and reuse those",
    )
    add("--only-vroom", action="store_true", help="do not run our solver")
    flags = parser.parse_args(argv)
    rows, gaps, fewer = [], [], 0
    days = [
        (tasks, kind, seed)
        for tasks, kind, seed in product(flags.tasks, flags.kinds or KINDS, flags.seeds)
        if flags.kinds or kind == "all" or tasks <= MOST_FOR_EVERY_KIND
    ]
    for tasks, kind, seed in days:
        name, request = f"{kind}-{tasks}-{seed}", generate(kind, tasks, seed)
        answer = kept_reply(request, flags.save, name) if flags.save else vroom_reply(request)
        seconds, theirs = answer["seconds"], answer["summary"]
        print(f"{name}: VROOM leaves {theirs['unassigned']} in {seconds:.2f} s", file=sys.stderr)
        if flags.only_vroom:
            continue
        reply = solve_vroom(request, seconds=seconds, whole_time=True, threads=1, device="cpu")
        ours = reply["summary"]
        gaps.append(scores.above(ours["cost"], theirs["cost"]))
        fewer += ours["unassigned"] > theirs["unassigned"]
        pair = theirs, ours
        rows.append(
            [
                *(name, number(seconds), number(ours["computing_times"]["solving"] / 1000)),
                *(tasks - one["unassigned"] for one in pair),
                *(f"{one[key]:,}" for key in ("priority", "cost") for one in pair),
                percent(gaps[-1], signed=True),
            ]
        )
        print(*rows[-1], file=sys.stderr)
    if rows:
        measures = product(("seconds", "served", "priority", "cost"), ("VROOM's", "Our"))
        print(table(["Day", *(f"{who} {what}" for what, who in measures), "Cost"], rows))
        print(
            f"\nMean cost against VROOM's: {percent(fmean(gaps), signed=True)}. "
            f"Days with fewer tasks served: {fewer} of {len(rows)}. {processor()}, one thread."
        )
    return 0


if __name__ == "__main__":
    sys.exit(main())
