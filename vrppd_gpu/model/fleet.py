"""Vehicle types, their breaks, and the roads that some of them use."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import MISSING, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.field_kinds import Checked, checked, specs_of
from vrppd_gpu.model.limits import MAX_BREAKS
from vrppd_gpu.model.numbers import Window, as_amount, as_array, as_count, as_windows

ANYWHERE = "anywhere"  # in place of a row: the route starts at its first stop, or ends at its last
ALWAYS = (0.0, math.inf)
Check = Callable[[str, Any], Any]  # takes what to call a value, and the value


@dataclass(frozen=True, init=False)
class Break:
    """A rest that a vehicle takes between two stops, anywhere on the way.

    A break lies within its route. Only a route that starts after the break's last window, or ends
    before its first, may have the break before or after the route.

    Args:
        duration: How long the break lasts.
        windows: The (from, until) between which the break starts, or a list of such pairs. By
            default it may start at any time.
        max_load: The most that may be on board during the break, with one number for each load
            unit.
    """

    duration: float
    windows: tuple[Window, ...]
    max_load: tuple[float, ...] | None

    def __init__(
        self,
        duration: float,
        windows: ArrayLike = ALWAYS,
        *,
        max_load: float | Sequence[float] | None = None,
    ) -> None:
        vars(self).update(
            duration=as_amount("a break's duration", duration),
            windows=as_windows("a break", windows),
            max_load=None if max_load is None else _loads("a break's max_load", max_load),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile:
    """The roads and service times of the vehicle types that name this profile.

    Each array that is given replaces the problem's own for those vehicles.

    Args:
        distances: A matrix of distances from row to column.
        durations: A matrix of travel times.
        tolls: A matrix of what it costs to drive from row to column, on top of the vehicle's other
            costs.
        service: The time spent at each customer.
        setup: The set-up time at each customer.
    """

    distances: Any = None
    durations: Any = None
    tolls: Any = None
    service: Any = None
    setup: Any = None


def _as_given(kind: Callable[[Any], Any]) -> Check:
    return lambda _, value: kind(value)


def _optional(check: Check) -> Check:
    return lambda what, value: None if value is None else check(what, value)


def _positive(what: str, value: float) -> float:
    return as_amount(what, value, positive=True)


def _limit(what: str, value: float | None, positive: bool = False) -> float:
    return as_amount(what, math.inf if value is None else value, positive=positive, unbounded=True)


def _most(what: str, value: float | None, least: int = 0) -> float:
    return math.inf if value is None or value == math.inf else as_count(what, value, least=least)


def _shift(what: str, times: Sequence[float]) -> Window:
    if len(shifts := as_windows(what, times)) > 1:
        raise InputError(f"{what} must be one pair of times")
    return shifts[0]


def _breaks(what: str, breaks: Sequence[Break]) -> tuple[Break, ...]:
    if not isinstance(breaks, Sequence) or not all(isinstance(one, Break) for one in breaks):
        raise InputError(f"{what} must be a list of Break")
    as_count(what.removesuffix("breaks") + "the number of breaks", len(breaks), most=MAX_BREAKS)
    return tuple(breaks)


def as_skills(what: str, skills: Any) -> tuple[str, ...]:
    """Checks skills, and returns their sorted names. A single text is one skill."""
    skills = () if skills is None else [skills] if isinstance(skills, str) else skills
    if not isinstance(skills, Iterable):
        raise InputError(f"{what} must be a list of names, not {skills!r}")
    return tuple(sorted(set(map(str, skills))))


def _loads(what: str, values: float | Sequence[float]) -> tuple[float, ...]:
    amounts = np.atleast_1d(as_array(what, values))
    if amounts.ndim != 1 or not amounts.size:
        raise InputError(f"{what} must be one number for each load unit")
    return tuple(as_amount(what, one, unbounded=True) for one in amounts)


def _place(what: str, place: int | str | None) -> int | str | None:
    if isinstance(place, str) and place != ANYWHERE:
        raise InputError(f"{what} must be a row or {ANYWHERE!r}, not {place!r}")
    return place if place is None or isinstance(place, str) else as_count(what, place)


def _rows(what: str, rows: Sequence[int]) -> tuple[int, ...]:
    if np.ndim(rows) != 1:
        raise InputError(f"{what} must be a list of rows")
    return tuple(sorted({as_count(f"a row in {what}", row) for row in rows}))


Limit = Checked[float | None, float]  # None is kept as `inf`


@dataclass(frozen=True)
class VehicleType:
    """Vehicles that are alike. Each drives at most one route, which may have several trips.

    Args:
        capacity: What a vehicle holds, with one number for each load unit.
        count: How many of these vehicles there are. By default there are as many as the plan needs.
        name: What messages and outputs call the vehicle type.
        driver: The name of the driver, for messages and outputs.
        depot: The row of the depot where the vehicles are based. By default each may be based at
            any depot, and `count` limits them all together.
        start: Where a route starts: a row of the problem's `depots` or `places`, or "anywhere". The
            default is the route's depot. The first trip's goods are on board at the start, wherever
            that is.
        end: Where a route ends, in the same form as `start`.
        shift: The (from, until) between which the whole route lies.
        trips: The most trips of a vehicle, or `math.inf` for any number. Between two trips, the
            vehicle unloads what it has collected and loads the next trip's goods.
        reload_time: The time that a vehicle spends at a depot between two trips.
        reload_depots: The rows of the depots where a vehicle may reload. The default is its own
            depot.
        on_board: The only rows whose goods the vehicle has at its start. It serves them in its
            first trip, and must reload for any other goods from a depot.
        skills: The names of the vehicle's skills. It may serve a stop only if it has all the skills
            that the stop needs.
        areas: The names of the areas in which the vehicle usually works. By default it works in
            all.
        breaks: A list of `Break`, which a vehicle takes in this order.
        break_after: After this much driving, the driver rests for `break_length`, as often as
            needed.
        break_length: How long each rest that `break_after` asks for lasts.
        driven: How long the driver has driven since the last rest, when the route starts.
        speed: The vehicle's own speed. Its travel then takes the distance divided by this speed.
        speed_factor: The vehicle's travel times are divided by this factor.
        profile: The name of the vehicle's `Profile` among the problem's `profiles`.
        fixed_cost: The cost of each vehicle that is used.
        distance_cost: The cost of each unit of distance.
        time_cost: The cost of each unit of time, from the route's departure to its return.
        overtime_after: Once a route has lasted this long, `overtime_cost` replaces `time_cost`.
        overtime_cost: The cost of each unit of overtime. It cannot be less than `time_cost`.
        driving_cost: A further cost for each unit of time spent driving.
        service_cost: A further cost for each unit of time spent on set-up and service.
        max_duration: The longest time that a route may take.
        max_driving: The most time that a route may spend driving.
        max_distance: The longest distance that a route may have.
        max_stops: The most stops that a route may have.
    """

    capacity: Checked[float | Sequence[float], tuple[float, ...]] = checked(
        _loads, MISSING, kw_only=False
    )
    count: int | None = checked(_optional(as_count))
    depot: int | None = checked(_optional(as_count))
    fixed_cost: float = checked(as_amount, 0.0)
    distance_cost: float = checked(as_amount, 1.0)
    max_duration: Limit = checked(partial(_limit, positive=True))
    name: str = checked(_as_given(str), "")
    driver: str = checked(_as_given(str), "")
    start: int | str | None = checked(_place)
    end: int | str | None = checked(_place)
    shift: Checked[Sequence[float], Window] = checked(_shift, ALWAYS)
    trips: float = checked(partial(_most, least=1), 1)
    reload_time: float = checked(as_amount, 0.0)
    reload_depots: Checked[Sequence[int], tuple[int, ...]] = checked(_rows, ())
    on_board: Checked[Sequence[int] | None, tuple[int, ...] | None] = checked(_optional(_rows))
    skills: Checked[Iterable[object], tuple[str, ...]] = checked(as_skills, ())
    breaks: Checked[Sequence[Break], tuple[Break, ...]] = checked(_breaks, ())
    speed: float | None = checked(_optional(_positive))
    speed_factor: float = checked(_positive, 1.0)
    profile: str | None = checked(_optional(_as_given(str)))
    time_cost: float = checked(as_amount, 0.0)
    overtime_after: Limit = checked(_limit)
    overtime_cost: float = checked(as_amount, 0.0)
    driving_cost: float = checked(as_amount, 0.0)
    service_cost: float = checked(as_amount, 0.0)
    max_distance: Limit = checked(_limit)
    max_driving: Limit = checked(_limit)
    max_stops: Limit = checked(_most)
    areas: Checked[Iterable[object], tuple[str, ...]] = checked(as_skills, ())
    break_after: Limit = checked(partial(_limit, positive=True))
    break_length: float = checked(as_amount, 0.0)
    driven: float = checked(as_amount, 0.0)

    def __post_init__(self) -> None:
        owner, values = f"vehicle type {self.name}: " if self.name else "", vars(self)
        for name, spec in _FIELDS.items():
            values[name] = spec.check(owner + name, values[name])
        if (self.overtime_after < math.inf) != (self.overtime_cost > 0):
            raise InputError(f"{owner}overtime_after and overtime_cost must be given together")
        if (self.break_after < math.inf) != (self.break_length > 0):
            raise InputError(f"{owner}break_after and break_length must be given together")
        if 0 < self.overtime_cost < self.time_cost:
            raise InputError(f"{owner}overtime_cost replaces time_cost, and cannot be less")

    def ends(self, depot: int) -> tuple[int | None, int | None]:
        """The rows where a route that is based at `depot` starts and ends. None is anywhere."""
        start, end = (
            depot if place is None else None if place == ANYWHERE else int(place)
            for place in (self.start, self.end)
        )
        return start, end

    def reloads_at(self, depot: int) -> tuple[int, ...]:
        """The depots where a route that is based at `depot` may reload."""
        return self.reload_depots or (depot,)

    def wages(self, duration: float) -> float:
        overtime = max(duration - self.overtime_after, 0.0)
        return self.time_cost * (duration - overtime) + self.overtime_cost * overtime


_FIELDS = specs_of(VehicleType)


def roads_of(vehicle: VehicleType) -> tuple[object, ...]:
    """A key that is equal for vehicle types with the same distances, tolls and times."""
    return vehicle.profile, vehicle.speed, vehicle.speed_factor


def one_for_each_roads(fleet: Iterable[VehicleType]) -> list[VehicleType]:
    return list({roads_of(vehicle): vehicle for vehicle in fleet}.values())
