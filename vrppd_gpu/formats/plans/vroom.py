"""Reads the plan in a reply of VROOM's format, whichever solver wrote it."""

from collections.abc import Iterator
from typing import Any

from vrppd_gpu.formats.plans.builder import PlacedStop, PlanBuilder, StatedVehicle
from vrppd_gpu.formats.vroom.document import task_steps
from vrppd_gpu.formats.vroom.fields import LARGEST, LARGEST_ID, Fields, whole
from vrppd_gpu.formats.vroom.index import RequestIndex
from vrppd_gpu.model.errors import InputError


def is_reply(document: Any) -> bool:
    return isinstance(document, dict) and {"code", "routes"} <= document.keys()


def parse_reply(document: Any, builder: PlanBuilder) -> None:
    index: RequestIndex | None = builder.problem.source.vroom
    if index is None:
        raise InputError("this is a reply in VROOM's format, but the problem is in another")

    def stops(owner: Fields, key: str) -> Iterator[PlacedStop]:
        for step in task_steps(owner.children(key, LARGEST)):
            if (row := index.rows.get((step.type, step.id))) is None:
                builder.drop(step.place, f"the problem has no {step.type} {step.id}")
            else:
                yield PlacedStop(row, step.place)

    root = Fields("", document)
    kinds = {one.id: kind for kind, group in enumerate(index.vehicles) for one in group}
    for number, route in enumerate(root.children("routes", LARGEST), start=1):
        vehicle = whole(route.at("vehicle"), route.get("vehicle", required=True), LARGEST_ID)
        if vehicle in kinds:
            stated = StatedVehicle(vehicle_type=kinds[vehicle])
            builder.add_route(str(number), stops(route, "steps"), stated)
        else:
            builder.reject(route.place, f"the problem has no vehicle {vehicle}")
    builder.add_unserved(stops(root, "unassigned"))
