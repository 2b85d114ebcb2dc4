"""Moves a request's timestamps near zero, where the search has the most precision."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from vrppd_gpu.formats.vroom.matrices import Matrices
from vrppd_gpu.formats.vroom.schema import HOUR, TICKS, VroomJob, VroomVehicle
from vrppd_gpu.model.numbers import Window

DAY = 24 * HOUR


class RequestClock:
    """Counts time from a midnight in UTC, before which no route needs to start."""

    def __init__(
        self,
        tasks: Sequence[VroomJob],
        vehicles: Sequence[VroomVehicle],
        matrices: Iterable[Matrices],
    ) -> None:
        windows = [window for task in tasks for window in task.windows]
        for vehicle in vehicles:
            windows += [vehicle.window, *(w for rest in vehicle.breaks for w in rest.windows)]
        first_end = min(closes for _, closes in windows)
        first = min([first_end, *(opens for opens, _ in windows if opens)])
        earliest = min(vehicle.window[0] for vehicle in vehicles)
        if earliest < first < math.inf:
            earliest = max(earliest, first - _most_work(tasks, vehicles, matrices))
        self.origin = int(min(earliest, first_end)) // DAY * DAY

    def windows(self, windows: Iterable[Window]) -> list[Window]:
        return [(max(opens - self.origin, 0), closes - self.origin) for opens, closes in windows]


def _most_work(
    tasks: Sequence[VroomJob], vehicles: Sequence[VroomVehicle], matrices: Iterable[Matrices]
) -> float:
    """An upper bound on a route's duration, less its waiting."""
    leg = max(np.max(m.durations, where=np.isfinite(m.durations), initial=0) for m in matrices)
    driving = (len(tasks) + 1) * leg * max(vehicle.pace for vehicle in vehicles) / TICKS
    rests = max(sum(rest.service for rest in vehicle.breaks) for vehicle in vehicles)
    stays = sum(
        max([task.setup, *task.setup_per_type.values()])
        + max([task.service, *task.service_per_type.values()])
        for task in tasks
    )
    return driving + rests + stays
