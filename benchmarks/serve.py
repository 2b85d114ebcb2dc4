"""Measures `vrppd serve` against its five targets, and against VROOM at level 5 on one thread.

usage: python -m benchmarks.serve [--parts PART...] [-- flags of vrppd serve]

Our times are a client's, over HTTP. VROOM's are those of its search alone. The status is 1 if an
answer is wrong or a target is missed.
"""

import argparse
import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import product
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import scores
from benchmarks.harness.bench import count, processor
from benchmarks.harness.requests import MALFORMED, Day, faults, make_day
from benchmarks.harness.server import Server, answer, listening_server
from benchmarks.harness.tables import percent, table
from benchmarks.vroom_days import KINDS, MOST_FOR_EVERY_KIND, generate, vroom_reply

PATHS = ("/", "/optimization", "/vroom/v0")
SECONDS_BETWEEN_PROBES = 0.05
SMALL_TASKS = (5, 10, 15, 20, 25)
FLAT = 1.05  # the most by which memory may grow from the second fifth of the load to the last


class Row(NamedTuple):
    measure: str
    result: str
    target: str = ""
    is_met: bool = True


class Comparison(NamedTuple):
    """The summaries of our reply to a request and of VROOM's, and the seconds that each took."""

    ours: Day
    theirs: Day
    our_seconds: float
    their_seconds: float

    @property
    def is_worse(self) -> bool:
        """Whether our plan ranks below VROOM's, in VROOM's own order."""
        ours, theirs = (
            (-one["priority"], one["unassigned"], one["cost"]) for one in (self.ours, self.theirs)
        )
        return ours > theirs


def small_requests(server: Server, flags: argparse.Namespace) -> Iterator[Row]:
    days = product(KINDS, SMALL_TASKS, range(1, flags.seeds + 1))
    pairs = [_compare(server, *day) for day in days]
    ours, theirs = [one.our_seconds for one in pairs], [one.their_seconds for one in pairs]
    measure = f"{len(pairs)} requests of up to 25 tasks: median and longest"
    yield Row(measure, _median_and_longest(ours), "a median of 0.05 s", median(ours) <= 0.05)
    yield Row("VROOM's", _median_and_longest(theirs))
    yield _none("Plans worse than VROOM's", sum(one.is_worse for one in pairs))


def large_requests(server: Server, flags: argparse.Namespace) -> Iterator[Row]:
    pairs = [
        _compare(server, kind, tasks, 1)
        for tasks, kind in product(flags.tasks, KINDS)
        if kind == "all" or tasks <= MOST_FOR_EVERY_KIND
    ]
    shares = [one.our_seconds / max(one.their_seconds, 0.3) for one in pairs]
    measure = (
        f"{len(pairs)} requests of {min(flags.tasks)} to {max(flags.tasks)} tasks: "
        "our time over VROOM's, or over 0.3 s: median and most"
    )
    yield Row(measure, f"{median(shares):.2f}, {max(shares):.2f}", "at most 1", max(shares) <= 1)
    fewer = sum(one.ours["unassigned"] > one.theirs["unassigned"] for one in pairs)
    yield _none("Plans with fewer tasks than VROOM's", fewer)
    gap = fmean(scores.above(one.ours["cost"], one.theirs["cost"]) for one in pairs)
    is_met = gap <= scores.above(97, 100)
    yield Row("Mean cost against VROOM's", percent(gap, signed=True), "-3%", is_met)


def burst(server: Server, flags: argparse.Namespace) -> Iterator[Row]:
    days = [make_day(seed, 5 + seed % 21) for seed in range(flags.burst)]
    bodies = [json.dumps(day) for day in days]
    search = "/jobs/" + server.ask("POST", "/jobs", make_day(0, 200, 300))[1]["id"]
    while not (state := server.ask("GET", search)[1])["plan"] and not state["error"]:
        time.sleep(SECONDS_BETWEEN_PROBES)
    began = time.perf_counter()
    connections = [server.send("POST", "/", body) for body in bodies]
    replies = [answer(connection)[1] for connection in connections]
    seconds = time.perf_counter() - began
    is_met = server.ask("DELETE", search)[1]["status"] == "cancelled" and seconds <= 10
    measure = f"{len(days)} small requests at once, while a long search runs"
    yield Row(measure, f"{seconds:.1f} s", "10 s", is_met)
    yield _wrong([fault for pair in zip(days, replies, strict=True) for fault in faults(*pair)])


def places(server: Server, flags: argparse.Namespace) -> Iterator[Row]:
    day = make_day(0, 201)
    plan = server.ask("POST", "/", day | {"jobs": day["jobs"][:-1], "options": {"l": 1}})[1]
    steps = {
        route["vehicle"]: [{"type": "job", "id": step["id"]} for step in route["steps"][1:-1]]
        for route in plan["routes"]
    }
    day["vehicles"] = [one | {"steps": steps.get(one["id"], [])} for one in day["vehicles"]]
    asked = [_timed(server, "/places", day) for _ in range(flags.repeats)]
    waits = [seconds for _, seconds in asked]
    measure = f"Where an order fits among 200 stops: median and longest of {len(waits)}"
    yield Row(measure, _median_and_longest(waits), "0.1 s", median(waits) <= 0.1)
    yield _wrong([reply["error"] for reply, _ in asked if reply["code"]])


