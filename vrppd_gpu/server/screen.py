"""The first look at a request, which measures it and refuses it if it is past a limit."""

from typing import Any, NamedTuple

from vrppd_gpu.formats.vroom.options import VroomOptions
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.server.body import MEGABYTE, Body, document_of
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.settings import SMALL_MB, SMALL_TASKS, SMALL_VEHICLES, ServerSettings
from vrppd_gpu.server.workers import Channel

# The server's own process parses this much in a few milliseconds. A worker screens the rest.
BYTES_TO_SCREEN_AT_ONCE = 250_000


class Size(NamedTuple):
    tasks: int
    new_tasks: int  # those in no vehicle's steps
    vehicles: int
    bytes: int  # once inflated

    def is_small(self, most_tasks: int) -> bool:
        has_few = self.tasks <= most_tasks and self.new_tasks <= SMALL_TASKS
        return has_few and self.vehicles <= SMALL_VEHICLES and self.bytes <= SMALL_MB * MEGABYTE


def is_quick_to_screen(body: Body) -> bool:
    most = BYTES_TO_SCREEN_AT_ONCE
    return len(body.data) <= most and len(body.inflated(most)) <= most


def prepare_screen(_: Channel) -> None:
    document_of(b"{}")


def screen(settings: ServerSettings, body: Body, _: Channel | None = None) -> Size:
    """Refuses what is no VROOM problem, or is past a limit. The solver finds all other faults."""
    content = body.content(settings.max_mb)
    document = document_of(content)
    if "vehicles" not in document or not {"jobs", "shipments"} & document.keys():
        raise RequestError(Failure.INPUT, "a problem needs vehicles, and jobs or shipments")
    try:
        VroomOptions.of(document)
    except InputError as error:
        raise RequestError(Failure.INPUT, str(error)) from None
    tasks = len(_items(document, "jobs")) + 2 * len(_items(document, "shipments"))
    vehicles = _items(document, "vehicles")
    for what, count in (("tasks", tasks), ("vehicles", len(vehicles))):
        if count > (most := settings.max_tasks):
            message = f"the request has {count:,} {what}, and this server's limit is {most:,}"
            raise RequestError(Failure.TOO_LARGE, message)
    planned = sum(
        isinstance(step, dict) and step.get("type") in ("job", "pickup", "delivery")
        for vehicle in vehicles
        for step in _items(vehicle, "steps")
    )
    return Size(tasks, tasks - planned, len(vehicles), len(content))


def _items(owner: Any, key: str) -> list[Any]:
    return items if isinstance(owner, dict) and isinstance(items := owner.get(key), list) else []
