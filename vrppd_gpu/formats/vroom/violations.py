"""The rules that a route breaks, as the `violations` of VROOM's plan mode."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from vrppd_gpu.formats.vroom.records import Itinerary, Json
from vrppd_gpu.formats.vroom.schema import TICKS, VroomBreak, VroomJob, VroomVehicle
from vrppd_gpu.model.numbers import Window

_WITH_DURATION = ("lead_time", "delay")


def add_violations(
    route: Json,
    itinerary: Itinerary,
    windows: Sequence[Sequence[Window]],
    starts: Sequence[float],
    pickups: Mapping[int, int],
) -> None:
    """Fills in a route's record, from each step's windows and start in ticks.

    `pickups` has the id of each shipment's pickup, by the id of its delivery.
    """
    vehicle = itinerary.vehicle
    works = [None, *(one.work for one in itinerary.activities), None]
    out_of_order, served = _out_of_order(itinerary.tasks, pickups), 0
    for step, work, own, start in zip(route["steps"], works, windows, starts, strict=True):
        is_broken = _vehicle_limits(step, vehicle)
        if isinstance(work, VroomJob):
            served += 1
            is_broken["max_tasks"] = _exceeds(served, vehicle.max_tasks)
            is_broken["skills"] = not set(work.skills) <= set(vehicle.skills)
            is_broken["precedence"] = (work.type, work.id) in out_of_order
        elif isinstance(work, VroomBreak):
            is_broken["max_load"] = any(map(_exceeds, step.get("load", ()), work.max_load))
        causes = ({"cause": cause} for cause, broken in is_broken.items() if broken)
        step["violations"] = [*_missed_window(own, start), *causes]
    route["violations"] = summed_violations(route["steps"])
    if sum(isinstance(work, VroomBreak) for work in works) < len(vehicle.breaks):
        route["violations"].append({"cause": "missing_break"})


def summed_violations(records: Iterable[Json]) -> list[Json]:
    """Each cause that these steps or routes have, with the sum of its durations."""
    seconds: Counter[str] = Counter()
    for record in records:
        for violation in record["violations"]:
            seconds[violation["cause"]] += violation.get("duration", 0)
    return [
        {"cause": cause, "duration": total} if cause in _WITH_DURATION else {"cause": cause}
        for cause, total in seconds.items()
    ]


def _exceeds(value: int, limit: int | None) -> bool:
    return limit is not None and value > limit


def _vehicle_limits(step: Json, vehicle: VroomVehicle) -> dict[str, bool]:
    return {
        "load": any(map(_exceeds, step.get("load", ()), vehicle.capacity)),
        "max_travel_time": _exceeds(step["duration"], vehicle.max_travel_time),
        "max_distance": _exceeds(step.get("distance", 0), vehicle.max_distance),
    }


def _missed_window(windows: Sequence[Window], start: float) -> Iterator[Json]:
    """Yields the whole seconds by which a step misses its nearest window, if it does."""
    opens, closes = min(windows, key=lambda window: max(window[0] - start, start - window[1]))
    shown = start // TICKS * TICKS
    for cause, ticks in zip(_WITH_DURATION, (opens - shown, shown - closes), strict=True):
        if ticks > 0:
            yield {"cause": cause, "duration": int(ticks // TICKS)}


def _out_of_order(tasks: Sequence[VroomJob], pickups: Mapping[int, int]) -> set[tuple[str, int]]:
    """The ends of the shipments that the route does not pick up and then deliver."""
    faulty: set[tuple[str, int]] = set()
    for task in tasks:
        if task.type == "delivery" and (pickup := ("pickup", pickups[task.id])) in faulty:
            faulty.remove(pickup)
        elif task.type != "job":
            faulty.add((task.type, task.id))
    return faulty
