"""Times each feature through each interface, on a dispatcher's day and on ten times that.

Every measurement has a fresh process and one thread. The status is 1 if a feature's time grows much
faster than the day. The command line and the server include their start-up and their reading.
"""

import argparse
import csv
import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import vrppd_gpu
from benchmarks.harness.bench import count
from benchmarks.harness.memory import peak_megabytes
from benchmarks.harness.requests import faults, make_day
from benchmarks.harness.server import listening_server
from benchmarks.harness.tables import number, table
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.fleet import shortages

GROWTH = 10  # of the day, from the usual size to the large one
MOST_GROWTH, SHORTEST_JUDGED = 25, 0.5  # of a feature's time, unless it stays under so many seconds
SEARCH_SECONDS = 0.01  # so that a solve is almost all other work
WARM_UP_STOPS = 40
OUTPUTS = ("out.xlsx", "out.csv", "out.json", "out.geojson", "out.html", "out.png", "drivers/")
# What each feature adds to a solve. Repair starts from one route with every stop.
SOLVES: dict[str, dict[str, str]] = {
    "first plan": {},
    "repair": {"start": "one-route.csv"},
    "re-planning": {"start": "plan.json", "now": "11:00"},
}
FEATURES = ("reading", "proofs", *SOLVES, "check", *OUTPUTS)
_COMMAND = """
import sys
from benchmarks.harness.memory import peak_megabytes
from vrppd_gpu.cli.commands import run_command
from vrppd_gpu.cli.process import Signals
with Signals() as signals:
    status = run_command(sys.argv[1:], signals)
print(peak_megabytes(), file=sys.stderr)
sys.exit(status)
"""


class Measurement(NamedTuple):
    seconds: float
    megabytes: float  # the process's peak; for the server, what its processes hold afterwards


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.features", description=__doc__)
    parser.add_argument("--stops", type=count, default=200, help="of the usual day (default: 200)")
    parser.add_argument("--features", nargs="+", choices=FEATURES, default=FEATURES, metavar="NAME")
    flags = parser.parse_args(argv)
    sizes, rows, status = (flags.stops, GROWTH * flags.stops), [], 0
    with tempfile.TemporaryDirectory() as scratch:
        warm_up, *days = (write_day(Path(scratch), stops) for stops in (WARM_UP_STOPS, *sizes))
        for feature in flags.features:
            for interface, measure in _interfaces(feature, warm_up):
                usual, large = map(measure, days)
                growth = large.seconds / usual.seconds
                most = MOST_GROWTH * (GROWTH if interface == "server" else 1)  # it gets a matrix
                status |= growth > most and large.seconds > SHORTEST_JUDGED
                figures = usual.seconds, large.seconds
                rows.append([feature, interface, *(number(one, ".3f", " s") for one in figures)])
                rows[-1] += [number(growth, ".1f"), number(large.megabytes, ",.0f", " MB")]
                print(*rows[-1], file=sys.stderr)
    header = ["Feature", "Interface", *(f"{stops:,} stops" for stops in sizes), "Growth", "Memory"]
    print(table(header, rows))
    return status


