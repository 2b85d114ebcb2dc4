"""How long the planner's screen takes to answer, from the request to the decoded reply."""

import argparse
import csv
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness.bench import count, processor
from benchmarks.harness.generated import dispatchers_day
from benchmarks.harness.server import Server, listening_server
from benchmarks.harness.tables import table

MOST_SECONDS = 0.3  # for a move among 2,000 stops
DAY = "/api/days/day.csv"


def write_day(folder: Path, stops: int) -> None:
    """Saves the generated dispatcher's day as day.csv, with its fleet and its settings."""
    day = dispatchers_day(stops)
    assert day.coordinates is not None and day.needs
    loads = np.column_stack([day.delivery, day.pickup, day.service])
    hours = [[*map(_clock, window)] for window in day.time_windows]
    orders = [
        [f"Shop {row}", *day.coordinates[row], *loads[row], *hours[row], *day.needs[row]]
        for row in range(day.size)
    ]
    vehicles = [
        [f"Van {number}", 1150, "".join(one.skills), *map(_clock, one.shift), 30, 3, 20, 16, 0.45]
        for number, one in enumerate(day.fleet, start=1)
    ]
    _write(folder / "day.csv", "name,x,y,delivery,pickup,service,opens,closes,needs", orders)
    header = (
        "name,capacity,skills,shift start,shift end,break,trips,reload,cost per hour,cost per km"
    )
    _write(folder / "fleet.csv", header, vehicles)
    (folder / "day.csv.toml").write_text("fleet = 'fleet.csv'\nspeed = 36\n")


def _clock(minutes: float) -> str:
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}"


def _write(path: Path, header: str, rows: Iterable[list[Any]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header.split(","), *rows])


class Planner:
    """Acts as the page does."""

    def __init__(self, server: Server) -> None:
        self._server, self._rng = server, random.Random(1)
        self.view = self.get("")

    def get(self, path: str) -> Any:
        return self._server.ask("GET", DAY + path)[1]

    def act(self, action: str, **fields: Any) -> None:
        request = {"revision": self.view["revision"], "action": action, **fields}
        status, view = self._server.ask(
            "POST", DAY, request, **{"Content-Type": "application/json"}
        )
        if status != 200:
            raise RuntimeError(view["error"])
        self.view = view
        while self.view["search"]:
            time.sleep(0.5)
            self.view = self.get("")

    def open_stop(self) -> int:
        lanes = self.view["plan"]["lanes"]
        items = [item for lane in lanes for item in lane["items"][lane["fixed"] :]]
        return int(self._rng.choice([item for item in items if not item["is_reload"]])["row"])

    def move(self) -> None:
        lane = self._rng.randrange(len(self.view["plan"]["lanes"]))
        self.act("move", row=self.open_stop(), lane=lane, position=self._rng.randrange(20))


def _seconds(task: Callable[[], object], runs: int) -> list[float]:
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        task()
        times.append(time.perf_counter() - began)
    return times


def measure(stops: int, runs: int) -> dict[str, list[float]]:
    with tempfile.TemporaryDirectory() as folder:
        write_day(Path(folder), stops)
        with listening_server(folder, "--no-browser", command="ui") as server:
            planner = Planner(server)
            planner.act("search", seconds=5)
            tasks: dict[str, Callable[[], object]] = {
                "Best places": lambda: planner.get(f"/places?row={planner.open_stop()}"),
                "Move": planner.move,
                "Undo": lambda: planner.act("undo"),
                "Lock": lambda: planner.act("lock", rows=[planner.open_stop()], locked=True),
            }
            times = {name: _seconds(task, runs) for name, task in tasks.items()}
            planner.act("now", time="10:30")
            planner.act("tick_due")
            times["Tick"] = _seconds(
                lambda: planner.act("status", rows=[planner.open_stop()], status="cancelled"), runs
            )
            times["Move during the day"] = _seconds(planner.move, runs)
            times["Hand out"] = _seconds(lambda: planner.act("hand_out"), 1)
            return times


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.screen", description=__doc__)
    parser.add_argument("--stops", nargs="+", type=count, default=[200, 2000], metavar="N")
    parser.add_argument("--runs", type=count, default=20, help="of each action")
    flags = parser.parse_args(argv)
    measured = {stops: measure(stops, flags.runs) for stops in flags.stops}
    rows = [
        [
            name,
            *(f"{statistics.median(x[name]):.3f} ({max(x[name]):.3f})" for x in measured.values()),
        ]
        for name in measured[flags.stops[0]]
    ]
    print(table(["Median (and most) seconds", *(f"{stops:,} stops" for stops in measured)], rows))
    print(f"\n{processor()}.")
    moves = [one for name, one in measured.get(2000, {}).items() if name.startswith("Move")]
    return int(any(statistics.median(one) > MOST_SECONDS for one in moves))


if __name__ == "__main__":
    sys.exit(main())
