"""Checks what a request's objects must agree on, and lists its jobs and shipments as tasks."""

from collections.abc import Container, Iterable
from typing import Any

from vrppd_gpu.formats.vroom import schema
from vrppd_gpu.formats.vroom.schema import VroomBreak, VroomJob, VroomRequest, VroomVehicle
from vrppd_gpu.formats.vroom.validation import JsonObject
from vrppd_gpu.model.errors import InputError


def checked_vehicles(request: VroomRequest) -> tuple[VroomVehicle, ...]:
    """The vehicles, each with its position, and its breaks in the order of their first windows."""
    if not request.vehicles:
        raise InputError("vehicles is empty")
    units = len(request.vehicles[0].capacity)
    for position, vehicle in enumerate(request.vehicles):
        if units and "capacity" not in vehicle.given:
            raise InputError(f"{vehicle.at('capacity')} is missing")
        _amount(vehicle, "capacity", units)
        for rest in vehicle.breaks:
            _amount(rest, "max_load", units)
        _require_unique(vehicle.breaks)
        vehicle.position = position
        vehicle.breaks = tuple(sorted(vehicle.breaks, key=lambda rest: rest.windows[0]))
    return request.vehicles


def checked_tasks(request: VroomRequest) -> list[VroomJob]:
    """The jobs, and then each shipment's pickup and delivery. Each has both of its amounts."""
    units = len(request.vehicles[0].capacity)
    tasks, nothing = list(request.jobs), (0,) * units
    for job in tasks:
        key = "amount" if "amount" in job.known_keys(job.given) else "delivery"
        job.delivery, job.pickup = _amount(job, key, units), _amount(job, "pickup", units)
    for shipment in request.shipments:
        for end in ("pickup", "delivery"):
            fields: dict[str, Any] = {"type": end, "delivery": nothing, "pickup": nothing}
            fields[end] = _amount(shipment, "amount", units)
            fields |= {"skills": shipment.skills, "priority": shipment.priority}
            tasks.append(VroomJob.model_construct(**vars(getattr(shipment, end)), **fields))
    if not tasks:
        raise InputError("the request has no jobs and no shipments")
    for kind in schema.TASK_TYPES:
        _require_unique(task for task in tasks if task.type == kind)
    return tasks


def checked_steps(
    vehicles: Iterable[VroomVehicle], tasks: Container[tuple[str, int]]
) -> dict[tuple[str, int], str]:
    """The place of each task's step in the given routes, by the task's type and id."""
    places: dict[tuple[str, int], str] = {}
    for step in (step for vehicle in vehicles for step in vehicle.task_steps):
        name, fault = (step.type, step.id), f"{step.place} is {step.type} {step.id}"
        if name not in tasks:
            raise InputError(f"{fault}, which the request does not have")
        if places.setdefault(name, step.place) != step.place:
            raise InputError(f"{fault}, and so is {places[name]}")
    return places


def _amount(owner: JsonObject, key: str, units: int) -> tuple[int, ...]:
    amount = getattr(owner, key) if key in owner.given else (0,) * units
    if len(amount) != units:
        raise InputError(
            f"{owner.at(key)} has length {len(amount):,}, but vehicles[0].capacity has "
            f"length {units}; all amounts must be alike"
        )
    return amount


def _require_unique(records: Iterable[VroomJob | VroomBreak]) -> None:
    first: dict[int, str] = {}
    for one in records:
        if first.setdefault(one.id, one.place) != one.place:
            raise InputError(f"{one.place}.id is {one.id}, which is also the id of {first[one.id]}")