def load(server: Server, flags: argparse.Namespace) -> Iterator[Row]:
    health, memory, wrong = list[float](), list[float](), list[str]()
    began = time.perf_counter()
    with ThreadPoolExecutor(flags.clients) as pool:
        asked = [pool.submit(_request, server, number) for number in range(flags.requests)]
        while not health or wait(asked, SECONDS_BETWEEN_PROBES).not_done:
            probed = time.perf_counter()
            if (status := server.ask("GET", "/health")[0]) != 200:
                wrong.append(f"/health: status {status}")
            health.append(time.perf_counter() - probed)
            memory.append(server.megabytes())
    measure = f"{flags.requests} requests from {flags.clients} clients, a tenth of them malformed"
    yield Row(measure, f"{time.perf_counter() - began:.0f} s")
    yield _wrong(wrong + [fault for one in asked for fault in one.result()])
    yield Row("`/health` meanwhile: median and longest", _median_and_longest(health))
    fifths = [float(np.median(part)) for part in np.array_split(memory, 5) if part.size]
    listed = ", ".join(f"{one:.0f}" for one in fifths)
    is_flat = fifths[-1] <= FLAT * max(fifths[:2])
    yield Row("Memory of all processes, in each fifth of that", f"{listed} MB", "flat", is_flat)


PARTS: dict[str, Callable[[Server, argparse.Namespace], Iterator[Row]]] = {
    "small": small_requests,
    "large": large_requests,
    "burst": burst,
    "places": places,
    "load": load,
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    add("--seeds", type=count, default=4, help="small: days of each kind and size")
    add("--tasks", nargs="+", type=count, default=[100, 200, 400], help="large: their sizes")
    add("--burst", type=count, default=200, help="burst: requests")
    add("--repeats", type=count, default=20, help="places: requests")
    add("--requests", type=count, default=500, help="load: requests")
    add("--clients", type=count, default=8, help="load: clients")
    add("server", nargs="*", help="after --, flags for vrppd serve")
    flags = parser.parse_args(arguments)
    began = time.perf_counter()
    with listening_server(*flags.server) as server:
        server.wait_until_ready()
        rows = [Row("Start until healthy", f"{time.perf_counter() - began:.1f} s")]
        for part in flags.parts:
            rows += PARTS[part](server, flags)
    cells = [(*row[:3], row.target and ("yes" if row.is_met else "no")) for row in rows]
    print(table(["Measure", "Result", "Target", "Met"], cells), f"\n{processor()}.", sep="\n")
    return 0 if all(row.is_met for row in rows) else 1


def _timed(server: Server, path: str, day: Day) -> tuple[Any, float]:
    body, began = json.dumps(day), time.perf_counter()
    return server.ask("POST", path, body)[1], time.perf_counter() - began


def _compare(server: Server, kind: str, tasks: int, seed: int) -> Comparison:
    request = generate(kind, tasks, seed)
    theirs, (ours, seconds) = vroom_reply(request), _timed(server, "/", request)
    if ours["code"]:
        raise RuntimeError(f"{kind}-{tasks}-{seed}: {ours['error']}")
    pair = Comparison(ours["summary"], theirs["summary"], seconds, theirs["seconds"])
    ours_and_theirs = (
        f"{one['cost']:,} with {one['unassigned']} left in {taken:.3f} s"
        for one, taken in ((pair.ours, pair.our_seconds), (pair.theirs, pair.their_seconds))
    )
    print(f"{kind}-{tasks}-{seed}:", "; VROOM ".join(ours_and_theirs), file=sys.stderr)
    return pair


def _request(server: Server, number: int) -> list[str]:
    day, path = make_day(number, 10 + number % 41), PATHS[number % len(PATHS)]
    if number % 10 < 9:
        status, reply = server.ask("POST", path, day)
        found = faults(day, reply) + ([] if status == 200 else [f"status {status}"])
    else:
        name, (spoil, *expected) = list(MALFORMED.items())[number // 10 % len(MALFORMED)]
        status, reply = server.ask("POST", path, spoil(day))
        is_right = [status, reply["code"]] == expected and reply["error"]
        found = [] if is_right else [f"{name} got status {status} and code {reply['code']}"]
    return [f"request {number}: {fault}" for fault in found]


def _none(measure: str, found: int) -> Row:
    return Row(measure, str(found), "0", not found)


def _wrong(found: Sequence[str]) -> Row:
    for fault in found:
        print(fault, file=sys.stderr)
    return _none("Wrong answers among them", len(found))


def _median_and_longest(seconds: Sequence[float]) -> str:
    return f"{median(seconds):.3f} s, {max(seconds):.3f} s"


if __name__ == "__main__":
    sys.exit(main())
