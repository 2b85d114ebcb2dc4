"""A plan as a table with one row for each stop, which .csv and .xlsx files share."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.plans.resolver import match_key
from vrppd_gpu.model.check import RouteSchedule, Visit
from vrppd_gpu.model.labels import (
    depot_names,
    distances_are_estimates,
    load_unit_names,
    stop_name,
    times_are_estimates,
    unserved_reasons,
    vehicle_type_names,
)
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem

# The headers that are read back. They never change, so that an old plan always opens.
VEHICLE, ORDER, NAME, ID, NODE = "Vehicle", "Order", "Name", "ID", "Node"
VEHICLE_TYPE, DEPOT, AS_PLANNED = "Vehicle type", "Depot", "As planned"
GEOGRAPHIC_AXES, PLANE_AXES = ("Latitude", "Longitude"), ("X", "Y")
READ_BACK = (VEHICLE, ORDER, NAME, ID, NODE, VEHICLE_TYPE, DEPOT, AS_PLANNED)
READ_BACK_AXES = (*GEOGRAPHIC_AXES, *PLANE_AXES)
UNSERVED = "unserved"  # in place of a vehicle


@dataclass(frozen=True)
class TimeOfDay:
    """A time of day, which each format writes in its own way."""

    minutes: float


Cell = str | int | float | TimeOfDay | None
Record = dict[str, Cell]


class OutputTable(NamedTuple):
    headers: list[str]
    rows: list[list[Cell]]


def header_key(header: str) -> str:
    """The same for all spellings of a header that are read back as one."""
    return match_key(header.replace("_", " "))


def stop_table(outcome: Outcome) -> OutputTable:
    problem, columns = outcome.problem, _Columns(outcome.problem)
    records = list(_stop_records(outcome, columns))
    ours = columns.of_stops(outcome)
    extras = problem._labels.extras
    rows: list[list[Cell]] = [
        [*map(record.get, ours), *(cells[row] for cells in extras.values())]
        for row, record in records
    ]
    return OutputTable([*ours, *_without_clashes(ours, list(extras))], rows)


def route_table(outcome: Outcome) -> OutputTable:
    """One row for each route, with its distance, times and loads."""
    problem, columns = outcome.problem, _Columns(outcome.problem)
    records = [
        {
            VEHICLE: number,
            **columns.vehicle(trip),
            "Stops": len(trip.visits),
            columns.distance: round(trip.distance, 2),
            **(
                {"Cost": round(trip.cost, 2)}
                if outcome.audit.cost != outcome.audit.distance
                else {}
            ),
            columns.time("Leaves"): _moment(problem, trip.departure),
            columns.time("Returns"): _moment(problem, trip.arrival),
            **columns.loads("Load at the start", trip.load),
            **columns.loads("Load at the end", trip.visits[-1].load),
            **columns.loads("Highest load", trip.peak_load),
            **columns.loads("Capacity", problem.fleet[trip.route.vehicle_type].capacity),
        }
        for number, trip in enumerate(outcome.audit.trips, start=1)
    ]
    return OutputTable(
        list(records[0]) if records else [VEHICLE], [list(r.values()) for r in records]
    )


class _Columns:
    """The headers that depend on the problem, with the cells that go under them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._units = [f" ({name})" if name else "" for name in load_unit_names(problem)]
        self._types = vehicle_type_names(problem)
        self._depots = depot_names(problem)
        self.axes = GEOGRAPHIC_AXES if problem.geographic else PLANE_AXES
        estimated = "estimated" if distances_are_estimates(problem) else ""
        remark = ", ".join(filter(None, [problem._labels.distance_unit, estimated]))
        self.distance = f"Distance ({remark})" if remark else "Distance"

    def of_stops(self, outcome: Outcome) -> list[str]:
        problem = self._problem
        opens, closes = problem.time_windows[problem.customers].T
        loads = ("Delivered", "Collected", "Load on leaving")
        return [
            *(VEHICLE, ORDER, NAME, self.time("Arrival")),
            *(load + unit for load in loads for unit in self._units),
            *(["Why unserved"] if outcome.plan.unserved else []),
            *(["Opens", "Closes"] if opens.any() or np.isfinite(closes).any() else []),
            *([VEHICLE_TYPE] if len(problem.fleet) > 1 else []),
            *([DEPOT] if len(problem.depots) > 1 else []),
            *([ID] if problem._labels.ids else []),
            *([NODE] if _names_clash(problem) else []),
            *(self.axes if problem.coordinates is not None else []),
            AS_PLANNED,
        ]

    def time(self, header: str) -> str:
        return f"{header} (estimated)" if times_are_estimates(self._problem) else header

    def loads(self, header: str, amounts: tuple[float, ...]) -> Record:
        return {header + unit: amount for unit, amount in zip(self._units, amounts, strict=True)}

    def vehicle(self, trip: RouteSchedule) -> Record:
        record: Record = {}
        if len(self._types) > 1:
            record[VEHICLE_TYPE] = self._types[trip.route.vehicle_type]
        return record | {DEPOT: self._depots[trip.route.depot]}


