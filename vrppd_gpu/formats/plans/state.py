"""The state of a re-planned day as JSON, which every format of plan holds in the same form."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.builder import PlanBuilder, error_at
from vrppd_gpu.formats.plans.fields import field, is_load, place_record, stop_ref
from vrppd_gpu.formats.plans.resolver import StopResolver
from vrppd_gpu.model.naming import depot_names, vehicle_type_names
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.state import REST, Call, CallKind, Goods, PastBreak, VehicleState

Json = dict[str, Any]
_TIMES = ("arrival", "start", "departure")
_FLAGS = ("has_unloaded", "is_out_of_service")


def state_record(outcome: Outcome) -> Json | None:
    """The time of the re-planning, and each vehicle that had set out by then."""
    problem, plan = outcome.problem, outcome.plan
    if plan.now is None:
        return None
    types, depots = vehicle_type_names(problem), depot_names(problem)
    vehicles = [
        {
            "vehicle": number,
            "vehicle_type": types[route.vehicle_type],
            "driver": problem.fleet[route.vehicle_type].driver,
            "depot": depots[route.depot],
            **_vehicle_record(problem, route.state),
        }
        for number, route in enumerate(plan.routes, start=1)
        if route.state and route.has_set_out
    ]
    return {"now": plan.now, "vehicles": vehicles}


def parse_state(record: Any, resolver: StopResolver, builder: PlanBuilder) -> None:
    """Gives the builder the day's state. Call it before the routes are added."""
    builder.now = field("the state", record, "now", float, required=True)
    for index, vehicle in enumerate(field("the state", record, "vehicles", list) or [], start=1):
        number = field(f"the state, entry {index}", vehicle, "vehicle", int, required=True)
        place = f"the state of vehicle {number}"
        state, deleted = _vehicle_state(place, vehicle, builder.now, resolver, builder.problem)
        name, driver = (field(place, vehicle, key, str) or "" for key in ("vehicle_type", "driver"))
        stated = resolver.vehicle(place, name, driver, may_be_missing=state.is_out_of_service)
        builder.states[str(number)] = replace(
            stated,
            depot=resolver.depot(place, field(place, vehicle, "depot", str)),
            state=state,
            deleted=deleted,
        )


def _vehicle_record(problem: Problem, state: VehicleState) -> Json:
    calls = [
        {"kind": call.kind.value, **place_record(problem, call.row)}
        | dict(zip(_TIMES, call[2:], strict=True))
        | {"pickup": problem.pickup[call.row].tolist()}
        | ({"is_shipment": True} if problem.partner[call.row] >= 0 else {})
        for call in state.calls
    ]
    goods = [
        {"trip": one.trip + 1}
        | ({"caption": one.name} if one.row is None else place_record(problem, one.row))
        | {"amounts": list(one.amounts), "is_collected": one.is_collected}
        for one in state.goods
    ]
    return {
        "departure": state.departure,
        "free": state.free,
        "bound_for": None if state.bound_for is None else place_record(problem, state.bound_for),
        **{flag: getattr(state, flag) for flag in _FLAGS},
        "calls": calls,
        "goods": goods,
        "breaks": [
            {"number": None if number == REST else number + 1, "start": start, "end": end}
            for number, start, end in state.breaks
        ],
        "next_break": state.next_break + 1,
    }


def _vehicle_state(
    place: str, record: Json, now: float, resolver: StopResolver, problem: Problem
) -> tuple[VehicleState, frozenset[str]]:
    """A vehicle's state, and the names of its served orders that have since been deleted."""
    calls: list[Call] = []
    goods = list(_goods(place, record, resolver, problem))
    deleted, trip = set(), 0
    for own, call in _items(place, record, "calls"):
        if (kind := field(own, call, "kind", str, required=True)) not in tuple(CallKind):
            raise error_at(own, f"there is no kind of call {quote(kind)}")
        ref = stop_ref(own, call)
        row = resolver.find(ref)
        if kind == CallKind.RELOAD:
            row, trip = (row if row in problem.depots else problem.depots[0]), trip + 1
        if row is not None and (kind == CallKind.RELOAD or row not in problem.depots):
            times = (field(own, call, key, float, required=True) for key in _TIMES)
            calls.append(Call(CallKind(kind), row, *times))
        elif kind == CallKind.DONE:
            deleted.add(ref.caption)
            returns = _amounts(own, call, "pickup", problem)
            if any(returns) and not call.get("is_shipment"):  # else `goods` has it, if need be
                goods.append(Goods(trip, None, ref.caption, returns))
    breaks = [
        PastBreak(
            REST if (number := field(own, one, "number", int)) is None else number - 1,
            *(field(own, one, key, float, required=True) for key in ("start", "end")),
        )
        for own, one in _items(place, record, "breaks")
    ]
    bound_for = field(place, record, "bound_for", dict)
    state = VehicleState(
        now=now,
        free=field(place, record, "free", float, required=True),
        departure=field(place, record, "departure", float, required=True),
        calls=tuple(calls),
        goods=tuple(goods),
        breaks=tuple(breaks),
        next_break=max((field(place, record, "next_break", int) or 1) - 1, 0),
        bound_for=None if bound_for is None else resolver.find(stop_ref(place, bound_for)),
        **{flag: bool(field(place, record, flag, bool)) for flag in _FLAGS},
    )
    return state, frozenset(deleted)


def _goods(place: str, record: Json, resolver: StopResolver, problem: Problem) -> Iterator[Goods]:
    for own, one in _items(place, record, "goods"):
        trip = field(own, one, "trip", int, required=True) - 1
        row, name = None, field(own, one, "caption", str)
        if name is None:
            ref = stop_ref(own, one)
            row, name = resolver.find(ref), ref.caption
        is_collected = row is not None and bool(field(own, one, "is_collected", bool))
        yield Goods(trip, row, name, _amounts(own, one, "amounts", problem), is_collected)


def _items(place: str, record: Json, key: str) -> Iterator[tuple[str, Any]]:
    for number, item in enumerate(field(place, record, key, list) or [], start=1):
        yield f"{place}, {key} {number}", item


def _amounts(place: str, record: Any, key: str, problem: Problem) -> tuple[float, ...]:
    amounts, units = field(place, record, key, list, required=True), problem.delivery.shape[1]
    if not is_load(amounts, problem):
        raise error_at(
            place, f'"{key}" must have an amount for each load unit, of which there are {units}'
        )
    return tuple(map(float, amounts))
