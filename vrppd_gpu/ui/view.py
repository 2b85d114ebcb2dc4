"""All that the page shows of an open workbook, as JSON. Figures are formatted here, once."""

import re
from functools import lru_cache, partial

from vrppd_gpu.api.result import Result
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.naming import distance_text
from vrppd_gpu.model.outcome import caveats, unserved_reasons
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import Reload, RouteSchedule, Visit
from vrppd_gpu.model.timetable import is_past
from vrppd_gpu.planning.replanning.day import with_orders_open
from vrppd_gpu.report import figures
from vrppd_gpu.report.changes import change_rows, service_changes
from vrppd_gpu.report.overview import map_data
from vrppd_gpu.report.stops import StopWriter
from vrppd_gpu.report.timeline import Timeline, timeline
from vrppd_gpu.ui.day import OpenDay
from vrppd_gpu.ui.hand_out import handed_out, is_current
from vrppd_gpu.ui.messages import in_plain_words
from vrppd_gpu.ui.moves import best_places
from vrppd_gpu.ui.search import Search
from vrppd_gpu.ui.snapshot import Snapshot
from vrppd_gpu.ui.state import Json, ScreenState
from vrppd_gpu.ui.vehicles import Lane, lanes_of, unused_name

MOST_STOPS_WITH_HINTS = 400  # on the timeline's bars
_ROUTE = re.compile(r"(?:^|(?<=; on ))route (\d+)(?=[:,]| could)")  # as messages name one


def view(day: OpenDay) -> Json:
    """Describes a day. During a search or a proposal, the plan is that one's."""
    snapshot, state, search = day.snapshot, day.state, day.search
    shown = (search and search.best) or (day.proposal or snapshot).result
    problem = snapshot.problem
    sheet_warnings = problem.source.warnings if problem else ()
    warnings = [*snapshot.orders.warnings, *sheet_warnings, *snapshot.warnings]
    plain = partial(in_plain_words, workbook=day.path)
    return {
        "name": day.path.name,
        "revision": day.revision,
        "is_ready": problem is not None,
        "error": snapshot.error and plain(snapshot.error),
        "notice": day.failure and plain(str(day.failure)),
        "can_relax": isinstance(day.failure, NoPlanError) and not snapshot.flags.allow_unserved,
        "may_be_another_day": day.may_be_another_day,
        "warnings": list(dict.fromkeys(map(plain, warnings))),
        "can_undo": bool(day.undo_stack),
        "can_redo": bool(day.redo_stack),
        "now": problem.labels.moment(state.now) if problem and state.now is not None else None,
        "has_clock": bool(problem and problem.labels.clock),
        "added": None,
        "stops": _stops(problem) if problem else [],
        "map": problem and map_data(shown.problem if shown else problem, shown),
        "plan": shown and _plan(shown, state),
        "search": search and _search(search),
        "proposal": day.proposal and _proposal(snapshot, day.proposal.required_result),
        "handed_out": _handed_out(day),
    }


def places(snapshot: Snapshot, row: int) -> list[Json]:
    """Describes a stop's best places. Each cost is the change in that of the whole plan."""
    result = snapshot.required_result
    problem, text = result.problem, StopWriter(result.problem)
    described = []
    for place in best_places(problem, result.plan, row):
        change = check_plan(problem, place.plan, result.audit).cost - result.cost
        # A route that had only this order is gone, so the later ones have moved up.
        own = set(place.plan.routes[place.route].stops).difference(place.stops)
        route = next((k for k, one in enumerate(result.plan.routes) if own & {*one.stops}), None)
        at = place.stops.index(row)
        after = place.after[at]
        described.append(
            {
                "vehicle": snapshot.lanes[route].name
                if route is not None
                else unused_name(problem, place.vehicle_type),
                "route": route,
                "after": "the start" if after is None else text.stop(after).name,
                "starts": text.moment(place.starts[at]),
                "added_cost": _signed(change),
                "is_new_trip": place.is_new_trip,
            }
        )
    return described


def _signed(change: float) -> str:
    size = round(abs(change), 2)
    return ("\N{MINUS SIGN}" if change < 0 and size else "+") + figures.amount(size)


