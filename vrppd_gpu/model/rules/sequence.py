"""Sequence: a stop may have to come first or last on its route, or before higher numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import FIRST, LAST
from vrppd_gpu.model.rules.definition import Definition, Misplaced, Workload


def cannot_follow(ranks: Floats, served: Sequence[int]) -> np.ndarray:
    """Whether each row's sequence keeps it off a route that has served these stops."""
    past = ranks[list(served)]
    highest = past.max(where=np.isfinite(past), initial=FIRST)
    return np.logical_or(ranks < highest, LAST in past) | ((ranks == FIRST) & (len(past) > 0))


def _misplaced(problem: Problem, route: Route) -> Iterator[Misplaced]:
    """Judges the stops ahead. One that is on board is not compared with those that are done."""
    ranks, name, stops = problem.sequence, problem.labels.node, route.stops_ahead
    if ranks is None:
        return
    on_board, highest = route.rows_on_board, None
    is_barred = cannot_follow(ranks, route.stops_fixed) if route.stops_fixed else None
    for at, stop in enumerate(stops):
        if is_barred is not None and is_barred[stop] and stop not in on_board:
            yield Misplaced(stop, f"by its sequence, {name(stop)} cannot follow the stops so far")
        elif ranks[stop] == FIRST and at > 0 and stop not in on_board:
            yield Misplaced(
                stop, f"{name(stop)} must come first, but follows {name(stops[at - 1])}"
            )
        elif ranks[stop] == LAST and at < len(stops) - 1:
            yield Misplaced(stop, f"{name(stop)} must come last, but {name(stops[at + 1])} follows")
        elif not np.isfinite(ranks[stop]):
            continue
        elif highest is not None and ranks[stop] < ranks[highest]:
            yield Misplaced(stop, f"by its sequence, {name(stop)} must come before {name(highest)}")
        else:
            highest = stop


def _too_many_at_an_end(problem: Problem, workload: Workload) -> Iterator[Cause]:
    if problem.sequence is None:
        return
    for word, rank in (("first", FIRST), ("last", LAST)):
        if (count := int((problem.sequence[workload.rows] == rank).sum())) > workload.routes:
            text = f"{count:,} stops must come {word} on their routes, with {workload.text}"
            yield Cause(text, "sequence")


SEQUENCE = Definition(
    "a sequence of stops",
    lambda problem: problem.sequence is not None,
    fleet_proof=_too_many_at_an_end,
    misplaced_on_route=_misplaced,
)
