"""Vehicle types, their breaks, and the roads that some of them use."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_BREAKS
from vrppd_gpu.model.numbers import Window, as_amount, as_array, as_count, as_windows

ANYWHERE = "anywhere"  # in place of a row: the route starts at its first stop, or ends at its last
ALWAYS = (0.0, math.inf)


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


@dataclass(frozen=True, init=False)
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
    breaks: taken in this order.
    speed: its travel takes distance / speed. speed_factor: its travel times are divided by this.
    profile: the name of one of the problem's `profiles`.
    max_duration, max_distance, max_driving, max_stops: of a route.

    A route costs `fixed_cost`, and `distance_cost` times its length. For each unit of time it costs
    `time_cost` from its departure to its return or, once it has lasted `overtime_after`,
    `overtime_cost` instead. On top come `driving_cost` while it drives, and `service_cost` during
    set-up and service.
    """

    capacity: tuple[float, ...]
    count: int | None
    depot: int | None
    fixed_cost: float
    distance_cost: float
    max_duration: float
    name: str
    driver: str
    start: int | str | None
    end: int | str | None
    shift: Window
    trips: float
    reload_time: float
    reload_depots: tuple[int, ...]
    on_board: tuple[int, ...] | None
    skills: tuple[str, ...]
    breaks: tuple[Break, ...]
    speed: float | None
    speed_factor: float
    profile: str | None
    time_cost: float
    overtime_after: float
    overtime_cost: float
    driving_cost: float
    service_cost: float
    max_distance: float
    max_driving: float
    max_stops: float

    def __init__(
        self,
        capacity: float | Sequence[float],
        *,
        count: int | None = None,
        depot: int | None = None,
        fixed_cost: float = 0.0,
        distance_cost: float = 1.0,
        max_duration: float | None = None,
        name: str = "",
        driver: str = "",
        start: int | str | None = None,
        end: int | str | None = None,
        shift: Sequence[float] = ALWAYS,
        trips: float = 1,
        reload_time: float = 0.0,
        reload_depots: Sequence[int] = (),
        on_board: Sequence[int] | None = None,
        skills: Iterable[object] = (),
        breaks: Sequence[Break] = (),
        speed: float | None = None,
        speed_factor: float = 1.0,
        profile: str | None = None,
        time_cost: float = 0.0,
        overtime_after: float | None = None,
        overtime_cost: float = 0.0,
        driving_cost: float = 0.0,
        service_cost: float = 0.0,
        max_distance: float | None = None,
        max_driving: float | None = None,
        max_stops: float | None = None,
    ) -> None:
        owner = f"vehicle type {name}: " if name else ""

        def limit(what: str, value: float | None, positive: bool = False) -> float:
            value = math.inf if value is None else value
            return as_amount(owner + what, value, positive=positive, unbounded=True)

        def most(what: str, value: float | None, least: int) -> float:
            is_unlimited = value is None or value == math.inf
            return math.inf if is_unlimited else as_count(owner + what, value, least=least)

        shifts = as_windows(f"{owner}shift", shift)
        if len(shifts) > 1:
            raise InputError(f"{owner}shift must be one pair of times")
        if not isinstance(breaks, Sequence) or not all(isinstance(one, Break) for one in breaks):
            raise InputError(f"{owner}breaks must be a list of Break")
        as_count(f"{owner}the number of breaks", len(breaks), most=MAX_BREAKS)
        vars(self).update(
            capacity=_loads(f"{owner}capacity", capacity),
            count=None if count is None else as_count(f"{owner}count", count),
            depot=None if depot is None else as_count(f"{owner}depot", depot),
            fixed_cost=as_amount(f"{owner}fixed_cost", fixed_cost),
            distance_cost=as_amount(f"{owner}distance_cost", distance_cost),
            max_duration=limit("max_duration", max_duration, positive=True),
            name=str(name),
            driver=str(driver),
            start=_place(f"{owner}start", start),
            end=_place(f"{owner}end", end),
            shift=shifts[0],
            trips=most("trips", trips, least=1),
            reload_time=as_amount(f"{owner}reload_time", reload_time),
            reload_depots=_rows(f"{owner}reload_depots", reload_depots),
            on_board=None if on_board is None else _rows(f"{owner}on_board", on_board),
            skills=as_skills(f"{owner}skills", skills),
            breaks=tuple(breaks),
            speed=None if speed is None else as_amount(f"{owner}speed", speed, positive=True),
            speed_factor=as_amount(f"{owner}speed_factor", speed_factor, positive=True),
            profile=None if profile is None else str(profile),
            time_cost=as_amount(f"{owner}time_cost", time_cost),
            overtime_after=limit("overtime_after", overtime_after),
            overtime_cost=as_amount(f"{owner}overtime_cost", overtime_cost),
            driving_cost=as_amount(f"{owner}driving_cost", driving_cost),
            service_cost=as_amount(f"{owner}service_cost", service_cost),
            max_distance=limit("max_distance", max_distance),
            max_driving=limit("max_driving", max_driving),
            max_stops=most("max_stops", max_stops, least=0),
        )
        if (self.overtime_after < math.inf) != (self.overtime_cost > 0):
            raise InputError(f"{owner}overtime_after and overtime_cost must be given together")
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


def as_skills(what: str, skills: Any) -> tuple[str, ...]:
    """Sorted names. One text is one skill."""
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
