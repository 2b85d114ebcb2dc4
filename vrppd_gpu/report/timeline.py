"""What each vehicle does when, and the bars that show it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from vrppd_gpu.model.naming import stop_name
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import late_span
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import Reload, RouteSchedule, TakenBreak, Visit
from vrppd_gpu.report.charts import Tick, round_values

KINDS = ("driving", "set-up", "service", "waiting", "break", "reload")
WIDTH = 1000  # of the view box
MOST_TICKS = 12
CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)  # minutes
SHORTEST_WAIT = 1e-6  # anything less is rounding


class Activity(NamedTuple):
    kind: str
    start: float
    end: float
    row: int | None = None  # where it is, for all but driving, waiting and breaks


class TimelineBar(NamedTuple):
    kind: str
    path: str
    hint: str = ""


class Timeline(NamedTuple):
    ticks: list[Tick]  # at per cent of the width
    lanes: list[list[TimelineBar]]  # by route
    kinds: list[str]  # those that occur
    period: tuple[float, float]  # the times at its left and right edges

    def per_cent(self, time: float) -> float:
        """Where a time lies, as a share of the width."""
        low, high = self.period
        return round(100 * (time - low) / (high - low), 2)


def activities(schedule: RouteSchedule) -> list[Activity]:
    """What a vehicle does, in order, with no gap from its departure to its arrival."""
    found = [Activity("break", rest.start, rest.end) for rest in schedule.breaks]
    clock = schedule.departure
    for leg, halt in enumerate([*schedule.halts, None]):
        arrival, start = (halt.arrival, halt.start) if halt else (schedule.arrival,) * 2
        breaks = [rest for rest in schedule.breaks if rest.leg == leg]
        found += _drive(_between_breaks(clock, arrival, breaks), schedule.leg_times[leg])
        found += [Activity("waiting", *gap) for gap in _between_breaks(arrival, start, breaks)]
        if isinstance(halt, Visit):
            found.append(Activity("set-up", start, start + halt.setup, halt.node))
            found.append(Activity("service", start + halt.setup, halt.departure, halt.node))
        elif halt:
            found.append(Activity("reload", start, halt.departure, halt.depot))
        clock = halt.departure if halt else start
    # A reload that takes no time still ends a trip.
    kept = [one for one in found if one.end - one.start > SHORTEST_WAIT or one.kind == "reload"]
    return sorted(kept, key=lambda one: (one.start, one.end))


def waiting(schedule: RouteSchedule, halt: Visit | Reload) -> float:
    """The time from the arrival at a halt to the start there, less any break."""
    gaps = _between_breaks(halt.arrival, halt.start, schedule.breaks)
    return math.fsum(end - start for start, end in gaps)


def timeline(problem: Problem, schedules: Sequence[RouteSchedule], *, hints: bool) -> Timeline:
    """The bars of all routes. Without `hints`, one bar for each kind keeps a large page light."""
    first = min(schedule.departure for schedule in schedules)
    last = max(schedule.arrival for schedule in schedules)
    margin = 0.02 * (last - first) or 1.0
    low, high = first - margin, last + margin

    def path(activity: Activity) -> str:
        left, right = (
            WIDTH * (min(max(time, low), high) - low) / (high - low) for time in activity[1:3]
        )
        return f"M{left:.2f},0H{right:.2f}V1H{left:.2f}z"

    lanes = []
    for schedule in schedules:
        paths: dict[tuple[str, str], list[str]] = defaultdict(list)
        late = {visit.node: visit.late for visit in schedule.visits}
        for one in _lane(problem, schedule):
            if one.end >= low and one.start <= high:  # a break may lie far outside the route
                paths[one.kind, _hint(problem, one, late) if hints else ""].append(path(one))
        lanes.append([TimelineBar(kind, "".join(d), hint) for (kind, hint), d in paths.items()])
    present = {bar.kind for lane in lanes for bar in lane}
    kinds = [kind for kind in (*KINDS, "late", "shift", "done") if kind in present]
    drawn = Timeline([], lanes, kinds, (low, high))
    ticks = [
        Tick(drawn.per_cent(time), label) for time, label in _ticks(problem, max(low, 0), high)
    ]
    return drawn._replace(ticks=ticks)


def _between_breaks(
    start: float, end: float, breaks: Sequence[TakenBreak]
) -> list[tuple[float, float]]:
    """The parts of a span of time that no break covers."""
    gaps = []
    for rest in breaks:
        if rest.end > start and rest.start < end:
            gaps.append((start, max(rest.start, start)))
            start = min(rest.end, end)
    return [*gaps, (start, end)]


def _drive(gaps: list[tuple[float, float]], driving: float) -> Iterator[Activity]:
    """Puts a leg's driving late in its gaps, so a vehicle with time to spare waits first."""
    for start, end in reversed(gaps):
        leaves = max(end - driving, start)
        driving -= end - leaves
        yield Activity("driving", leaves, end)
        yield Activity("waiting", start, leaves)


def _lane(problem: Problem, schedule: RouteSchedule) -> Iterator[Activity]:
    """The activities to draw for a route. Later ones are drawn over earlier ones."""
    opens, closes = problem.fleet[schedule.route.vehicle_type].shift
    if closes < math.inf:
        yield Activity("shift", opens, closes)
    yield from activities(schedule)
    for visit in schedule.visits:
        if visit.late:
            yield Activity("late", visit.start, visit.departure, visit.node)
    if schedule.done:
        yield Activity("done", schedule.departure, schedule.visits[schedule.done - 1].departure)


def _hint(problem: Problem, activity: Activity, late: Mapping[int, float]) -> str:
    start, end = (problem.labels.moment(round(time, 1)) for time in activity[1:3])
    place = "" if activity.row is None else f" at {stop_name(problem, activity.row)}"
    what = activity.kind
    if what == "late" and activity.row is not None:
        what = f"{late_span(problem, late[activity.row])} late"
    return f"{start}\N{EN DASH}{end} {what}{place}"


def _ticks(problem: Problem, low: float, high: float) -> list[tuple[float, str]]:
    step = next((step for step in CLOCK_STEPS if step * MOST_TICKS >= high - low), None)
    if not problem.labels.clock:
        return [(time, show(time)) for time in round_values(low, high, MOST_TICKS // 2 + 2)]
    step = step or 2 * CLOCK_STEPS[-1] * math.ceil((high - low) / CLOCK_STEPS[-1] / MOST_TICKS)
    times = range(math.ceil(low / step) * step, math.floor(high) + 1, step)
    return [(time, problem.labels.moment(time)) for time in times]
