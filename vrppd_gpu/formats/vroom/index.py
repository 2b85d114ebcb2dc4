"""What a problem keeps of its request, for the reply and for reading plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from vrppd_gpu.formats.vroom.schema import VroomJob, VroomVehicle
from vrppd_gpu.formats.vroom.values import ANY_TIME
from vrppd_gpu.model.plan import Plan


@dataclass(frozen=True, eq=False)
class RequestIndex:
    tasks: Mapping[int, VroomJob]  # by row
    vehicles: Sequence[Sequence[VroomVehicle]]  # by vehicle type
    has_distances: bool
    geometry: bool  # whether the request asks for the roads that each route drives
    start: Plan | None = None  # from the vehicles' `steps`

    @cached_property
    def is_timed(self) -> bool:
        """Whether the request has a time window or a break, and so VROOM keeps a timetable."""
        return any(task.windows != (ANY_TIME,) for task in self.tasks.values()) or any(
            vehicle.window != ANY_TIME or vehicle.breaks for vehicle, *_ in self.vehicles
        )

    @cached_property
    def rows(self) -> dict[tuple[str, int], int]:
        """Each task's row, by its type and its id."""
        return {(task.type, task.id): row for row, task in self.tasks.items()}
