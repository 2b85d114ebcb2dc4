"""A plan as a table of stops, which .csv and .xlsx files share, and as a table of routes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from vrppd_gpu.formats.plans.columns import (
    ACTIVITY,
    ARRIVAL,
    AS_PLANNED,
    BREAK,
    END,
    ID,
    NAME,
    NODE,
    ORDER,
    READ_BACK,
    READ_BACK_AXES,
    START,
    UNSERVED,
    VEHICLE,
    Cell,
    Columns,
    Record,
    header_key,
    window_headers,
)
from vrppd_gpu.formats.plans.resolver import RELOAD
from vrppd_gpu.model.check import Reload, RouteSchedule, Visit
from vrppd_gpu.model.fleet import ANYWHERE
from vrppd_gpu.model.labels import stop_name, unserved_reasons
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem

Line = tuple[int | None, Record]  # the cells, with the row of the problem that they are about


class OutputTable(NamedTuple):
    headers: list[str]
    rows: list[list[Cell]]


def stop_table(outcome: Outcome) -> OutputTable:
    """A row for each stop, reload and break, and for a vehicle's own start and end."""
    problem, columns = outcome.problem, Columns(outcome)
    ours, extras = columns.of_stops(), problem._labels.extras
    rows: list[list[Cell]] = [
        [
            *map(
                (record if row is None else _about_place(problem, columns, row) | record).get, ours
            ),
            *(None if row is None else cells[row] for cells in extras.values()),
        ]
        for row, record in _lines(outcome, columns)
    ]
    return OutputTable([*ours, *_without_clashes(ours, list(extras))], rows)


def route_table(outcome: Outcome) -> OutputTable:
    """One row for each route, with its distance, times and loads."""
    columns = Columns(outcome)
    records = [
        {VEHICLE: number, **_about_route(outcome, columns, schedule)}
        for number, schedule in enumerate(outcome.audit.trips, start=1)
    ]
    return OutputTable(
        list(records[0]) if records else [VEHICLE], [list(r.values()) for r in records]
    )


def _about_route(outcome: Outcome, columns: Columns, schedule: RouteSchedule) -> Record:
    problem = outcome.problem
    vehicle, record = problem.fleet[schedule.route.vehicle_type], columns.vehicle(schedule)
    if columns.has_own_places:
        for header, row in (("Starts at", schedule.start), ("Ends at", schedule.end)):
            record[header] = ANYWHERE if row is None else stop_name(problem, row)
    record["Stops"] = len(schedule.visits)
    if columns.has_trips:
        record["Trips"] = len(schedule.route.trips)
    record[columns.distance] = round(schedule.distance, 2)
    if outcome.audit.cost != outcome.audit.distance:
        record["Cost"] = round(schedule.cost, 2)
    if columns.has_wages:
        record["Of that, wages"] = round(vehicle.wages(schedule.duration), 2)
    return record | {
        columns.time("Leaves"): columns.moment(schedule.departure),
        columns.time("Returns"): columns.moment(schedule.arrival),
        **columns.loads("Load at the start", schedule.load),
        **columns.loads("Load at the end", schedule.visits[-1].load),
        **columns.loads("Highest load", schedule.peak_load),
        **columns.loads("Capacity", vehicle.capacity),
    }


def _lines(outcome: Outcome, columns: Columns) -> Iterator[Line]:
    for number, schedule in enumerate(outcome.audit.trips, start=1):
        vehicle: Record = {VEHICLE: number, **columns.vehicle(schedule)}
        for row, record in _itinerary(outcome.problem, columns, schedule):
            if ORDER in record:
                # Beside the two cells that a planner edits, it shows which were edited or moved.
                record[AS_PLANNED] = f"v{number} s{record[ORDER]}"
            yield row, vehicle | record
    for row, reason in unserved_reasons(outcome).items():
        yield row, {VEHICLE: UNSERVED, AS_PLANNED: UNSERVED, "Why unserved": reason}


def _itinerary(problem: Problem, columns: Columns, schedule: RouteSchedule) -> Iterator[Line]:
    def activity(name: str, arrival: float | None, departure: float | None) -> Record:
        times = {ARRIVAL: arrival, "Departure": departure}.items()
        return {ACTIVITY: name} | {
            columns.time(header): columns.moment(time) for header, time in times if time is not None
        }

    breaks: dict[int, list[Line]] = defaultdict(list)  # by leg, with one more at either end
    for one in schedule.breaks:
        leg = one.leg if one.is_on_route else one.leg + 1 if one.leg else -1
        breaks[leg].append((None, {NAME: "Break", **activity(BREAK, one.start, one.end)}))
    halts, trip = schedule.halts, 1
    yield from breaks[-1]
    if columns.has_own_places and schedule.start is not None:
        load = columns.loads("Load on leaving", schedule.load)
        yield schedule.start, activity(START, None, schedule.departure) | load
    for leg, halt in enumerate(halts):
        yield from breaks[leg]
        trip += isinstance(halt, Reload)
        stops = leg + 2 - trip  # so far
        record = {"Trip": trip, **columns.loads("Load on leaving", halt.load)}
        if isinstance(halt, Visit):
            record |= activity("stop", halt.arrival, halt.departure)
            record |= {ORDER: stops, "Status": "done" if stops <= schedule.done else None}
            yield halt.node, record | _about_visit(problem, columns, halt)
        else:
            record |= activity(RELOAD, halt.arrival, halt.departure)
            is_done = stops <= schedule.done and halt.departure <= columns.now
            record |= {ORDER: stops + 0.5, "Status": "done" if is_done else None}
            yield halt.depot, record
    yield from breaks[len(halts)]
    if columns.has_own_places and schedule.end is not None:
        yield schedule.end, activity(END, schedule.arrival, None)
    yield from breaks[len(halts) + 1]


def _about_place(problem: Problem, columns: Columns, row: int) -> Record:
    labels = problem._labels
    record: Record = {
        NAME: stop_name(problem, row),
        ID: labels.ids[row] if labels.ids else None,
        NODE: row + labels.first_node,
        "Prize": float(problem.prizes[row]),
    }
    for index, window in enumerate(problem._windows(row)):
        for header, time in zip(window_headers(index), window, strict=True):
            is_open_ended = time == math.inf or (header == "Opens" and not time)
            record[header] = None if is_open_ended else columns.moment(time)
    if (partner := int(problem._partner[row])) >= 0:
        way = "to" if row in problem._shipment_pickups else "from"
        record["Shipment"] = f"{way} {labels.node(partner)}"
    if problem.coordinates is not None:
        record.update(zip(columns.axes, problem.coordinates[row].tolist(), strict=True))
    return record


def _about_visit(problem: Problem, columns: Columns, visit: Visit) -> Record:
    return {
        **columns.loads("Delivered", problem.delivery[visit.node].tolist()),
        **columns.loads("Collected", problem.pickup[visit.node].tolist()),
        columns.span("Set-up"): round(visit.setup, 2) or None,
    }


def _without_clashes(ours: list[str], theirs: list[str]) -> list[str]:
    """The user's headers, with a suffix on any that clashes with one of ours, such as Order."""
    taken = {header_key(header) for header in (*ours, *READ_BACK, *READ_BACK_AXES)}
    return [f"{header} (input)" if header_key(header) in taken else header for header in theirs]
