"""The columns of a plan's tables. A problem gets only those that its rules need."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrppd_gpu.formats.plans.resolver import match_key
from vrppd_gpu.model.naming import (
    depot_names,
    distances_are_estimates,
    load_unit_names,
    stop_name,
    times_are_estimates,
    vehicle_type_names,
)
from vrppd_gpu.model.outcome import Outcome, alternatives_passed_over
from vrppd_gpu.model.schedule import RouteSchedule
from vrppd_gpu.model.state import CallKind

# The headers that are read back. They never change, so that an old plan always opens.
VEHICLE, ORDER, NAME, ID, NODE = "Vehicle", "Order", "Name", "ID", "Node"
VEHICLE_TYPE, DEPOT, AS_PLANNED = "Vehicle type", "Depot", "As planned"
GEOGRAPHIC_AXES, PLANE_AXES = ("Latitude", "Longitude"), ("X", "Y")
STATE = "State of the day"
READ_BACK = (VEHICLE, ORDER, NAME, ID, NODE, VEHICLE_TYPE, DEPOT, AS_PLANNED, STATE)
READ_BACK_AXES = (*GEOGRAPHIC_AXES, *PLANE_AXES)
# These are read from the first column with the header, as one of the user's own may have it too.
ARRIVAL, SERVICE_START, DEPARTURE = TIMES = ("Arrival", "Start of service", "Departure")
ACTIVITY, DRIVER, TRIP, SHIPMENT = "Activity", "Driver", "Trip", "Shipment"
READ_BACK_FIRST = (*TIMES, ACTIVITY, DRIVER, TRIP, SHIPMENT)
DELIVERED, COLLECTED = "Delivered", "Collected"  # each is followed by its unit
LATE, IN_PLACE_OF = "Late", "In place of"
ESTIMATED = " (estimated)"
UNSERVED = "unserved"  # in place of a vehicle
START, BREAK, END = "start", "break", "end"
DERIVED_ACTIVITIES = (START, BREAK, END, CallKind.FAILED, CallKind.NO_SERVICE)  # rows of no stop


@dataclass(frozen=True)
class TimeOfDay:
    """A time of day, which each format writes in its own way."""

    minutes: float


Cell = str | int | float | TimeOfDay | None
Cells = dict[str, Cell]


def header_key(header: str) -> str:
    """A key that is equal for all spellings of a header that are read back as one."""
    return match_key(header.replace("_", " "))


def window_headers(index: int) -> tuple[str, str]:
    return (f"Opens {index + 1}", f"Closes {index + 1}") if index else ("Opens", "Closes")


class PlanColumns:
    """The headers that depend on the problem, with the cells that go under them."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._problem = problem = outcome.problem
        self._units = [f" ({name})" if name else "" for name in load_unit_names(problem)]
        self._types = vehicle_type_names(problem)
        self._depots = depot_names(problem)
        self.axes = GEOGRAPHIC_AXES if problem.geographic else PLANE_AXES
        estimated = "estimated" if distances_are_estimates(problem) else ""
        remark = ", ".join(filter(None, [problem.labels.distance_unit, estimated]))
        self.distance = f"Distance ({remark})" if remark else "Distance"
        fleet, schedules = problem.fleet, outcome.audit.schedules
        self.has_trips = any(v.trips > 1 for v in fleet) or any(one.reloads for one in schedules)
        self.has_breaks = any(vehicle.breaks or vehicle.break_length for vehicle in fleet)
        self.can_be_late = problem.late_cost is not None
        self.passed_over = alternatives_passed_over(outcome)
        self.has_own_places = any((v.start, v.end) != (None, None) for v in fleet)
        self.has_wages = any(v.time_cost or v.overtime_cost for v in fleet)
        self.now: float = outcome.facts.get("now", -np.inf)  # of a re-planned day
        self._has_drivers = any(vehicle.driver for vehicle in fleet)
        self._has_types = len(fleet) > 1 or (bool(fleet[0].name) and fleet[0].count == 1)

    def of_stops(self) -> list[str]:
        problem, schedules = self._problem, self._outcome.audit.schedules
        opens, closes = problem.time_windows[problem.customers].T
        has_windows = opens.any() or np.isfinite(closes).any()
        windows = max(map(len, problem.several_windows.values()), default=1 if has_windows else 0)
        has_activities = self.has_trips or self.has_breaks or self.has_own_places
        has_activities |= any(one.attempts for one in schedules)
        has_waits = any(visit.start > visit.arrival for one in schedules for visit in one.visits)
        loads = (DELIVERED, COLLECTED, "Load on leaving")
        needed = {
            **dict.fromkeys((VEHICLE, ORDER, NAME), True),
            ACTIVITY: has_activities,
            TRIP: self.has_trips,
            "Status": any(one.done for one in schedules),
            self.time(ARRIVAL): True,
            self.time(SERVICE_START): has_windows or has_waits,
            self.span(LATE): self.can_be_late,
            self.time(DEPARTURE): has_activities,
            **{load + unit: True for load in loads for unit in self._units},
            SHIPMENT: bool(problem.shipments),
            self.span("Set-up"): any(visit.setup for one in schedules for visit in one.visits),
            "Prize": np.isfinite(problem.prizes).any(),
            IN_PLACE_OF: bool(self.passed_over),
            "Why unserved": bool(self._outcome.plan.unserved),
            **{header: True for index in range(windows) for header in window_headers(index)},
            DRIVER: self._has_drivers,
            VEHICLE_TYPE: self._has_types,
            DEPOT: len(problem.depots) > 1,
            ID: bool(problem.labels.ids),
            NODE: self._names_clash(),
            **dict.fromkeys(self.axes, problem.coordinates is not None),
            AS_PLANNED: True,
        }
        return [header for header, is_needed in needed.items() if is_needed]

    def time(self, header: str) -> str:
        return header + ESTIMATED if times_are_estimates(self._problem) else header

    def span(self, header: str) -> str:
        return f"{header} (min)" if self._problem.labels.clock else header

    def moment(self, time: float) -> Cell:
        return TimeOfDay(time) if self._problem.labels.clock else round(time, 2)

    def loads(self, header: str, amounts: Sequence[float]) -> Cells:
        return {header + unit: amount for unit, amount in zip(self._units, amounts, strict=True)}

    def vehicle(self, schedule: RouteSchedule) -> Cells:
        route = schedule.route
        record: Cells = {}
        if self._has_drivers:
            record[DRIVER] = self._problem.fleet[route.vehicle_type].driver
        if self._has_types:
            record[VEHICLE_TYPE] = self._types[route.vehicle_type]
        return record | {DEPOT: self._depots[route.depot]}

    def _names_clash(self) -> bool:
        """Whether some stop, or depot of a reload, cannot be found by its id or its name."""
        problem = self._problem
        ids = problem.labels.ids
        names = [match_key(stop_name(problem, row)) for row in range(problem.size)]
        times = Counter([*names, ""])  # a blank name is no name
        rows = [*problem.customers, *problem.depots] if self.has_trips else problem.customers
        return any(times[names[row]] > 1 and not (ids and ids[row]) for row in rows)
