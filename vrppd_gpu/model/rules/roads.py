"""Roads: they may be one-way or missing, and a vehicle may have its own, or its own ends."""

from collections.abc import Iterator

import numpy as np

from vrppd_gpu.model.numbers import Floats, row_blocks
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition, some_vehicle
from vrppd_gpu.model.schedule import DrivenRoute


def missing_roads(driven: DrivenRoute) -> Iterator[str]:
    name = driven.problem.labels.node
    return (f"there is no road from {name(a)} to {name(b)}" for a, b in driven.missing_roads)


def _blocks(problem: Problem) -> Iterator[tuple[Floats, Floats]]:
    """Each matrix in blocks of rows, each with the same columns transposed."""
    owners = (problem, *problem.profiles.values())
    for matrix in (getattr(one, name) for one in owners for name in ("distances", "durations")):
        for rows in () if matrix is None else row_blocks(*matrix.shape):
            yield matrix[rows], matrix[:, rows].T


def _has_own_places(problem: Problem) -> bool:
    return bool(problem.places) or any((v.start, v.end) != (None, None) for v in problem.fleet)


MISSING_ROADS = Definition(
    "missing roads",
    lambda problem: any(np.isinf(rows).any() for rows, _ in _blocks(problem)),
    missing_roads,
)
ONE_WAY = Definition(
    "one-way distances", lambda problem: any(not np.array_equal(*two) for two in _blocks(problem))
)
TRAFFIC = Definition("traffic", lambda problem: problem.traffic)
OWN_PLACES = Definition("vehicles' own starts and ends", _has_own_places)
OWN_ROADS = Definition(
    "vehicles' own speeds or roads",
    some_vehicle(lambda one: one.speed or one.speed_factor != 1 or one.profile is not None),
)
