"""A request's vehicles as vehicle types, with their depots, ends and profiles."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.vroom.clock import RequestClock
from vrppd_gpu.formats.vroom.matrices import Matrices
from vrppd_gpu.formats.vroom.schema import HOUR, TICKS, Location, VroomJob, VroomVehicle
from vrppd_gpu.formats.vroom.timetable import TimedStep, timetable
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import ANYWHERE, Break, Profile, VehicleType
from vrppd_gpu.model.limits import MAX_VEHICLE_TYPES

KILOMETRE = 1000
# The fields in which vehicles of one type may differ, or which are compared in another form.
_OWN_FIELDS: dict[str, Any] = {
    **dict.fromkeys(("id", "description", "steps", "type", "skills", "speed_factor"), True),
    **dict.fromkeys(("start_point", "start_index", "end_point", "end_index"), True),
    "breaks": {"__all__": {"id", "description"}},
}


class RequestFleet:
    """A request's vehicles, grouped into types. A vehicle's depot is its start, or else end."""

    def __init__(
        self,
        vehicles: Sequence[VroomVehicle],
        tasks: Sequence[VroomJob],
        address: Callable[[Location], Hashable],
    ) -> None:
        self._tasks, self._address = tasks, address
        self._timed_types = {
            name for task in tasks for name in (*task.setup_per_type, *task.service_per_type)
        }
        self._needed_skills = {skill for task in tasks for skill in task.skills}
        groups: dict[Hashable, list[VroomVehicle]] = {}
        for vehicle in vehicles:
            groups.setdefault(self._rules(vehicle), []).append(vehicle)
        if len(groups) > MAX_VEHICLE_TYPES:
            raise InputError(
                f"vehicles has {len(groups):,} that differ; the limit is {MAX_VEHICLE_TYPES}"
            )
        self.groups = tuple(map(tuple, groups.values()))  # by vehicle type
        for group in self.groups:
            _require_time_for_breaks(group[0])
        depots = [vehicle.start or vehicle.end for vehicle in vehicles]
        terminals: dict[Hashable, Location] = {}
        for location in filter(None, depots + [vehicle.end for vehicle in vehicles]):
            terminals.setdefault(address(location), location)
        self.terminals = list(terminals.values())  # by row
        self._rows = {key: row for row, key in enumerate(terminals)}
        self._depots = sorted({self._rows[address(depot)] for depot in filter(None, depots)})

    def terminal_ids(self) -> list[str]:
        return [
            f"location {key if isinstance(key, int) else list(one.point or ())}"
            for key, one in zip(self._rows, self.terminals, strict=True)
        ]

    def unused_keys(self, matrices: Mapping[str, Matrices]) -> list[str]:
        return [
            f"{one.place}.costs.per_km (beside a costs matrix)"
            for one, *_ in self.groups
            if one.costs.per_km and matrices[one.profile].costs is not None
        ]

    def arguments(self, matrices: Mapping[str, Matrices], clock: RequestClock) -> dict[str, Any]:
        """Problem's arguments for the fleet. The problem's own matrices are the first vehicle's."""
        base = matrices[self.groups[0][0].profile]
        profiles: dict[str, Profile] = {}
        names: dict[tuple[str, str], str | None] = {}
        fleet = []
        for group in self.groups:
            roads, key = matrices[group[0].profile], (group[0].profile, self._type(group[0]))
            if key not in names:
                profile, names[key] = self._profile(roads, base, key[1]), None
                if any(array is not None for array in vars(profile).values()):
                    name = names[key] = " ".join(map(repr, filter(None, key)))
                    profiles[name] = profile
            fleet.append(self._vehicle_type(group, roads, names[key], clock))
        return {
            "distances": _lengths(base),
            "durations": base.durations,
            "depots": self._depots,
            "places": sorted(set(self._rows.values()) - set(self._depots)),
            "fleet": fleet,
            "profiles": profiles,
        }

    def _rules(self, vehicle: VroomVehicle) -> Hashable:
        """A key that is equal for vehicles that can stand in for each other."""
        rules = repr(vehicle.model_dump(exclude=_OWN_FIELDS, warnings=False))
        skills = frozenset(self._needed_skills.intersection(vehicle.skills))
        ends = (end and self._address(end) for end in (vehicle.start, vehicle.end))
        return rules, skills, vehicle.pace, self._type(vehicle), *ends

    def _type(self, vehicle: VroomVehicle) -> str:
        return vehicle.type if vehicle.type in self._timed_types else ""

    def _profile(self, roads: Matrices, base: Matrices, kind: str) -> Profile:
        """The profile for a vehicle's roads and type, with only what differs from the problem's."""
        before = [0] * len(self.terminals)
        service = before + [task.service_per_type.get(kind, task.service) for task in self._tasks]
        setup = before + [task.setup_per_type.get(kind, task.setup) for task in self._tasks]
        return Profile(
            distances=None if _lengths(roads) is _lengths(base) else _lengths(roads),
            durations=None if roads.durations is base.durations else roads.durations,
            tolls=roads.costs,
            service=service if kind else None,
            setup=setup if kind else None,
        )

    def _vehicle_type(
        self,
        group: Sequence[VroomVehicle],
        roads: Matrices,
        profile: str | None,
        clock: RequestClock,
    ) -> VehicleType:
        vehicle = group[0]
        start, end = (
            self._rows[self._address(one)] if one else None for one in (vehicle.start, vehicle.end)
        )
        depot = end if start is None else start
        start_at, end_at = (
            ANYWHERE if row is None else None if row == depot else row for row in (start, end)
        )
        ids = short_list([str(one.id) for one in group])
        return VehicleType(
            vehicle.capacity or math.inf,
            count=len(group),
            name=f"vehicles {ids}" if len(group) > 1 else f"vehicle {ids}",
            depot=depot,
            start=start_at,
            end=end_at,
            shift=clock.windows([vehicle.window])[0],
            skills=self._needed_skills.intersection(vehicle.skills),
            breaks=[
                Break(one.service, clock.windows(one.windows), max_load=one.max_load or None)
                for one in vehicle.breaks
            ],
            speed_factor=TICKS / vehicle.pace,
            profile=profile,
            max_stops=vehicle.max_tasks,
            max_driving=vehicle.max_travel_time,
            max_distance=vehicle.max_distance,
            **_costs(vehicle, roads),
        )


