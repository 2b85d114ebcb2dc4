"""What a rule costs where it binds nothing, in steps a second and in the plan's cost."""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

import vrppd_gpu
from benchmarks.harness.bench import amount, count, processor
from benchmarks.harness.tables import table
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.model.problem import Problem

LEAST_SPEED, MOST_POINTS = 0.7, 0.3  # the targets, against the plain problem


def _longest(problem: Problem) -> float:
    """More than any sensible route of the problem lasts, or is long."""
    reach = float(problem.distance(problem.depots[0], np.array(problem.customers)).max())
    closes = problem.time_windows[np.isfinite(problem.time_windows)].max(initial=0)
    return float(2 * reach * len(problem.customers) + problem.service.sum() + closes)


def _each_vehicle(problem: Problem, **changes: Any) -> Problem:
    return problem.replace(fleet=[replace(one, **changes) for one in problem.fleet])


def _with_skill(problem: Problem) -> Problem:
    """A second vehicle type lacks the skill, and costs too much to be used."""
    skilled = [replace(one, skills=("lift",)) for one in problem.fleet]
    spare = replace(problem.fleet[0], count=1, fixed_cost=_longest(problem))
    needs = [["lift"] if row in problem.customers[::2] else None for row in range(problem.size)]
    return problem.replace(fleet=[*skilled, spare], needs=needs)


def _with_own_start(problem: Problem) -> Problem:
    """Vehicles start from a place of their own, which lies at the depot."""
    rows = [*range(problem.size), problem.depots[0]]
    names = "coordinates", "delivery", "pickup", "service", "time_windows"
    return Problem(
        **{name: getattr(problem, name)[rows] for name in names},
        depots=problem.depots,
        places=[problem.size],
        rounding=problem.rounding,
        vehicles=problem.vehicles,
        fleet=[replace(one, start=problem.size) for one in problem.fleet],
    )


def _with_prizes(problem: Problem) -> Problem:
    """Every other customer has a prize that is worth a route of its own."""
    reach = problem.distance(problem.depots[0], np.arange(problem.size)).max()
    is_required = np.isin(np.arange(problem.size), problem.customers[::2], invert=True)
    return problem.replace(prizes=np.where(is_required, math.inf, 4 * reach))


RULES: dict[str, Callable[[Problem], Problem]] = {
    "none": lambda problem: problem,
    "shift": lambda problem: _each_vehicle(problem, shift=(0, _longest(problem))),
    "skill": _with_skill,
    "limit": lambda problem: _each_vehicle(problem, max_stops=len(problem.customers) - 1),
    "wage": lambda problem: _each_vehicle(
        problem, overtime_after=_longest(problem), overtime_cost=1
    ),
    "own start": _with_own_start,
    "prize": _with_prizes,
}


def measure(plain: Problem, seconds: float, seeds: int) -> list[list[object]]:
    """A row for each rule. The rules take turns, so that a busy moment does not fall on one."""
    problems = {name: add(plain) for name, add in RULES.items()}
    runs = [
        [
            vrppd_gpu.solve(problem, seconds=seconds, threads=1, device="cpu", seed=seed)
            for problem in problems.values()
        ]
        for seed in range(1, seeds + 1)
    ]
    rates = [
        fmean(one.facts["steps"] / one.seconds for one in own) for own in zip(*runs, strict=True)
    ]
    costs = [fmean(one.cost for one in own) for own in zip(*runs, strict=True)]
    rows: list[list[object]] = []
    for (name, problem), rate, cost in zip(problems.items(), rates, costs, strict=True):
        features = ScaledProblem(problem, 1).tables.features._asdict()
        speed, points = rate / rates[0], 100 * (cost / costs[0] - 1)
        is_met = speed >= LEAST_SPEED and points <= MOST_POINTS
        figures = f"{rate:,.0f}", f"{speed:.2f}", f"{points:+.2f}%", "yes" if is_met else "no"
        rows.append([name, ", ".join(filter(features.get, features)), *figures])
    return rows


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.slack_rules", description=__doc__)
    add = parser.add_argument
    add("instances", nargs="+", metavar="FILE", help="with coordinates and one depot")
    add("--rounding", help="as for vrppd solve")
    add("--seconds", type=amount, default=10.0, help="of each run, on one core (default: 10)")
    add("--seeds", type=count, default=3)
    flags = parser.parse_args(argv)
    header = ["Rule", "Features", "Steps a second", "Speed", "Cost", "Meets the targets"]
    for path in flags.instances:
        problem = vrppd_gpu.read(path, rounding=flags.rounding)
        rows = measure(problem, flags.seconds, flags.seeds)
        print(f"{problem.name}, on {processor()}", table(header, rows), "", sep="\n\n", flush=True)


if __name__ == "__main__":
    main()
