"""What the page can ask of an open workbook. Each action is a function, with typed arguments."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Literal, TypeVar

from pydantic import ConfigDict, Field, ValidationError, validate_call

from vrppd_gpu.formats.files import quote
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.timetable import is_past
from vrppd_gpu.planning.replanning.day import Day
from vrppd_gpu.planning.start_plans import as_plan
from vrppd_gpu.ui import moves, vehicles
from vrppd_gpu.ui import settings as settings_file
from vrppd_gpu.ui.day import OpenDay
from vrppd_gpu.ui.folder import STATE_FILE, plan_folder
from vrppd_gpu.ui.hand_out import RECORD
from vrppd_gpu.ui.hand_out import hand_out as write_hand_outs
from vrppd_gpu.ui.messages import in_plain_words
from vrppd_gpu.ui.state import Json, ScreenState, load_state

T = TypeVar("T")
Index = Annotated[int, Field(ge=0)]
Seconds = Annotated[float, Field(gt=0, le=24 * 60 * 60)]

ACTIONS: dict[str, Callable[..., Json | None]] = {}  # each may return further keys for the view
_WHILE_UNSURE_OF_THE_DAY = ("settings", "adopt", "same_day", "new_day", "undo", "redo")


class ConflictError(Exception):
    """The page asks for something that does not suit the day's present state."""


