"""Reads the plan in a reply of VROOM's format, whichever solver wrote it."""

from collections.abc import Iterable, Iterator
from typing import Any

from vrppd_gpu.formats.plans.builder import PlacedStop, PlanBuilder, StatedVehicle
from vrppd_gpu.formats.vroom.index import RequestIndex
from vrppd_gpu.formats.vroom.schema import TASK_TYPES, VroomReply, VroomStep
from vrppd_gpu.model.errors import InputError


def parse_reply(document: Any, builder: PlanBuilder) -> None:
    index: RequestIndex | None = builder.problem.source.vroom
    if index is None:
        raise InputError("this is a reply in VROOM's format, but the problem is in another")

    def stops(steps: Iterable[VroomStep]) -> Iterator[PlacedStop]:
        for step in (step for step in steps if step.type in TASK_TYPES):
            if (row := index.rows.get((step.type, step.id))) is None:
                builder.drop(step.place, f"the problem has no {step.type} {step.id}")
            else:
                yield PlacedStop(row, step.place)

    reply = VroomReply.read(document)
    kinds = {one.id: kind for kind, group in enumerate(index.vehicles) for one in group}
    for number, route in enumerate(reply.routes, start=1):
        if route.vehicle in kinds:
            stated = StatedVehicle(vehicle_type=kinds[route.vehicle])
            builder.add_route(str(number), stops(route.steps), stated)
        else:
            builder.reject(route.place, f"the problem has no vehicle {route.vehicle}")
    builder.add_unserved(stops(reply.unassigned))
