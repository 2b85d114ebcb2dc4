"""What each of a dispatcher's rules costs in speed, and how still a generated day's plan holds."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import vrppd_gpu
from benchmarks.harness import scores
from benchmarks.harness.bench import amount, count, processor
from benchmarks.harness.generated import dispatchers_day
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu import Problem, Result
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.plan import Plan

Solve = Callable[..., Result]


def rules_for(day: Problem) -> dict[str, dict[str, Any]]:
    """The arguments that add each rule to a day, by the rule's name."""
    rng, rows = np.random.default_rng(0), range(day.size)
    points, opens = np.array(day.coordinates), day.time_windows[:, 0]
    sectors = (np.arctan2(*points.T) / (2 * math.pi) % 1 * len(day.fleet)).astype(int)
    cells = [str(cell) for cell in points // 2.5]

    def some(share: float, values: Any) -> list[Any]:
        return [values[row] if rng.random() < share else None for row in rows]

    lorries = [replace(one, breaks=(), break_after=120, break_length=30) for one in day.fleet]
    return {
        "sequence": {"sequence": some(0.3, opens)},
        "groups": {"groups": some(0.3, cells)},
        "alternatives": {"either": some(0.3, rng.integers(day.size // 8, size=day.size))},
        "goods apart": {
            "goods": some(0.4, rng.choice(["a", "b"], day.size)),
            "apart": [("a", "b")],
        },
        "usual drivers": {"usual_vehicles": {row: [sectors[row]] for row in rows[1::2]}},
        "lateness": {"late_cost": 0.5},
        "margin": {"margin": 10},
        "traffic": {"traffic": [(420, 540, 1.5), (960, 1110, 1.3)]},
        "longest ride": {"max_ride": some(0.3, [120] * day.size)},
        "break after": {"fleet": lorries},
    }


def _speeds(day: Problem, solve: Solve) -> Iterator[list[str]]:
    def speed(result: Result) -> float:
        return result.facts["steps"] / result.seconds

    plain = solve(day)
    runs = {name: solve(day.replace(**changes)) for name, changes in rules_for(day).items()}
    runs |= {f"keep {part}": solve(day, start=plain, keep=part) for part in ("most", "order")}
    for name, run in {"none": plain, **runs}.items():
        yield [name, f"{speed(run):,.0f}", f"{speed(run) / speed(plain):.2f}", number(run.cost)]


def _closed(day: Problem, rows: Any) -> Problem:
    draft = Draft(day)
    draft.close(rows)
    return draft.build()


def _with_two_swapped(plan: Plan, day: Problem) -> tuple[Plan, set[int]]:
    """Trades the two farthest stops of the first two routes, among those that any van may serve."""
    one, other = (
        [stop for stop in r.stops if day.may_serve[:, stop].all()] for r in plan.routes[:2]
    )
    at = np.unravel_index(day.distance(np.c_[one], other).argmax(), (len(one), len(other)))
    traded = {one[at[0]]: other[at[1]], other[at[1]]: one[at[0]]}
    routes = (replace(r, stops=tuple(traded.get(s, s) for s in r.stops)) for r in plan.routes)
    return Plan(tuple(routes)), set(traded)


def _vehicles(plan: Plan) -> dict[int, int]:
    return {stop: route.vehicle_type for route in plan.routes for stop in route.stops}


def _stillness(day: Problem, solve: Solve) -> Iterator[list[str]]:
    start, afresh = solve(_closed(day, [day.size - 1])).plan, solve(day)
    most = solve(day, start=start, keep="most")
    yield [
        "A new order, `--keep most`: stops on another vehicle",
        str(most.facts["stops_changed_vehicle"]),
    ]
    yield ["Its cost above planning afresh", percent(scores.above(most.cost, afresh.cost))]
    began = time.perf_counter()
    order = solve(day, start=start, keep="order", seconds=None, allow_unserved=True)
    seconds = "no place" if order.unserved else f"{time.perf_counter() - began:.2f}"
    yield ["Seconds to place it with `--keep order`", seconds]
    wrong, traded = _with_two_swapped(afresh.plan, day)
    before, after = _vehicles(wrong), _vehicles(solve(day, start=wrong, keep="most").plan)
    moved = sum(before[stop] != after[stop] for stop in traded)
    yield ["Of two stops on wrong vehicles, those that `--keep most` moves", str(moved)]


def _usual_drivers(stops: int, solve: Solve) -> Iterator[list[str]]:
    """Monday has the first two thirds of some orders, and Tuesday the last two."""
    week, half = dispatchers_day(stops * 3 // 2), stops // 2
    week = week.replace(fleet=week.fleet[: max(stops // 20, 1)])
    monday = _vehicles(solve(_closed(week, range(stops + 1, week.size))).plan)
    tuesday = _closed(week, range(1, half + 1))
    usual = {row: [kind] for row, kind in monday.items() if row > half}
    free, steered = solve(tuesday), solve(tuesday.replace(usual_vehicles=usual))
    share = 100 * (1 - steered.facts["stops_off_usual"] / len(usual))
    yield ["With half of the orders new, repeat customers who keep their driver", percent(share)]
    yield ["Its cost above planning freely", percent(scores.above(steered.cost, free.cost))]


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.dispatch", description=__doc__)
    parser.add_argument("--stops", type=count, default=200, metavar="N")
    parser.add_argument("--seconds", type=amount, default=10.0, help="of each run")
    parser.add_argument("--seed", type=count, default=1)
    flags = parser.parse_args(argv)
    solve = partial(
        vrppd_gpu.solve, seconds=flags.seconds, seed=flags.seed, threads=1, device="cpu"
    )
    day = dispatchers_day(flags.stops).replace(labels=Labels(clock=True))
    print(table(["Rule", "Steps a second", "Share of none's", "Cost"], list(_speeds(day, solve))))
    rows = [*_stillness(day, solve), *_usual_drivers(flags.stops, solve)]
    print(f"\n{table(['Measure', 'Result'], rows)}\n\n{processor()}, one thread.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