def _stop_records(outcome: Outcome, columns: _Columns) -> Iterator[tuple[int, Record]]:
    problem = outcome.problem
    for number, trip in enumerate(outcome.audit.trips, start=1):
        vehicle = columns.vehicle(trip)
        for order, visit in enumerate(trip.visits, start=1):
            # Beside the two cells that a planner edits, it shows which rows were edited or moved.
            position: Record = {VEHICLE: number, ORDER: order, AS_PLANNED: f"v{number} s{order}"}
            stop = _about_stop(problem, columns, visit.node)
            yield visit.node, position | vehicle | stop | _about_visit(problem, columns, visit)
    for row, reason in unserved_reasons(outcome).items():
        position = {VEHICLE: UNSERVED, AS_PLANNED: UNSERVED, "Why unserved": reason}
        yield row, position | _about_stop(problem, columns, row)


def _about_stop(problem: Problem, columns: _Columns, row: int) -> Record:
    labels = problem._labels
    opens, closes = problem.time_windows[row].tolist()
    record: Record = {
        NAME: stop_name(problem, row),
        ID: labels.ids[row] if labels.ids else None,
        NODE: row + labels.first_node,
        "Opens": _moment(problem, opens) if opens else None,
        "Closes": _moment(problem, closes) if closes < np.inf else None,
    }
    if problem.coordinates is not None:
        record.update(zip(columns.axes, problem.coordinates[row].tolist(), strict=True))
    return record


def _about_visit(problem: Problem, columns: _Columns, visit: Visit) -> Record:
    return {
        columns.time("Arrival"): _moment(problem, visit.arrival),
        **columns.loads("Delivered", problem.delivery[visit.node].tolist()),
        **columns.loads("Collected", problem.pickup[visit.node].tolist()),
        **columns.loads("Load on leaving", visit.load),
    }


def _names_clash(problem: Problem) -> bool:
    """Whether some stop cannot be found by its id or its name."""
    ids = problem._labels.ids
    names = [match_key(stop_name(problem, row)) for row in range(problem.size)]
    times = Counter([*names, ""])  # a blank name is no name
    return any(times[names[row]] > 1 and not (ids and ids[row]) for row in problem.customers)


def _moment(problem: Problem, time: float) -> Cell:
    return TimeOfDay(time) if problem._labels.clock else round(time, 2)


def _without_clashes(ours: list[str], theirs: list[str]) -> list[str]:
    """The user's headers, with a suffix on any that clashes with one of ours, such as Order."""
    taken = {header_key(header) for header in (*ours, *READ_BACK, *READ_BACK_AXES)}
    return [f"{header} (input)" if header_key(header) in taken else header for header in theirs]
