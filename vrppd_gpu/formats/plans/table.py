"""A plan as a table of stops, which .csv and .xlsx files share, and the workbook's other tables."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from vrppd_gpu.formats.plans.columns import (
    ACTIVITY,
    AS_PLANNED,
    BREAK,
    COLLECTED,
    DELIVERED,
    END,
    ID,
    IN_PLACE_OF,
    LATE,
    NAME,
    NODE,
    ORDER,
    READ_BACK,
    READ_BACK_AXES,
    SHIPMENT,
    START,
    STATE,
    TIMES,
    TRIP,
    UNSERVED,
    VEHICLE,
    Cell,
    Cells,
    PlanColumns,
    header_key,
    window_headers,
)
from vrppd_gpu.formats.plans.fields import VERSION
from vrppd_gpu.formats.plans.resolver import RELOAD
from vrppd_gpu.formats.plans.state import state_record
from vrppd_gpu.model.changes import Placement, stop_changes
from vrppd_gpu.model.fleet import ANYWHERE
from vrppd_gpu.model.naming import stop_name
from vrppd_gpu.model.outcome import Outcome, unserved_reasons
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import Reload, RouteSchedule, Visit
from vrppd_gpu.model.state import Call

Line = tuple[int | None, Cells]  # the cells, with the row of the problem that they are about
# A spreadsheet's cell holds 32,767 characters, so a longer state goes on in the cells beside it.
_CELL_OF_STATE = re.compile(r".{1,30000}(?:,|$)|.{30000}")


class OutputTable(NamedTuple):
    headers: list[str]
    rows: list[list[Cell]]


def stop_table(outcome: Outcome) -> OutputTable:
    """The table with a row for each stop, reload and break, and a vehicle's own start and end.

    A re-planned day ends with rows that hold only its state.
    """
    problem, columns = outcome.problem, PlanColumns(outcome)
    ours, extras = columns.of_stops(), problem.labels.extras
    rows: list[list[Cell]] = [
        [
            *map(
                (record if row is None else _about_place(problem, columns, row) | record).get, ours
            ),
            *(None if row is None else cells[row] for cells in extras.values()),
        ]
        for row, record in _lines(outcome, columns)
    ]
    headers = [*ours, *_without_clashes(ours, list(extras))]
    if (state := state_record(outcome)) is None:
        return OutputTable(headers, rows)
    vehicles = state["vehicles"]
    records = [{"version": VERSION, "now": state["now"], "vehicles": len(vehicles)}, *vehicles]
    texts = (json.dumps(record, separators=(",", ":")) for record in records)
    rows = [[*row, None] for row in rows]
    rows += [[*[None] * len(headers), *_CELL_OF_STATE.findall(text)] for text in texts]
    return OutputTable([*headers, STATE], rows)


def route_table(outcome: Outcome) -> OutputTable:
    """The table with a row for each route, with its distance, times and loads."""
    columns = PlanColumns(outcome)
    records = [
        {VEHICLE: number, **_about_route(outcome, columns, schedule)}
        for number, schedule in enumerate(outcome.audit.schedules, start=1)
    ]
    return OutputTable(
        list(records[0]) if records else [VEHICLE], [list(r.values()) for r in records]
    )


def change_table(outcome: Outcome) -> OutputTable:
    """The table of the stops that have changed since the start plan, or are off their usual driver.

    It has no column named Vehicle, by which a reader would take it for a second plan.
    """
    columns, name = PlanColumns(outcome), outcome.problem.labels.node

    def cells(placement: Placement | None) -> list[Cell]:
        if placement is None:
            return [None, None]
        start = placement.start
        return [placement.caption, None if start is None else columns.moment(start)]

    return OutputTable(
        ["Stop", "Change", "Vehicle before", "Time before", "Vehicle now", "Time now"],
        [
            [name(one.row), one.summary, *cells(one.before), *cells(one.after)]
            for one in stop_changes(outcome)
        ],
    )


def _about_route(outcome: Outcome, columns: PlanColumns, schedule: RouteSchedule) -> Cells:
    problem = outcome.problem
    vehicle, record = problem.fleet[schedule.route.vehicle_type], columns.vehicle(schedule)
    if columns.has_own_places:
        for header, row in (("Starts at", schedule.start), ("Ends at", schedule.end)):
            record[header] = ANYWHERE if row is None else stop_name(problem, row)
    record["Stops"] = len(schedule.visits)
    if columns.has_trips:
        record["Trips"] = len(schedule.route.trips)
    record[columns.distance] = round(schedule.distance, 2)
    if outcome.audit.cost != outcome.audit.distance or columns.can_be_late:
        record["Cost"] = round(schedule.cost, 2)
    if columns.has_wages:
        record["Of that, wages"] = round(vehicle.wages(schedule.duration), 2)
    if columns.can_be_late:
        record["Of that, lateness"] = round(schedule.late_cost, 2)
        record[columns.span("Lateness")] = round(schedule.lateness, 2)
    return record | {
        columns.time("Leaves"): columns.moment(schedule.departure),
        columns.time("Returns"): columns.moment(schedule.arrival),
        **columns.loads("Load at the start", schedule.load),
        **columns.loads("Load at the end", schedule.final_load),
        **columns.loads("Highest load", schedule.peak_load),
        **columns.loads("Capacity", vehicle.capacity),
    }


def _lines(outcome: Outcome, columns: PlanColumns) -> Iterator[Line]:
    for number, schedule in enumerate(outcome.audit.schedules, start=1):
        vehicle: Cells = {VEHICLE: number, **columns.vehicle(schedule)}
        for row, record in _itinerary(outcome.problem, columns, schedule):
            if ORDER in record:
                # Beside the two cells that a planner edits, it shows which were edited or moved.
                record[AS_PLANNED] = f"v{number} s{record[ORDER]}"
            yield row, vehicle | record
    missed = set(outcome.problem.orders_missed(outcome.plan.unserved))
    for row, reason in unserved_reasons(outcome).items():
        record = {VEHICLE: UNSERVED, AS_PLANNED: UNSERVED, "Why unserved": reason}
        # A set of alternatives costs its prize once.
        yield row, record if row in missed else record | {"Prize": None}


def _itinerary(problem: Problem, columns: PlanColumns, schedule: RouteSchedule) -> Iterator[Line]:
    def activity(name: str, *times: float | None) -> Cells:
        pairs = zip(TIMES, times, strict=True)
        return {ACTIVITY: name} | {
            columns.time(header): columns.moment(time) for header, time in pairs if time is not None
        }

    def stay(name: str, halt: Visit | Reload | Call) -> Cells:
        return activity(name, halt.arrival, halt.start, halt.departure)

    # The breaks and the calls that served nobody, by leg, with one more leg at either end.
    between: dict[int, list[Line]] = defaultdict(list)
    for one in schedule.breaks:
        leg = one.leg if one.is_on_route else one.leg + 1 if one.leg else -1
        between[leg].append((None, {NAME: "Break", **activity(BREAK, one.start, None, one.end)}))
    for leg, call in reversed(schedule.attempts):
        between[leg].insert(0, (call.row, stay(call.kind.value, call)))
    halts, trip, done = schedule.halts, 1, schedule.done
    yield from between[-1]
    if columns.has_own_places and schedule.start is not None:
        load = columns.loads("Load on leaving", schedule.load)
        yield schedule.start, activity(START, None, None, schedule.departure) | load
    for leg, halt in enumerate(halts):
        yield from between[leg]
        if isinstance(halt, Reload):
            trip += 1
        stops = leg + 2 - trip  # so far
        record = {TRIP: trip, **columns.loads("Load on leaving", halt.load)}
        if isinstance(halt, Visit):
            record |= stay("stop", halt)
            record |= {ORDER: stops, "Status": "done" if stops <= done else None}
            yield halt.node, record | _about_visit(problem, columns, halt)
        else:
            record |= stay(RELOAD, halt)
            is_done = stops <= done and halt.departure <= columns.now
            record |= {ORDER: stops + 0.5, "Status": "done" if is_done else None}
            yield halt.depot, record
    yield from between[len(halts)]
    if columns.has_own_places and schedule.end is not None:
        yield schedule.end, activity(END, schedule.arrival, None, None)
    yield from between[len(halts) + 1]


def _about_place(problem: Problem, columns: PlanColumns, row: int) -> Cells:
    labels = problem.labels
    record: Cells = {
        NAME: stop_name(problem, row),
        ID: labels.ids[row] if labels.ids else None,
        NODE: row + labels.first_node,
        "Prize": float(problem.prizes[row]),
    }
    for index, window in enumerate(problem.windows_at(row)):
        for header, time in zip(window_headers(index), window, strict=True):
            is_open_ended = time == math.inf or (header == "Opens" and not time)
            record[header] = None if is_open_ended else columns.moment(time)
    if (partner := int(problem.partner[row])) >= 0:
        way = "to" if row in problem.shipment_pickups else "from"
        record[SHIPMENT] = f"{way} {labels.node(partner)}"
    if problem.coordinates is not None:
        record.update(zip(columns.axes, problem.coordinates[row].tolist(), strict=True))
    return record


def _about_visit(problem: Problem, columns: PlanColumns, visit: Visit) -> Cells:
    return {
        **columns.loads(DELIVERED, problem.delivery[visit.node].tolist()),
        **columns.loads(COLLECTED, problem.pickup[visit.node].tolist()),
        columns.span("Set-up"): round(visit.setup, 2) or None,
        columns.span(LATE): round(visit.late, 2) or None,
        IN_PLACE_OF: "; ".join(map(problem.labels.node, columns.passed_over.get(visit.node, ()))),
    }


def _without_clashes(ours: list[str], theirs: list[str]) -> list[str]:
    """The user's headers, with a suffix on any that clashes with one of ours, such as Order."""
    taken = {header_key(header) for header in (*ours, *READ_BACK, *READ_BACK_AXES)}
    return [f"{header} (input)" if header_key(header) in taken else header for header in theirs]
