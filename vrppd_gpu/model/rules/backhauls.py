"""Backhauls: a trip visits them after all its other stops, and never alone."""

from collections.abc import Iterator
from itertools import pairwise

from vrppd_gpu.model.rules.definition import Definition
from vrppd_gpu.model.schedule import DrivenRoute


def _violations(driven: DrivenRoute) -> Iterator[str]:
    problem, route, backhauls = driven.problem, driven.route, driven.problem.backhaul_rows
    name = problem.labels.node
    fixed = set(route.state.rows) if route.state else set()
    for number, trip in enumerate(route.trips if backhauls else (), start=1):
        if trip and backhauls >= set(trip) and number > route.trips_begun:
            subject = f"its trip {number}" if route.reloads else "it"
            yield f"{subject} has pickups only, which the backhaul rule forbids"
        for before, after in pairwise(trip):
            if before in backhauls and after not in backhauls and after not in fixed:
                yield (
                    f"it delivers to {name(after)} after it collects from {name(before)}, "
                    "which the backhaul rule forbids"
                )


BACKHAULS = Definition("backhauls", lambda problem: problem.backhauls, _violations)
