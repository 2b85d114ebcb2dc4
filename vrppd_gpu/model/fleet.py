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
    """A rest of `duration`, which starts within one of `windows`: a pair of times, or several.

    It is taken between two stops, anywhere on the way, with at most `max_load` on board. Only a
    route that starts after its last window, or ends before its first, may have it before or after.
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
    """What differs for the vehicles that name it. Each array overrules the problem's own.

    `tolls` is a matrix of what each arc costs, on top of the vehicle's other costs.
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

    capacity: one number for each load unit.
    count: with none, there are as many vehicles as the plan needs.
    depot: a row of the problem. With none, the vehicles may be based at any depot, and `count`
        limits them all together.
    start, end: a row of the problem's `depots` or `places`, or "anywhere". The default is the
        route's depot. The first trip's goods are on board at the start, wherever that is.
    shift: (from, until), between which the route lies.
    trips: the most, or `math.inf`. Between two, the vehicle unloads its returns and loads the next
        trip's goods, which takes `reload_time`, at one of `reload_depots` or by default its depot.
    on_board: the only rows whose goods the vehicle has at its start. It serves them in its first
        trip, and any other depot goods need a reload.
    skills: it serves only the stops that need no others.
    areas: those of the problem's `areas` in which it usually works. With none, it has them all.
    breaks: taken in this order.
    break_after, break_length: after so much driving, it rests for so long, as often as needed.
        `driven` is the driving since its last break, as it starts.
    speed: its travel takes distance / speed. speed_factor: its travel times are divided by this.
    profile: the name of one of the problem's `profiles`.
    max_duration, max_distance, max_driving, max_stops: of a route.

    A route costs `fixed_cost`, and `distance_cost` times its length. For each unit of time it costs
    `time_cost` from its departure to its return or, once it has lasted `overtime_after`,
    `overtime_cost` instead. On top come `driving_cost` while it drives, and `service_cost` during
    set-up and service.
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
