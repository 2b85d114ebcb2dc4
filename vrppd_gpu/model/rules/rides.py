"""Longest rides: goods, or a passenger, may be on their way for only so long."""

from collections.abc import Iterator

from vrppd_gpu.model.rides import rides_of
from vrppd_gpu.model.rules.definition import Definition
from vrppd_gpu.model.schedule import DrivenRoute
from vrppd_gpu.model.timetable import is_past


def _violations(driven: DrivenRoute) -> Iterator[str]:
    labels = driven.problem.labels
    for ride in rides_of(driven.problem, driven.route):
        if is_past(length := ride.length(driven.timetable), ride.limit):
            yield (
                f"the ride {'from' if ride.is_return else 'to'} {labels.node(ride.row)} takes "
                f"{labels.span(length)}, {labels.span(length - ride.limit)} over its limit of "
                f"{labels.span(ride.limit)}"
            )


RIDES = Definition("longest rides", lambda problem: problem.max_ride is not None, _violations)
