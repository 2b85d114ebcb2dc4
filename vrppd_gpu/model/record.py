"""What a stored plan says about each vehicle, beyond the order of its stops."""

from dataclasses import dataclass
from typing import NamedTuple

from vrppd_gpu.model.state import VehicleState


class Entry(NamedTuple):
    """A stop or a reload as a stored plan has it. A time that the plan does not give is None."""

    row: int | None  # None if the order is no longer in the problem
    name: str = ""
    arrival: float | None = None
    start: float | None = None
    departure: float | None = None
    delivery: tuple[float, ...] = ()
    pickup: tuple[float, ...] = ()
    is_shipment: bool = False


@dataclass(frozen=True)
class RouteRecord:
    """A route as its driver was given it, with the stops that have since been closed or deleted."""

    number: int
    depot: int
    vehicle_type: int
    entries: tuple[Entry, ...]
    departure: float | None = None
    breaks: tuple[tuple[float, float], ...] = ()  # the start and the end of each
    state: VehicleState | None = None  # at the time when the plan was made, if that was in the day
    # The name and the driver of a vehicle that the fleet has lost. `vehicle_type` is then a guess.
    missing: tuple[str, str] | None = None
