"""The vehicles that the screen shows, used or not, and how one is taken out of service."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.naming import depot_names, vehicle_type_names
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.figures import vehicle_captions
from vrppd_gpu.ui.state import Json, ScreenState, Withdrawal

UNUSED = "Unused vehicle"


class Lane(NamedTuple):
    """A vehicle on the timeline. One lane stands for all unused vehicles of a type at a depot."""

    name: str
    vehicle_type: int
    depot: int
    route: int | None  # an index into the plan's routes; None for an unused vehicle
    in_service: bool


def lanes_of(problem: Problem, plan: Plan, withdrawals: Sequence[Withdrawal]) -> list[Lane]:
    """Lists the plan's routes, and then the unused vehicles."""
    captions, depots = vehicle_captions(problem), depot_names(problem)

    def name(kind: int, word: str) -> str:
        return _name(problem.fleet[kind], captions[kind], word)

    lanes = []
    for index, route in enumerate(plan.routes):
        kind = route.vehicle_type
        in_service = problem.fleet[kind].count != 0
        lanes.append(Lane(name(kind, f"Vehicle {index + 1}"), kind, route.depot, index, in_service))
    used = Counter(route.vehicle_type for route in plan.routes)
    most = problem.vehicles or problem.exact_vehicles
    is_full = most is not None and sum(lane.in_service for lane in lanes) >= most
    withdrawn = {one.name or one.vehicle_type for one in withdrawals}
    for kind, type_name in enumerate(vehicle_type_names(problem)):
        vehicle = problem.fleet[kind]
        bases = problem.depots if vehicle.depot is None else [vehicle.depot]
        if type_name in withdrawn and not used[kind]:
            lanes.append(Lane(name(kind, "Vehicle"), kind, bases[0], None, False))
        elif not is_full and (vehicle.count is None or used[kind] < vehicle.count):
            for depot in bases:
                place = f" at {depots[depot]}" if len(bases) > 1 else ""
                lanes.append(Lane(name(kind, UNUSED) + place, kind, depot, None, True))
    return lanes


def unused_name(problem: Problem, vehicle_type: int) -> str:
    return _name(problem.fleet[vehicle_type], vehicle_captions(problem)[vehicle_type], UNUSED)


def _name(vehicle: VehicleType, caption: str, word: str) -> str:
    """Returns a vehicle's own name, or else the word, with its type's name if that has one."""
    if not (vehicle.name or vehicle.driver):
        return word
    return caption if vehicle.count in (0, 1) else f"{word} ({caption})"


def without_withdrawn(problem: Problem, withdrawals: Sequence[Withdrawal]) -> Problem:
    """Takes vehicles out of the fleet. One of several equal ones becomes a type with no vehicle."""
    fleet, most = list(problem.fleet), problem.vehicles or problem.exact_vehicles
    kinds = {name: kind for kind, name in enumerate(vehicle_type_names(problem))}
    for type_name, name in withdrawals:
        if (kind := kinds.get(type_name)) is None:
            continue  # the workbook has lost it too
        vehicle = fleet[kind]
        if name:
            fleet.append(replace(vehicle, count=0, name=name))
            most = most and max(most - 1, 1)
        fleet[kind] = replace(vehicle, count=vehicle.count and vehicle.count - 1)
    if not withdrawals:
        return problem
    limit = "exact_vehicles" if problem.exact_vehicles else "vehicles"
    return problem.replace(fleet=fleet, **{limit: most})


def withdrawn(state: ScreenState, problem: Problem, plan: Plan, lane: Lane) -> ScreenState:
    """Returns the state in which a lane's vehicle is out of service."""
    names = vehicle_type_names(problem)
    type_name, vehicle = names[lane.vehicle_type], problem.fleet[lane.vehicle_type]
    if (problem.vehicles or problem.exact_vehicles) == 1 or _is_last(problem, lane):
        raise InputError(f"{lane.name} is the last vehicle, so it cannot be taken out")
    is_alone = all(one.vehicle_type != type_name for one in state.withdrawals)
    if vehicle.count == 1 and is_alone:
        return replace(state, withdrawals=(*state.withdrawals, Withdrawal(type_name, "")))
    if lane.route is None and vehicle.count is None and not problem.vehicles:
        raise InputError("there is no limit on such vehicles, so an unused one cannot be taken out")
    name = lane.name
    while name in names:
        name += "*"
    stored = state.plan
    if stored and lane.route is not None:
        number = plan.numbers[lane.route] if plan.numbers else lane.route + 1
        stored = _retyped(stored, ("vehicle", number), name)
    withdrawals = (*state.withdrawals, Withdrawal(type_name, name))
    return replace(state.with_plan(stored), withdrawals=withdrawals)


def restored(state: ScreenState, problem: Problem, lane: Lane) -> ScreenState:
    """Returns the state in which a lane's vehicle is in service again."""
    name = vehicle_type_names(problem)[lane.vehicle_type]
    found = next((one for one in state.withdrawals if (one.name or one.vehicle_type) == name), None)
    if found is None:
        raise InputError(f"the workbook says that {lane.name} is not available; change it there")
    stored = state.plan
    stored = stored and _retyped(stored, ("vehicle_type", name), found.vehicle_type)
    others = tuple(one for one in state.withdrawals if one is not found)
    return replace(state.with_plan(stored), withdrawals=others)


def _is_last(problem: Problem, lane: Lane) -> bool:
    counts = [vehicle.count for vehicle in problem.fleet]
    return counts[lane.vehicle_type] == 1 and counts.count(0) == len(counts) - 1


def _retyped(plan: Json, mark: tuple[str, object], type_name: str) -> Json:
    """Gives another type to the vehicles of a stored plan that have this key and value."""

    def retyped(vehicles: list[Json]) -> list[Json]:
        return [
            one | {"vehicle_type": type_name} if mark in one.items() else one for one in vehicles
        ]

    state = plan["state"] and plan["state"] | {"vehicles": retyped(plan["state"]["vehicles"])}
    return plan | {"routes": retyped(plan["routes"]), "state": state}
