"""Compares a plan with an earlier one, stop by stop, and with each stop's usual vehicle."""

from typing import NamedTuple

from vrppd_gpu.model.labels import some_of
from vrppd_gpu.model.naming import has_one_vehicle_type, vehicle_type_names
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.steering import has_preferences, preferences_of

MOST_SHIFT = 30  # minutes; a stop whose service starts earlier or later by more has moved in time


class Placement(NamedTuple):
    """Who serves a stop in one plan, and when."""

    vehicle: int  # an index into `Outcome.earlier`, which is the same for a vehicle in both plans
    number: int  # of the route in its own plan
    name: str  # of the driver or the vehicle; it may be empty
    start: float | None  # of the service

    @property
    def caption(self) -> str:
        return f"{self.number} ({self.name})" if self.name else str(self.number)


class StopChange(NamedTuple):
    """A stop that has changed its vehicle or its time, or that is not on its usual vehicle."""

    row: int
    before: Placement | None  # None if no earlier plan served it
    after: Placement
    changed_vehicle: bool
    moved_in_time: bool
    usual: str  # its usual drivers or its area, if it is off those, and otherwise empty

    @property
    def summary(self) -> str:
        """What has changed, in a few words."""
        changes = {
            "another vehicle": self.changed_vehicle,
            "another time": self.moved_in_time,
            f"usually {self.usual}": self.usual,
        }
        return ", ".join(text for text, applies in changes.items() if applies)


def placements(outcome: Outcome) -> dict[int, Placement]:
    """Each served stop's placement, by row, in the order of the routes."""
    names = _vehicle_names(outcome.problem)
    return {
        visit.node: Placement(index, index + 1, names[schedule.route.vehicle_type], visit.start)
        for index, schedule in enumerate(outcome.audit.schedules)
        for visit in schedule.visits
    }


def placements_before(outcome: Outcome) -> dict[int, Placement]:
    """Each stop's placement in the earlier plan, by row."""
    names, found = _vehicle_names(outcome.problem), {}
    for index, record in enumerate(outcome.earlier):
        if record is None:
            continue
        name = names[record.vehicle_type]
        if record.missing:
            name = record.missing[1] or record.missing[0]
        for entry in record.entries:
            if entry.row is not None and entry.row not in outcome.problem.depots:
                found[entry.row] = Placement(index, record.number, name, entry.start)
    return found


def stop_changes(outcome: Outcome) -> list[StopChange]:
    """The stops that have changed or are off their usual vehicle, in the order of the routes."""
    problem, earlier = outcome.problem, placements_before(outcome)
    is_unusual = preferences_of(problem).is_unusual if has_preferences(problem) else None
    names, present, changes = _vehicle_names(problem), placements(outcome), []
    for index, schedule in enumerate(outcome.audit.schedules):
        kind, fixed = schedule.route.vehicle_type, set(schedule.route.stops_fixed)
        for visit in schedule.visits:
            row, before = visit.node, earlier.get(visit.node)
            changed = before is not None and before.vehicle != index
            # The time of a stop that is done or under way is a fact, and no choice of this plan.
            moved = row not in fixed and _has_moved(problem, before, visit.start)
            is_off_usual = is_unusual is not None and is_unusual[kind, row]
            if changed or moved or is_off_usual:
                usual = _usual(problem, row, names) if is_off_usual else ""
                changes.append(StopChange(row, before, present[row], changed, moved, usual))
    return changes


def change_counts(outcome: Outcome) -> dict[str, int]:
    """The facts on what has changed since the earlier plan. Only times of day can move."""
    changes = stop_changes(outcome)
    counts = {"stops_changed_vehicle": sum(one.changed_vehicle for one in changes)}
    if outcome.problem.labels.clock:
        counts["stops_moved_in_time"] = sum(one.moved_in_time for one in changes)
    return counts


def _has_moved(problem: Problem, before: Placement | None, start: float) -> bool:
    """Compares whole minutes, which are what people were told and what a spreadsheet keeps."""
    if before is None or before.start is None or not problem.labels.clock:
        return False
    return abs(round(start) - round(before.start)) > MOST_SHIFT


def _vehicle_names(problem: Problem) -> list[str]:
    """Each vehicle type's driver, or else its name, which an only type need not have."""
    own = [vehicle.name for vehicle in problem.fleet]
    names = own if has_one_vehicle_type(problem) else vehicle_type_names(problem)
    return [vehicle.driver or name for vehicle, name in zip(problem.fleet, names, strict=True)]


def _usual(problem: Problem, row: int, names: list[str]) -> str:
    if usual := problem.usual_vehicles.get(row):
        return some_of(list(dict.fromkeys(names[kind] for kind in usual)))
    assert problem.areas
    return f"a driver of area {problem.areas[row]}"