def act(day: OpenDay, request: Json) -> Json:
    """Carries out a request, and returns what it adds to the view."""
    arguments = dict(request)
    name, revision = str(arguments.pop("action", "")), arguments.pop("revision", None)
    if name not in ACTIONS:
        raise InputError(f"there is no action {quote(name)}")
    if name != "stop":
        if day.search:
            raise ConflictError("a search is running; stop it first")
        if revision != day.revision:
            raise ConflictError("the day has changed meanwhile; look again, and then repeat that")
        if day.proposal and name not in ("accept", "discard", "search"):
            raise ConflictError("accept or discard the proposed plan first")
        if day.may_be_another_day and name not in _WHILE_UNSURE_OF_THE_DAY:
            raise ConflictError("the workbook has changed; say first whether this is a new day")
    try:
        return ACTIONS[name](day, **arguments) or {}
    except InputError as error:
        raise InputError(in_plain_words(str(error), day.path)) from None
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{name}: {'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None


def _action(function: Callable[..., Json | None]) -> Callable[..., Json | None]:
    config = ConfigDict(arbitrary_types_allowed=True, strict=True)
    ACTIONS[function.__name__] = validate_call(config=config)(function)
    return function


@_action
def settings(day: OpenDay, values: Json) -> None:
    day.folder.inside(settings_file.path_of(day.path))
    settings_file.change(day.path, day.folder.path, day.given, values)
    day.refresh()


@_action
def adopt(day: OpenDay, source: str, with_plan: bool = False) -> None:
    """Takes another workbook's settings and positions or, for the same day, all its state."""
    other = day.folder.workbook(source)
    state = load_state(day.folder.inside(plan_folder(other) / STATE_FILE))
    for path in (day.path, other):
        day.folder.inside(settings_file.path_of(path))
    settings_file.adopt(day.path, other)
    day.refresh()
    if with_plan:
        day.accept(day.snapshot_of(state))
    elif not day.state.edits.items:
        day.accept(day.snapshot_of(replace(day.state, edits=state.for_new_day().edits)))


@_action
def same_day(day: OpenDay) -> None:
    """Keeps all decisions, although the workbook has changed."""
    day.accept(day.snapshot)


@_action
def new_day(day: OpenDay) -> None:
    """Forgets the plan and what has happened, but keeps the positions."""
    day.accept(day.snapshot_of(day.state.for_new_day()))
    day.folder.inside(day.plan_folder / RECORD).unlink(missing_ok=True)


@_action
def edit(day: OpenDay, edit: Json) -> None:
    day.accept(day.snapshot_of(replace(day.state, edits=day.snapshot.orders.edited(edit))))


@_action
def add_order(day: OpenDay, cells: dict[str, str]) -> Json:
    _accept_if_valid(day, replace(day.state, edits=day.snapshot.orders.with_order(cells)))
    problem = day.snapshot.orders.problem
    assert problem is not None
    return {"added": int(problem.customers[-1])}


@_action
def lock(day: OpenDay, rows: list[Index], locked: bool) -> None:
    edits = day.snapshot.orders.with_lock(_order_rows(day, rows), locked)
    _accept_if_valid(day, replace(day.state, edits=edits))


@_action
def status(
    day: OpenDay, rows: list[Index], status: Literal["open", "done", "failed", "cancelled"]
) -> None:
    if status in ("done", "failed") and day.state.now is None:
        raise InputError("set the time of day first")
    edits = day.snapshot.orders.with_status(_order_rows(day, rows), status)
    _accept_if_valid(day, replace(day.state, edits=edits))


@_action
def tick_due(day: OpenDay) -> None:
    """Marks as done the open orders whose service is over by now, by the plan's own times.

    A divided order waits for its last part. The stops of a vehicle that is out of service are
    left to the planner, since nothing says how far it got.
    """
    problem, stored, now = day.snapshot.required_problem, day.state.plan, day.state.now
    if now is None or stored is None:
        raise InputError("set the time of day first")
    records = as_plan(stored, problem, lenient=True, is_same_day=True).records
    due = {
        entry.row
        for record in records
        for entry in record.entries
        if not is_past(entry.departure or 0.0, now)
    }
    for route in day.snapshot.required_result.plan.routes:
        if problem.fleet[route.vehicle_type].count == 0:
            due.difference_update(route.stops)
    customers = problem.customers.tolist()
    waiting = _order_rows(day, [row for row in customers if row not in due])
    status(day, sorted(set(_order_rows(day, customers)).difference(waiting)), "done")


@_action
def now(day: OpenDay, time: str | None) -> None:
    """Sets the time of day. None goes back to before the day, while its plan has no state."""
    # Drivers who have their pages go by those times, whatever has been edited since.
    is_handed_out = (day.plan_folder / RECORD).exists()
    state = (day.snapshot if is_handed_out else day.snapshot.retimed()).state
    problem, stored = day.snapshot.required_problem, state.plan
    if stored is None:
        raise InputError("make a plan first")
    plan = as_plan(stored, problem, lenient=True, is_same_day=True)
    if time is None and plan.now is not None:
        raise InputError("this plan was changed during the day; undo that, or start a new day")
    moment = None if time is None else Day(problem, plan, time, lambda _: None).now
    _accept_if_valid(day, replace(state, now=moment))


@_action
def vehicle(day: OpenDay, lane: Index, in_service: bool) -> None:
    result, own = day.snapshot.required_result, _entry(day.snapshot.lanes, lane, "vehicle")
    if in_service and not own.in_service:
        _accept_if_valid(day, vehicles.restored(day.state, result.problem, own))
    elif own.in_service and not in_service:
        _accept_if_valid(day, vehicles.withdrawn(day.state, result.problem, result.plan, own))


@_action
def move(day: OpenDay, row: Index, lane: Index | None, position: Index | None = None) -> None:
    result = day.snapshot.required_result
    target = None if lane is None else _entry(day.snapshot.lanes, lane, "vehicle")
    plan = moves.moved(result.problem, result.plan, known_row(day, row), target, position)
    day.accept(day.snapshot.with_plan(plan))


@_action
def place(day: OpenDay, row: Index, index: Index) -> None:
    result = day.snapshot.required_result
    places = moves.best_places(result.problem, result.plan, known_row(day, row))
    day.accept(day.snapshot.with_plan(_entry(places, index, "place").plan))


@_action
def search(day: OpenDay, seconds: Seconds, afresh: bool = False) -> None:
    day.start_search(seconds, afresh)


@_action
def stop(day: OpenDay) -> None:
    if day.search:
        day.search.stop()


@_action
def accept(day: OpenDay) -> None:
    if day.proposal:
        day.accept(day.proposal)


@_action
def discard(day: OpenDay) -> None:
    day.begin_revision()


@_action
def undo(day: OpenDay) -> None:
    day.undo()


@_action
def redo(day: OpenDay) -> None:
    day.redo()


@_action
def hand_out(day: OpenDay) -> None:
    if (retimed := day.snapshot.retimed()) is not day.snapshot:
        day.accept(retimed)
    write_hand_outs(day.snapshot, day.folder, day.plan_folder)


def known_row(day: OpenDay, row: int) -> int:
    """Returns its argument, or raises InputError if the problem has no such row."""
    return _entry(range(day.snapshot.required_problem.size), row, "stop")


def _order_rows(day: OpenDay, rows: Sequence[int]) -> list[int]:
    return sorted({day.snapshot.order_row(known_row(day, row)) for row in rows})


def _entry(entries: Sequence[T], index: int, what: str) -> T:
    if not 0 <= index < len(entries):
        raise InputError(f"there is no {what} {index}")
    return entries[index]


def _accept_if_valid(day: OpenDay, state: ScreenState) -> None:
    """Accepts a state, unless it would leave the sheet unreadable or the plan unpriced."""
    snapshot = day.snapshot_of(state)
    if snapshot.error and not day.snapshot.error:
        raise InputError(snapshot.error)
    day.accept(snapshot)