def require_one_travel_cost(vehicle: VroomVehicle, roads: Matrices) -> None:
    if roads.costs is not None and vehicle.costs.per_hour != HOUR:
        raise InputError(
            f"{vehicle.place}.costs.per_hour cannot go with the costs matrix of "
            f"{quote(vehicle.profile)}, which replaces it"
        )


def _lengths(roads: Matrices) -> Any:
    return roads.durations if roads.distances is None else roads.distances


def _costs(vehicle: VroomVehicle, roads: Matrices) -> dict[str, Any]:
    """A vehicle type's costs. Every route has all its breaks, which VROOM pays for like tasks."""
    require_one_travel_cost(vehicle, roads)
    per_task_second = vehicle.costs.per_task_hour / HOUR
    costs = {
        "fixed_cost": vehicle.costs.fixed
        + per_task_second * sum(one.service for one in vehicle.breaks),
        "service_cost": per_task_second,
    }
    if roads.costs is not None:
        return costs | {"distance_cost": 0}
    if roads.distances is None:  # travel times stand for them, which needs no further rule
        return costs | {"distance_cost": vehicle.costs.per_hour * vehicle.pace / (HOUR * TICKS)}
    rates = {
        "distance_cost": vehicle.costs.per_km / KILOMETRE,
        "driving_cost": vehicle.costs.per_hour / HOUR,
    }
    return costs | rates


def _require_time_for_breaks(vehicle: VroomVehicle) -> None:
    shift = TimedStep([vehicle.window])
    rests = [TimedStep(one.windows, one.service, is_break=True) for one in vehicle.breaks]
    if timetable([shift, *rests, shift], [0])[-1][1] == math.inf:
        raise InputError(
            f"{vehicle.place}.breaks do not all fit into their time_windows and the vehicle's"
        )