def write_day(scratch: Path, stops: int) -> Path:
    """Writes a day with windows, returns, skills, breaks and reloads, and two plans of it."""
    folder, rng = Path(tempfile.mkdtemp(dir=scratch)), np.random.default_rng(stops)

    def write(name: str, header: str, rows: list[list[object]]) -> None:
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header.split(","), *rows])

    def stop(number: int) -> list[object]:
        opens = int(rng.integers(8, 15))
        window = [f"{opens}:00", f"{opens + 3}:00"] if rng.random() < 0.6 else ["", ""]
        place = (np.array([50, 8]) + rng.uniform(-0.1, 0.1, 2)).round(5).tolist()
        loads = rng.integers(20, 180), rng.integers(90)
        return [f"S{number}", "", *place, *loads, 8, *window, "fridge" if number % 7 == 0 else ""]

    def van(number: int) -> list[object]:
        start, skills = 7 + number % 2, "" if number % 3 else "fridge"
        return [f"Van {number}", 1150, skills, f"{start}:00", f"{start + 9}:00", 30, 3, 20]

    depot: list[object] = ["D", "depot", 50, 8, "", "", "", "6:00", "20:00", ""]
    columns = "id,type,lat,lon,delivery,pickup,service,opens,closes,needs"
    write("day.csv", columns, [depot, *map(stop, range(stops))])
    columns = "name,capacity,skills,shift start,shift end,break,trips,reload"
    write("fleet.csv", columns, [*map(van, range(stops // 18 + 1))])
    write("one-route.csv", "Vehicle,ID", [["Van 0", f"S{number}"] for number in range(stops)])
    _solve(folder, _read(folder), {}).save(folder / "plan.json")
    return folder


def _interfaces(feature: str, warm_up: Path) -> Iterator[tuple[str, Callable[[Path], Measurement]]]:
    def in_python(day: Path) -> Measurement:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            return process.submit(_in_python, feature, warm_up, day).result()

    yield "Python", in_python
    if feature not in ("reading", "proofs"):  # which are part of every command
        yield "command line", lambda day: _on_command_line(feature, day)
    if feature == "first plan":
        yield "server", _on_server


def _read(day: Path) -> vrppd_gpu.Problem:
    return vrppd_gpu.read(day / "day.csv", fleet=day / "fleet.csv")


def _solve(day: Path, problem: vrppd_gpu.Problem, given: dict[str, str]) -> vrppd_gpu.Result:
    return vrppd_gpu.solve(
        problem,
        seconds=SEARCH_SECONDS,
        threads=1,
        device="cpu",
        allow_unserved=True,
        start=day / given["start"] if given else None,
        now=given.get("now"),
    )


def _in_python(feature: str, warm_up: Path, day: Path) -> Measurement:
    """Times one call, after the same call on a small day has loaded all that it needs."""
    warnings.simplefilter("ignore", RuntimeWarning)
    _prepared(feature, warm_up)()
    call = _prepared(feature, day)
    started = time.perf_counter()
    call()
    return Measurement(time.perf_counter() - started, peak_megabytes())


def _prepared(feature: str, day: Path) -> Callable[[], object]:
    if feature == "reading":
        return lambda: _read(day)
    problem = _read(day)
    if feature == "proofs":
        return lambda: (impossible_customers(problem), shortages(problem))
    if feature in SOLVES:
        return lambda: _solve(day, problem, SOLVES[feature])
    if feature == "check":
        return lambda: vrppd_gpu.check(problem, day / "plan.json", allow_unserved=True)
    result = vrppd_gpu.check(problem, day / "plan.json", allow_unserved=True)
    return lambda: result.save(f"{day}/{feature}")


def _on_command_line(feature: str, day: Path) -> Measurement:
    """Times a whole command. An output is written by `check`, which needs no search."""
    words = [f"{day}/day.csv", f"--fleet={day}/fleet.csv", "--allow-unserved"]
    if feature in SOLVES:
        words = ["solve", *words, f"--seconds={SEARCH_SECONDS}", "--threads=1", "--device=cpu"]
        for name, value in SOLVES[feature].items():
            words.append(f"--{name}={day / value if name == 'start' else value}")
    else:
        words = ["check", *words, f"{day}/plan.json"]
        words += [] if feature == "check" else [f"--out={day}/{feature}"]
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", _COMMAND, *words], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"vrppd {words[0]} failed:\n{done.stderr}")
    return Measurement(time.perf_counter() - started, float(done.stderr.split()[-1]))


def _on_server(day: Path) -> Measurement:
    """Times a request in VROOM's format, with its matrix, for as many stops as the day has."""
    stops = len(_read(day).customers)
    request = make_day(1, stops, SEARCH_SECONDS)
    body = json.dumps(request).encode()
    with listening_server("--threads=1", f"--max-tasks={stops}", "--max-mb=500") as server:
        server.wait_until_ready()
        started = time.perf_counter()
        _, reply = server.ask("POST", "/", body)
        measurement = Measurement(time.perf_counter() - started, server.megabytes())
    if wrong := faults(request, reply):
        sys.exit(f"the server's reply is wrong: {wrong[0]}")
    return measurement


if __name__ == "__main__":
    sys.exit(main())
