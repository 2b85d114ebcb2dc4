"""Loads `vrppd serve` with several clients, checks every answer, and watches health and memory.

usage: python -m benchmarks.serve [--clients 8] [--requests 500] [-- flags of vrppd serve]

A tenth of the requests are malformed. The status is 1 if any answer is wrong.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from typing import Any

import numpy as np
import psutil

from benchmarks.harness.tables import table

Day = dict[str, Any]

PATHS = ("/", "/optimization", "/vroom/v0")
SECONDS_BETWEEN_PROBES = 0.05
# What is done to a sound day, and the HTTP status and error code that it must get.
MALFORMED: dict[str, tuple[Callable[[Day], Day | bytes], int, int]] = {
    "cut off": (lambda day: json.dumps(day).encode()[:-9], 400, 2),
    "not text": (lambda _: bytes(range(256)), 400, 2),
    "a list": (lambda day: json.dumps([day]).encode(), 400, 2),
    "no vehicles": (lambda day: {"jobs": day["jobs"]}, 400, 2),
    "one id twice": (lambda day: day | {"jobs": day["jobs"] * 2}, 400, 2),
    "off the matrix": (lambda day: day | {"jobs": [{"id": 1, "location_index": 999}]}, 400, 2),
    "a ragged matrix": (lambda day: day | {"matrices": {"car": {"durations": [[0], []]}}}, 400, 2),
    "a limit in words": (lambda day: day | {"options": {"l": "soon"}}, 400, 2),
    "too long a search": (lambda day: day | {"options": {"l": 86_400}}, 413, 4),
    "too many tasks": (lambda day: day | {"jobs": [{"id": 1}] * 100_000}, 413, 4),
}


@dataclass
class Server:
    process: "subprocess.Popen[str]"
    port: int

    def send(self, method: str, path: str, body: Any = None, **headers: str) -> HTTPConnection:
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, path, json.dumps(body) if type(body) is dict else body, headers)
        return connection

    def ask(self, method: str, path: str, body: Any = None, **headers: str) -> tuple[int, Any]:
        return answer(self.send(method, path, body, **headers))

    def wait_until_ready(self) -> None:
        if not any(line.startswith("Ready") for line in self.process.stdout or ()):
            raise RuntimeError(f"vrppd serve ended with status {self.process.wait()}")

    def megabytes(self) -> float:
        """Resident in the server and its workers."""
        main = psutil.Process(self.process.pid)
        return sum(one.memory_info().rss for one in (main, *main.children())) / 1e6


def answer(connection: HTTPConnection) -> tuple[int, Any]:
    with closing(connection):
        response = connection.getresponse()
        return response.status, json.load(response)


@contextmanager
def listening_server(*flags: str, log: Any = subprocess.DEVNULL) -> Iterator[Server]:
    command = [sys.executable, "-m", "vrppd_gpu", "serve", "--port", "0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True) as process:
        try:
            assert process.stdout
            if not (line := process.stdout.readline()):
                raise RuntimeError(f"vrppd serve ended with status {process.wait()}")
            yield Server(process, int(line.rpartition(":")[2]))
        finally:
            process.terminate()


def make_day(seed: int, tasks: int, seconds: float) -> Day:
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
        "options": {"l": seconds},
    }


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


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--requests", type=int, default=500)
    parser.add_argument("--seconds", type=float, default=0.2, help="of search, for each of those")
    parser.add_argument("--repeats", type=int, default=10, help="of the 1 s request")
    parser.add_argument("server", nargs="*", help="after --, flags for vrppd serve")
    flags = parser.parse_args(arguments)
    wrong: list[str] = []
    began = time.perf_counter()
    with listening_server(*flags.server) as server:
        server.wait_until_ready()
        rows = [("Start until healthy", f"{time.perf_counter() - began:.1f} s")]
        rows += _alone(server, flags.repeats, wrong)
        rows += _under_load(server, flags.clients, flags.requests, flags.seconds, wrong)
    print(table(["Measure", "Result"], [*rows, ("Wrong answers", len(wrong))]), *wrong, sep="\n")
    return 1 if wrong else 0


def _alone(server: Server, repeats: int, wrong: list[str]) -> Iterator[tuple[str, str]]:
    def timed(day: Day) -> float:
        began = time.perf_counter()
        reply = server.ask("POST", "/", day)[1]
        seconds = time.perf_counter() - began
        wrong.extend(faults(day, reply))
        return seconds

    waits = [timed(make_day(seed, 50, 1)) for seed in range(repeats)]
    yield "50 tasks with a 1 s limit: the first", f"{waits[0]:.2f} s"
    yield f"The same: median and longest of {repeats}", _median_and_longest(waits, ".2f")
    with closing(server.send("POST", "/", make_day(0, 50, 60))):
        time.sleep(1)
    yield "The same, just after a 60 s request hung up", f"{timed(make_day(1, 50, 1)):.2f} s"


def _under_load(
    server: Server, clients: int, requests: int, seconds: float, wrong: list[str]
) -> Iterator[tuple[str, str]]:
    health, memory, began = [], [], time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        asked = [pool.submit(_request, server, number, seconds) for number in range(requests)]
        while wait(asked, SECONDS_BETWEEN_PROBES).not_done:
            probed = time.perf_counter()
            if (status := server.ask("GET", "/health")[0]) != 200:
                wrong.append(f"/health: status {status}")
            health.append(time.perf_counter() - probed)
            memory.append(server.megabytes())
    wrong += [fault for one in asked for fault in one.result()]
    yield f"{requests} requests from {clients} clients", f"{time.perf_counter() - began:.0f} s"
    yield f"`/health` meanwhile: median and longest of {len(health)}", _median_and_longest(health)
    fifths = (f"{np.median(part):.0f}" for part in np.array_split(memory, 5) if part.size)
    yield "Memory of all processes, in each fifth of that time", f"{', '.join(fifths)} MB"


def _request(server: Server, number: int, seconds: float) -> list[str]:
    day, path = make_day(number, 10 + number % 41, seconds), PATHS[number % len(PATHS)]
    if number % 10 < 9:
        status, reply = server.ask("POST", path, day)
        found = faults(day, reply) + [f"status {status}"] * (status != 200)
    else:
        name, (spoil, *expected) = list(MALFORMED.items())[number // 10 % len(MALFORMED)]
        status, reply = server.ask("POST", path, spoil(day))
        is_right = [status, reply["code"]] == expected and reply["error"]
        found = [] if is_right else [f"{name} got status {status} and code {reply['code']}"]
    return [f"request {number}: {fault}" for fault in found]


def _median_and_longest(seconds: Sequence[float], form: str = ".3f") -> str:
    return f"{statistics.median(seconds):{form}} s, {max(seconds):{form}} s"


if __name__ == "__main__":
    sys.exit(main())