@lru_cache(maxsize=2)  # a move leaves the problem as it is
def _stops(problem: Problem) -> list[Json]:
    orders, locked = problem.orders, set(problem.locked)
    statuses = {row: one for one in ("done", "failed", "cancelled") for row in getattr(orders, one)}
    whole = with_orders_open(problem, orders.closed)
    text, places = StopWriter(whole), set(whole.places)
    described = []
    for row, partner in enumerate(whole.partner.tolist()):
        stop = text.stop(row)
        facts = [
            ("ID", stop.id),
            ("Address", stop.address),
            ("Open", ", ".join(stop.windows)),
            ("Deliver", ", ".join(stop.deliver)),
            ("Collect", ", ".join(stop.collect)),
            *(("Note", note) for note in stop.notes),
            *stop.details,
        ]
        described.append(
            {
                "name": stop.name,
                "kind": "depot" if stop.is_depot else "place" if row in places else "stop",
                "facts": [fact for fact in facts if fact[1]],
                "status": statuses.get(row, "open"),
                "locked": row in locked,
                "partner": partner if partner >= 0 else None,
            }
        )
    return described


def _plan(result: Result, state: ScreenState) -> Json:
    problem, schedules = result.problem, result.audit.schedules
    lanes = lanes_of(problem, result.plan, state.withdrawals)
    hints = problem.size <= MOST_STOPS_WITH_HINTS
    bars = timeline(problem, schedules, hints=hints) if schedules else None
    by_route: dict[int | None, tuple[str, ...]] = dict(enumerate(result.audit.by_route))

    names = {str(number): lane.name for number, lane in enumerate(lanes, start=1)}

    def named(message: str) -> str:
        return _ROUTE.sub(lambda route: names.get(route[1], route[0]), message, count=1)

    text, totals = StopWriter(problem), figures.totals(result)
    return {
        "cost": result.cost,
        "totals": list(totals.items()),
        "caveats": caveats(result),
        "violations": list(map(named, result.violations)),
        "unserved": [
            {"row": row, "reason": named(why)} for row, why in unserved_reasons(result).items()
        ],
        "ticks": [tick._asdict() for tick in bars.ticks] if bars else [],
        "now_at": bars.per_cent(state.now) if bars and state.now is not None else None,
        "lanes": [
            _lane(lane, result, bars, text) | {"violations": by_route.get(lane.route, ())}
            for lane in lanes
        ],
    }


def _lane(lane: Lane, result: Result, bars: Timeline | None, text: StopWriter) -> Json:
    known = lane._asdict()
    if lane.route is None or bars is None:
        summary = "unused" if lane.in_service else "out of service"
        return known | {"colour": None, "summary": summary, "fixed": 0, "items": [], "bars": []}
    schedule = result.audit.schedules[lane.route]
    route, done = schedule.route, set(schedule.route.stops[: schedule.done])

    closes = result.problem.time_windows[:, 1]

    def item(row: int, halt: Visit | Reload) -> Json:
        return {
            "row": row,
            "is_reload": isinstance(halt, Reload),
            "time": text.moment(halt.start),
            "at": bars.per_cent(halt.start),
            "until": bars.per_cent(halt.departure),
            "late": isinstance(halt, Visit) and (halt.late > 0 or is_past(halt.start, closes[row])),
            "done": row in done,
        }

    return known | {
        "colour": route_colour(lane.route + 1),
        "summary": _summary(result.problem, schedule, text),
        "fixed": len(route.rows) - len(route.ahead),
        "items": list(map(item, route.rows, schedule.halts)),
        "bars": [bar._asdict() for bar in bars.lanes[lane.route]],
    }


def _summary(problem: Problem, schedule: RouteSchedule, text: StopWriter) -> str:
    stops, distance = (
        counted(len(schedule.visits), "stop"),
        distance_text(problem, schedule.distance),
    )
    hours = [text.period(schedule.departure, schedule.arrival)] if figures.is_timed(problem) else []
    return " \N{MIDDLE DOT} ".join([stops, distance, *hours])


def _search(search: Search) -> Json:
    history = list(search.history)
    return {
        "phase": search.phase,
        "seconds": search.seconds,
        "limit": search.limit,
        "history": history,
    }


def _proposal(present: Snapshot, proposed: Result) -> Json:
    before = present.required_result
    changes = [*service_changes(before, proposed), *change_rows(proposed)]
    return {
        "totals_before": list(figures.totals(before).items()),
        "changes": [row._asdict() for row in changes],
    }


def _handed_out(day: OpenDay) -> Json | None:
    if not (files := handed_out(day.plan_folder)):
        return None
    return {
        "folder": str(day.plan_folder),
        "is_current": is_current(day.plan_folder, day.files),
        "files": [one._asdict() for one in files],
    }
