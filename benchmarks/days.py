"""How soon a generated dispatcher's day has a plan, and how near a short run is to a long one."""

import argparse
import math
import sys
from itertools import product

import numpy as np

import vrppd_gpu
from benchmarks.harness import scores
from benchmarks.harness.bench import amount, count, processor
from benchmarks.harness.generated import dispatchers_day
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu import NoPlanError, Problem, Result

KINDS = "even", "towns", "fewer-vans"
TOWNS, TOWN_RADIUS = 12, 0.9  # kilometres


def day(stops: int, kind: str) -> Problem:
    """The usual day; one whose stops lie in towns; or one that has a tenth fewer vans."""
    problem = dispatchers_day(stops)
    if kind == "towns":
        rng, points = np.random.default_rng(stops), np.array(problem.coordinates)
        centres = points[rng.integers(1, stops, TOWNS)]
        points[1:] = rng.normal(centres[rng.integers(TOWNS, size=stops)], TOWN_RADIUS)
        return problem.replace(coordinates=points)
    vans = math.ceil(0.9 * len(problem.fleet))
    return problem.replace(fleet=problem.fleet[:vans]) if kind == "fewer-vans" else problem


def _solve(problem: Problem, seconds: float, seed: int) -> Result | None:
    try:
        return vrppd_gpu.solve(problem, seconds=seconds, seed=seed, threads=1, device="cpu")
    except NoPlanError:
        return None


def _cells(problem: Problem, flags: argparse.Namespace) -> list[str]:
    """The means over the short runs: the first plan's time, the speed, the cost and its gap."""
    runs = [_solve(problem, flags.seconds, seed) for seed in range(1, flags.runs + 1)]
    if None in runs:
        return ["no plan", "", "", ""]
    results = [result for result in runs if result]
    firsts = (min(one.seconds for one in r.history if one.best_cost < math.inf) for r in results)
    speed = scores.mean(result.facts["steps"] / result.seconds for result in results)
    cost = scores.mean(result.cost for result in results)
    long = _solve(problem, flags.long, 1) if flags.long > flags.seconds else None
    gap = percent(scores.above(cost, long.cost)) if long else ""
    return [number(scores.mean(firsts), ".2f"), f"{speed:,.0f}", number(cost), gap]


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.days", description=__doc__)
    add = parser.add_argument
    add("--stops", nargs="+", type=count, default=[200, 2000], metavar="N")
    add("--kinds", nargs="+", choices=KINDS, default=KINDS[:1])
    add("--seconds", type=amount, default=10.0, help="of a short run")
    add("--long", type=amount, default=120.0, help="the seconds of the long run, if it is longer")
    add("--runs", type=count, default=3, help="short ones, each with another seed")
    flags = parser.parse_args(argv)
    rows = [
        [f"{stops:,}", kind, *_cells(day(stops, kind), flags)]
        for stops, kind in product(flags.stops, flags.kinds)
    ]
    header = ["Stops", "Kind", "First plan (s)", "Steps a second", "Cost", "Above the long run"]
    print(table(header, rows))
    print(f"\n{processor()}, one thread.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
