"""Small plans with known figures, for the tests of the writers and of the plan readers."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np

from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.outcome import Outcome, Progress
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.source import Source
from vrppd_gpu.model.state import Call, CallKind, VehicleState

AWKWARD_NAMES = (
    "=1+1",
    "<b>",
    "00123",
    "Müller & Søn",
    "</script><script>window.ran = 1</script>",
    '<img src=x onerror="window.ran = 1">',
    "@SUM(A1)",
    "-2+3",
    "#N/A",
    r"$\frac{$ and {{ 7 * 7 }}",
    'a "b", c; d',
    "Route #9: 1 2",
    "東京 🚚",
    "'t Hoekje",
)
REASON = "its 99 kg fit no vehicle"


def with_done_stops(outcome, stops, now=None):
    """The first vehicle has served so many stops, as planned, by `now` or else just now."""
    first, *others = outcome.audit.schedules
    if not stops:
        return outcome
    halts = first.halts[: first.route.rows.index(first.route.stops[stops - 1]) + 1]
    calls = tuple(
        Call(CallKind.DONE if row in first.route.stops else CallKind.RELOAD, row, *times)
        for row, halt in zip(first.route.rows, halts, strict=False)
        for times in [(halt.arrival, halt.start, halt.departure)]
    )
    state = VehicleState(now or calls[-1].departure, calls[-1].departure, first.departure, calls)
    first = replace(first, route=replace(first.route, state=state))
    return replace(outcome, audit=replace(outcome.audit, schedules=(first, *others)))


def outcome_of(problem, plan, **record):
    record.setdefault("made", datetime(2026, 3, 2, 7, 30))
    return Outcome(problem=problem, plan=plan, audit=check_plan(problem, plan), **record)


def bakery(**changes):
    """A van and a truck on a plane, at 1 km a minute. Two stops share the name Café."""
    labels = Labels(
        names=("Bakery", "Café", "Mill", "Café", "School", "Inn", "Farm", "Castle"),
        extras={
            "Phone": ("", "0101", "0202", "", "0404", "0505", "0606", "0707"),
            "Order": ("", "A1", "A2", "A3", "A4", "A5", "A6", "A7"),
        },
        load_units=("kg", "crates"),
        distance_unit="km",
        clock=True,
    )
    windows = np.tile((0, math.inf), (8, 1))
    windows[0, 0], windows[1], windows[3] = 480, (0, 483), (510, 600)
    arguments = {
        "name": "Monday",
        "coordinates": [(0, 0), (0, 3), (4, 3), (4, 0), (0, -6), (-8, -6), (-8, 0), (9, 9)],
        "delivery": [(0, 0), (10, 1), (5, 2), (0.1, 0), (20, 3), (0, 0), (7, 1), (99, 1)],
        "pickup": [(0, 0), (2, 3), (0, 0), (0.2, 1), (1, 1), (30, 2), (0, 0), (0, 0)],
        "fleet": [
            VehicleType((20, 5), name="van", count=2),
            VehicleType((40, 8), name="truck", count=1, fixed_cost=100),
        ],
        "service": 5,
        "time_windows": windows,
        "labels": labels,
    }
    return Problem(**arguments | changes)


BAKERY_PLAN = Plan((Route((1, 2, 3), 0, 0), Route((4, 5, 6), 0, 1)), unserved=(7,))


def bakery_outcome(**changes):
    """The van drives 3 + 4 + 3 + 4 = 14 km and the truck 6 + 8 + 6 + 8 = 28, for 142 in all."""
    return outcome_of(
        bakery(**changes),
        BAKERY_PLAN,
        unserved={7: REASON},
        settings={"method": "focused-ants", "seed": 1},
        versions={"vrppd-gpu": "0.1.0"},
        facts={"ants": 32},
        history=(
            Progress(1, 0.1, math.inf, math.inf),
            Progress(2, 0.2, 160.0, 170.0),
            Progress(3, 0.3, 142.0, 150.0),
        ),
        iterations=3,
        seconds=0.3,
    )


def two_yards():
    """Stops with ids on the globe, two depots, and a fleet of which one type has no count."""
    labels = Labels(
        names=("North yard", "=1+1", "00123", "South yard", "Søn; & Co", "Søn; & Co", "_x000D_"),
        ids=("N", "007", "7", "S", "A-1", "A-2", "B"),
        distance_unit="km",
        clock=True,
    )
    return Problem(
        coordinates=[(52 + row / 100, -1 - row**2 / 100) for row in range(7)],
        geographic=True,
        depots=(0, 3),
        delivery=[0, 1, 2, 0, 3, 4, 5],
        fleet=[VehicleType(5, count=1, depot=3, name="Anna"), VehicleType(9, name="Hired van")],
        labels=labels,
    )


TWO_YARDS_PLAN = Plan((Route((5,), 3, 0), Route((2, 6, 1), 0, 1)), unserved=(4,))


def awkward_outcome():
    """The awkward names are in every place that takes the user's text."""
    size = len(AWKWARD_NAMES) + 2
    names = ("<i>Depot</i>", *AWKWARD_NAMES, "=2+2")
    labels = Labels(names=names, extras={"=3+3": names}, load_units=("<u>",))
    problem = Problem(
        name=AWKWARD_NAMES[4],
        coordinates=[(row, row**2 % 7) for row in range(size)],
        fleet=[VehicleType(9, name="=4+4"), VehicleType(9, name="<s>")],
        labels=labels,
        source=Source(notes=AWKWARD_NAMES),
    )
    plan = Plan((Route(tuple(range(1, size - 1))),), unserved=(size - 1,))
    return outcome_of(problem, plan, unserved={size - 1: AWKWARD_NAMES[9]})


def in_a_row(names, ids=(), extras=None, **loads):
    """Row k lies at (k, 0)."""
    labels = Labels(names=tuple(names), ids=ids, extras=extras or {})
    points = [(row, 0) for row in range(len(names))]
    return Problem(coordinates=points, capacity=9, labels=labels, **loads)


def town(stops, per_route):
    """Rounds that fan out from a depot, on the globe."""
    rng = np.random.default_rng(1)
    angle, radius = np.linspace(0, 2 * np.pi, stops), np.sqrt(rng.uniform(0.02, 1, stops))
    offsets = np.column_stack([0.06 * radius * np.sin(angle), 0.1 * radius * np.cos(angle)])
    names = ("Depot", *(f"Shop {row}" for row in range(1, stops + 1)))
    problem = Problem(
        coordinates=np.vstack([(0, 0), offsets]) + np.array((52.09, 5.12)),
        geographic=True,
        speed=0.5,
        delivery=[0, *[1] * stops],
        capacity=per_route,
        labels=Labels(names=names, distance_unit="km", clock=True),
    )
    rounds = np.split(np.arange(stops), range(per_route, stops, per_route))
    routes = [Route(tuple((rows[np.argsort(radius[rows])] + 1).tolist())) for rows in rounds]
    return outcome_of(problem, Plan(tuple(routes)))


def random_plan(problem, seed):
    """It has each customer once, and need keep no rule."""
    rng = np.random.default_rng(seed)
    rows = rng.permutation(problem.customers).tolist()
    unserved, routes = tuple(rows[: rng.integers(0, 3)]), []
    del rows[: len(unserved)]
    while rows:
        count, kind = rng.integers(1, 5), int(rng.integers(len(problem.fleet)))
        depot = problem.fleet[kind].depot
        if depot is None or rng.random() < 0.1:
            depot = int(rng.choice(problem.depots))
        routes.append(Route(tuple(rows[:count]), depot, kind))
        del rows[:count]
    return Plan(tuple(routes), unserved)
