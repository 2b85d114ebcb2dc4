"""A request's tasks and vehicles, validated, in VROOM's own terms and units."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from vrppd_gpu.formats.vroom.fields import (
    LARGEST,
    Fields,
    is_list,
    is_number,
    whole,
    wrong,
)
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import ALWAYS
from vrppd_gpu.model.numbers import Window

HOUR = 3600
TICKS = 100  # in a second: VROOM keeps time in hundredths
MAX_PRIORITY = 100
MAX_SPEED_FACTOR = 5
TASK_TYPES = ("job", "pickup", "delivery")
_SWITCH = {True: True, "true": True, False: False, "false": False}
_PLAN_MODE = "plan mode, which is not supported"

Amount = tuple[int, ...]


class Location(NamedTuple):
    place: str  # in the request: of the key for its coordinates
    matrix_index: int | None
    point: tuple[float, float] | None  # (longitude, latitude)


class Step(NamedTuple):
    place: str
    type: str
    id: int


@dataclass(frozen=True, kw_only=True)
class Task:
    """A job, or one end of a shipment."""

    place: str
    type: str
    id: int
    description: str
    location: Location
    setup: int
    service: int
    setup_per_type: Mapping[str, int]
    service_per_type: Mapping[str, int]
    windows: tuple[Window, ...]
    delivery: Amount
    pickup: Amount
    skills: tuple[int, ...]
    priority: int


@dataclass(frozen=True, kw_only=True)
class VehicleBreak:
    place: str
    id: int
    description: str
    service: int
    windows: tuple[Window, ...]
    max_load: Amount | None


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    place: str
    position: int  # among the request's vehicles
    id: int
    description: str
    profile: str
    type: str
    start: Location | None
    end: Location | None
    capacity: Amount
    skills: tuple[int, ...]
    window: Window
    breaks: tuple[VehicleBreak, ...]  # in the order of their first windows
    pace: int  # the ticks that it takes for a second of its profile's travel time
    fixed: int
    per_hour: int
    per_task_hour: int
    per_km: int
    max_tasks: int | None
    max_travel_time: int | None
    max_distance: int | None
    steps: tuple[Step, ...]  # its tasks in the start plan


class Document(NamedTuple):
    tasks: tuple[Task, ...]  # the jobs, and then each shipment's pickup and delivery
    vehicles: tuple[Vehicle, ...]
    geometry: bool  # whether the options ask for it


def is_vroom(document: Any) -> bool:
    """Whether this is meant as a request, valid or not, and is no dict of columns or sheets."""
    if not isinstance(document, Mapping) or not document.keys() & {"jobs", "shipments"}:
        return False
    vehicles = document.get("vehicles")
    return isinstance(vehicles, list | tuple) and all(isinstance(v, Mapping) for v in vehicles[:1])


def parse_document(root: Fields) -> Document:
    options = root.child("options")
    if _switch(options, "c"):
        raise InputError(f"options.c asks for {_PLAN_MODE}")
    for key in options.names():  # the others are about how VROOM searches
        options.get(key)
    root.get("vehicles", required=True)
    fleet = root.children("vehicles", limits.MAX_MATRIX_STOPS)
    if not fleet:
        raise InputError("vehicles is empty")
    units = len(fleet[0].items("capacity", limits.MAX_LOAD_UNITS))
    vehicles = tuple(_vehicle(one, position, units) for position, one in enumerate(fleet))
    jobs = root.children("jobs", limits.MAX_MATRIX_STOPS)
    shipments = root.children("shipments", limits.MAX_MATRIX_STOPS // 2)
    tasks = [_job(one, units) for one in jobs]
    tasks += [task for one in shipments for task in _shipment(one, units)]
    if not tasks:
        raise InputError("the request has no jobs and no shipments")
    for kind in TASK_TYPES:
        _require_unique(task for task in tasks if task.type == kind)
    return Document(tuple(tasks), vehicles, _switch(options, "g"))


def _switch(options: Fields, key: str) -> bool:
    value = options.get(key)
    if value is not None and not (isinstance(value, int | str) and value in _SWITCH):
        raise wrong(options.at(key), "true or false", value)
    return _SWITCH.get(value, False)


def _job(job: Fields, units: int) -> Task:
    is_old = "delivery" not in job and "pickup" not in job
    delivery = _amount(job, "amount" if is_old else "delivery", units)
    return _task("job", job, job, delivery, _amount(job, "pickup", units))


def _shipment(shipment: Fields, units: int) -> tuple[Task, Task]:
    amount, nothing = _amount(shipment, "amount", units), (0,) * units
    return (
        _task("pickup", shipment.child("pickup", required=True), shipment, nothing, amount),
        _task("delivery", shipment.child("delivery", required=True), shipment, amount, nothing),
    )


def _task(kind: str, own: Fields, shared: Fields, delivery: Amount, pickup: Amount) -> Task:
    identifier, location = own.id(), _location(own, "location")
    if location is None:
        raise InputError(f"{own.place} needs a location or a location_index")
    return Task(
        place=own.place,
        type=kind,
        id=identifier,
        description=own.text("description"),
        location=location,
        setup=own.whole("setup"),
        service=own.whole("service"),
        setup_per_type=_per_type(own, "setup_per_type"),
        service_per_type=_per_type(own, "service_per_type"),
        windows=_windows(own),
        delivery=delivery,
        pickup=pickup,
        skills=shared.wholes("skills"),
        priority=shared.whole("priority", most=MAX_PRIORITY),
    )


def _vehicle(vehicle: Fields, position: int, units: int) -> Vehicle:
    identifier, costs = vehicle.id(), vehicle.child("costs")
    start, end = _location(vehicle, "start"), _location(vehicle, "end")
    if start is None and end is None:
        raise InputError(f"{vehicle.place} needs a start or an end")
    vehicle.get("capacity", required=units > 0)
    breaks = [_break(one, units) for one in vehicle.children("breaks", limits.MAX_BREAKS)]
    _require_unique(breaks)
    window = vehicle.get("time_window")
    steps = vehicle.children("steps", 2 * limits.MAX_MATRIX_STOPS)
    return Vehicle(
        place=vehicle.place,
        position=position,
        id=identifier,
        description=vehicle.text("description"),
        profile=vehicle.text("profile") or "car",
        type=vehicle.text("type"),
        start=start,
        end=end,
        capacity=_amount(vehicle, "capacity", units),
        skills=vehicle.wholes("skills"),
        window=ALWAYS if window is None else _window(vehicle.at("time_window"), window),
        breaks=tuple(sorted(breaks, key=lambda one: one.windows[0])),
        pace=_pace(vehicle),
        fixed=costs.whole("fixed"),
        per_hour=costs.whole("per_hour", HOUR),
        per_task_hour=costs.whole("per_task_hour"),
        per_km=costs.whole("per_km"),
        max_tasks=vehicle.whole("max_tasks", None),
        max_travel_time=vehicle.whole("max_travel_time", None),
        max_distance=vehicle.whole("max_distance", None),
        steps=task_steps(_without_plan_mode(steps)),
    )


def _break(rest: Fields, units: int) -> VehicleBreak:
    return VehicleBreak(
        place=rest.place,
        id=rest.id(),
        description=rest.text("description"),
        service=rest.whole("service"),
        windows=_windows(rest),
        max_load=_amount(rest, "max_load", units) if "max_load" in rest else None,
    )


def _without_plan_mode(steps: list[Fields]) -> list[Fields]:
    for step in steps:
        for key in ("service_at", "service_after", "service_before"):
            if key in step:
                raise InputError(f"{step.at(key)} belongs to {_PLAN_MODE}; use time_windows")
    return steps


def task_steps(steps: Iterable[Fields]) -> tuple[Step, ...]:
    """The steps that are tasks. The solver places the breaks."""
    tasks = []
    for step in steps:
        kind = step.text("type")
        if kind in TASK_TYPES:
            tasks.append(Step(step.place, kind, step.id()))
        elif kind in ("start", "break", "end"):
            step.get("id")
        else:
            raise wrong(step.at("type"), "start, job, pickup, delivery, break or end", kind or None)
    return tuple(tasks)


def _pace(vehicle: Fields) -> int:
    factor = vehicle.get("speed_factor")
    if factor is None:
        return TICKS
    if not (is_number(factor) and 0.001 <= factor <= MAX_SPEED_FACTOR):
        raise wrong(vehicle.at("speed_factor"), f"from 0.001 to {MAX_SPEED_FACTOR}", factor)
    return math.floor(1 / factor * TICKS + 0.5)


def _location(owner: Fields, key: str) -> Location | None:
    index, point = owner.whole(f"{key}_index", None), owner.get(key)
    if point is not None:
        is_pair = is_list(point) and 2 <= len(point) <= 3  # GeoJSON may add a height
        if not (is_pair and all(is_number(x) and abs(x) <= limits.MAX_MAGNITUDE for x in point)):
            raise wrong(owner.at(key), "[longitude, latitude]", point)
        point = (float(point[0]), float(point[1]))
    return None if index is None and point is None else Location(owner.at(key), index, point)


def _amount(owner: Fields, key: str, units: int) -> Amount:
    if key not in owner:
        return (0,) * units
    if len(given := owner.items(key)) != units:
        raise InputError(
            f"{owner.at(key)} has length {len(given):,}, but vehicles[0].capacity has "
            f"length {units}; all amounts must be alike"
        )
    return owner.wholes(key)


def _per_type(task: Fields, key: str) -> dict[str, int]:
    if key not in task:
        return {}
    times = task.child(key)
    return {name: times.whole(name) for name in times.names() if name}


def _windows(owner: Fields) -> tuple[Window, ...]:
    if "time_windows" not in owner:
        return (ALWAYS,)
    place, windows = owner.at("time_windows"), owner.items("time_windows", limits.MAX_WINDOWS)
    if not len(windows):
        raise InputError(f"{place} is empty; leave it out to allow any time")
    return tuple(sorted(_window(f"{place}[{n}]", one) for n, one in enumerate(windows)))


def _window(place: str, pair: Any) -> Window:
    if not is_list(pair) or len(pair) != 2:
        raise wrong(place, "[start, end]", pair)
    opens, closes = (whole(f"{place}[{n}]", time) for n, time in enumerate(pair))
    if closes < opens:
        raise InputError(f"{place} ends at {closes}, before it starts at {opens}")
    return opens, math.inf if closes == LARGEST else closes


def _require_unique(records: Iterable[Task | VehicleBreak]) -> None:
    first: dict[int, str] = {}
    for one in records:
        if first.setdefault(one.id, one.place) != one.place:
            raise InputError(f"{one.place}.id is {one.id}, which is also the id of {first[one.id]}")
