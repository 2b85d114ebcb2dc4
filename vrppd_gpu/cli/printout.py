"""Puts a problem, a plan and a search into lines of text."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path

from vrppd_gpu.api.result import Result
from vrppd_gpu.formats.files import short_list
from vrppd_gpu.model.labels import counted, one_line
from vrppd_gpu.model.naming import distance_text, stop_name
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome, caveats, late_span, late_stops, lateness_text
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import RouteSchedule, Visit
from vrppd_gpu.report.figures import (
    amount,
    cost_sentence,
    is_timed,
    names_by_reason,
    not_served,
    order_count,
    trip_count,
    vehicle_captions,
)
from vrppd_gpu.runtime.budget import OTHER
from vrppd_gpu.runtime.records import RunSettings

WIDTH = 100
MOST_LEFT_OUT = 20  # reasons, and names for each; the files list them all


def heading(problem: Problem, notes: Sequence[str]) -> list[str]:
    """Says what the problem is, and all that was assumed about it."""
    sizes = (
        f"{counted(len(problem.customers), 'customer')}, {counted(len(problem.depots), 'depot')}"
    )
    title = one_line(f"{problem.name or Path(problem.source.path).name}: {sizes}")
    return [title, *(wrapped(note, "  - ") for note in (*problem.source.notes, *notes))]


def settings(chosen: RunSettings) -> str:
    limits = [f"{show(chosen['seconds'])} s"] if chosen["seconds"] else []
    limits += [counted(chosen["iterations"], "iteration")] if chosen["iterations"] else []
    ends = [f"for {' or '.join(limits)}"] if limits else []
    if chosen["patience"]:
        ends.append(f"until no plan is better for {counted(chosen['patience'], 'generation')}")
    if chosen["target"]:
        ends.append("until the target is reached")
    until = f", {' or '.join(ends)}" if ends else ""
    return f"Method {chosen['method']} on {chosen['hardware']}, seed {chosen['seed']}{until}."


def plan(outcome: Outcome) -> Iterator[str]:
    problem, schedules = outcome.problem, outcome.audit.schedules
    timed, vehicles = is_timed(problem), vehicle_captions(problem)
    for number, schedule in enumerate(schedules, start=1):
        is_named = len(problem.fleet) > 1 or problem.fleet[0].driver
        vehicle = f" ({one_line(vehicles[schedule.route.vehicle_type])})" if is_named else ""
        yield f"Route {number}{vehicle}: {', '.join(_figures(problem, schedule, timed))}"
        yield from _path(problem, schedule)
    if schedules:
        yield ""
    yield from _not_served(outcome)
    yield from _totals(outcome, timed)


def search(outcome: Result, *, stopped: bool) -> list[str]:
    facts = outcome.facts
    ants = f" of {counted(facts['ants'], 'ant')}" if "ants" in facts else ""
    islands = f" on {counted(facts['islands'], 'island')}" if facts.get("islands") else ""
    effort = f"{counted(outcome.iterations, 'iteration')}{ants}{islands} in {outcome.seconds:.1f} s"
    lines = [f"Stopped after {effort}; this is the best plan so far." if stopped else f"{effort}."]
    lines += _ending(outcome)
    if (bound := facts.get("lower_bound")) is not None:
        verdict = "proved optimal" if facts.get("optimal") else "not proved optimal"
        lines.append(f"The plan is {verdict}. Lower bound: {amount(bound)}.")
    return lines


def changes(outcome: Result) -> Iterator[str]:
    """Says how many stops differ from the start plan, and from their usual drivers."""
    facts = outcome.facts
    if (changed := facts.get("stops_changed_vehicle")) is not None:
        moved = facts.get("stops_moved_in_time")
        times = "" if moved is None else f", and {moved:,} moved by over half an hour"
        yield f"{counted(changed, 'stop')} changed vehicle since the start plan{times}."
    if (unusual := facts.get("stops_off_usual")) is not None:
        whose = "is off its" if unusual == 1 else "are off their"
        yield f"{counted(unusual, 'stop')} {whose} usual driver or area."


def profile(outcome: Result) -> list[str]:
    has_ants = ("construction", "pheromone", "local search") if outcome.settings["backend"] else ()
    phases = dict.fromkeys(has_ants, 0.0) | dict(outcome.profile)
    phases[OTHER] = phases.pop(OTHER)  # it goes last
    overlap = has_ants and (outcome.settings["threads"] != 1 or "islands" in outcome.facts)
    busy = outcome.facts.get("gpu_seconds")
    gpu = [] if busy is None else [f"The GPU ran ants for {busy:.2f} s of {outcome.seconds:.2f} s."]
    total, width = sum(phases.values()) or 1.0, max(map(len, phases))
    return [
        f"Where the time went{' (phases overlap on several threads)' if overlap else ''}:",
        *(f"  {name:{width}} {time / total:6.1%} {time:8.2f} s" for name, time in phases.items()),
        *gpu,
    ]


def wrapped(text: str, lead: str) -> str:
    return textwrap.fill(
        one_line(text),
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _ending(outcome: Result) -> Iterator[str]:
    """Says why the search has ended, where `--patience` or `--target` leaves that open."""
    chosen = outcome.settings
    patience, target = chosen["patience"] or 0, chosen["target"] or 0
    if not (patience or target):
        return
    reasons = {
        "target": f"it reached the target of {show(target)}",
        "patience": f"it found no better plan for {counted(patience, 'generation')}",
        "seconds": "its time was up",
        "iterations": f"it reached its limit of {counted(outcome.iterations, 'iteration')}",
        "method": "the method had finished",
    }
    if outcome.ended_by in reasons:
        yield f"The search ended because {reasons[outcome.ended_by]}."
    if target and outcome.ended_by != "target":
        if outcome.cost > target:
            yield f"The target of {show(target)} was not reached."
        elif not_served(outcome)[0]:
            yield "The target does not count for a plan that leaves required customers unserved."


def _figures(problem: Problem, schedule: RouteSchedule, timed: bool) -> Iterator[str]:
    labels = problem.labels
    trips = trip_count(schedule)
    yield counted(len(schedule.visits), "stop") + (f" in {trips} trips" if trips > 1 else "")
    if schedule.done:
        yield f"{schedule.done} done"
    if shipments := len(problem.shipment_pickups.intersection(schedule.route.stops)):
        yield counted(shipments, "shipment")
    length = distance_text(problem, schedule.distance)
    yield length if labels.distance_unit else f"distance {length}"
    if schedule.cost != schedule.distance:
        yield f"cost {amount(schedule.cost)}"
    capacities = problem.fleet[schedule.route.vehicle_type].capacity
    if any(schedule.peak_load) or min(capacities) < math.inf:
        yield "peak load " + " and ".join(
            f"{show(peak)} of {labels.load(capacity, unit)}"
            for unit, (peak, capacity) in enumerate(
                zip(schedule.peak_load, capacities, strict=True)
            )
        )
    if timed:
        leaves, back = (
            labels.moment(round(time, 2)) for time in (schedule.departure, schedule.arrival)
        )
        hours = f"{leaves} to {back} ({labels.span(round(schedule.duration, 2))})"
        yield hours if labels.clock else f"time {hours}"
    if setup := sum(visit.setup for visit in schedule.visits):
        yield f"set-up {labels.span(round(setup, 2))}"
    if schedule.lateness:
        yield f"lateness {late_span(problem, schedule.lateness)}"


def _path(problem: Problem, schedule: RouteSchedule) -> Iterator[str]:
    """Writes a route's stops on lines that never break within a name. A reload starts a line."""
    (first, _), *others = _steps(problem, schedule)
    line = f"  {first}"
    for text, is_reload in others:
        if is_reload or len(line) + len(text) + 3 > WIDTH:
            yield line
            line = "   "
        line += f" > {text}"
    yield line


def _steps(problem: Problem, schedule: RouteSchedule) -> Iterator[tuple[str, bool]]:
    """Yields the places and breaks of a route in order, and whether each is a reload."""
    labels = problem.labels

    def name(row: int | None) -> str:
        if row is None:
            return "anywhere"
        named = labels.names or labels.ids
        return one_line(stop_name(problem, row)) if named else str(row + labels.first_node)

    def breaks(leg: int) -> Iterator[tuple[str, bool]]:
        """Yields a leg's breaks. Leg -1 is before the route, and the one past the last after it."""
        for rest in schedule.breaks:
            outside = -1 if rest.start < schedule.arrival else len(schedule.leg_times)
            if leg == (rest.leg if rest.is_on_route else outside):
                yield f"[break at {labels.moment(round(rest.start, 2))}]", False

    def attempts(leg: int) -> Iterator[tuple[str, bool]]:
        return (
            (f"{name(one.row)} [{one.kind}]", False) for own, one in schedule.attempts if own == leg
        )

    done = set(schedule.route.stops[: schedule.done])
    yield from breaks(-1)
    yield name(schedule.start), False
    for leg, halt in enumerate(schedule.halts):
        yield from attempts(leg)
        yield from breaks(leg)
        if isinstance(halt, Visit):
            late = f" [{late_span(problem, halt.late)} late]" if halt.late else ""
            yield name(halt.node) + (" [done]" if halt.node in done else "") + late, False
        else:
            yield f"{name(halt.depot)} [reload]", True
    yield from attempts(len(schedule.leg_times) - 1)
    yield from breaks(len(schedule.leg_times) - 1)
    is_stranded = schedule.route.state is not None and schedule.route.state.is_stranded
    yield "[out of service]" if is_stranded else name(schedule.end), False
    yield from breaks(len(schedule.leg_times))


def _not_served(outcome: Outcome) -> Iterator[str]:
    name, (required, optional) = outcome.problem.labels.node, not_served(outcome)
    if required:
        yield f"Not served: {counted(order_count(outcome.problem, required), 'customer')}"
        yield from (wrapped(f"{name(row)}: {why}", "  - ") for row, why in required.items())
        yield ""
    if optional:
        prizes = amount(outcome.audit.uncollected)
        count = order_count(outcome.problem, optional)
        yield f"Left out: {counted(count, 'optional customer')}, with prizes of {prizes}"
        groups = list(names_by_reason(outcome.problem, optional).items())
        for why, names in groups[:MOST_LEFT_OUT]:
            yield wrapped(f"{short_list(names, MOST_LEFT_OUT)}: {why}", "  - ")
        if more := sum(len(names) for _, names in groups[MOST_LEFT_OUT:]):
            yield f"  - and {more:,} more"
        yield ""


def _totals(outcome: Outcome, timed: bool) -> Iterator[str]:
    problem, audit = outcome.problem, outcome.audit
    stops = sum(len(schedule.visits) for schedule in audit.schedules)
    figures = [counted(len(audit.schedules), "route"), counted(stops, "stop")]
    if (trips := sum(map(trip_count, audit.schedules))) > len(audit.schedules):
        figures.insert(1, counted(trips, "trip"))
    if problem.labels.distance_unit:
        figures.append(distance_text(problem, audit.distance))
    elif audit.cost != audit.distance:
        figures.append(f"distance {amount(audit.distance)}")
    if timed:
        time = problem.labels.span(round(sum(schedule.duration for schedule in audit.schedules), 2))
        figures.append(time if problem.labels.clock else f"time {time}")
    yield f"Cost {amount(audit.cost)}: {', '.join(figures)}"
    if sentence := cost_sentence(outcome):
        yield wrapped(sentence, "")
    if problem.late_cost is not None:
        late = late_stops(outcome)
        yield f"Lateness: {lateness_text(problem, math.fsum(late.values()), len(late))}."
    yield from (wrapped(caveat, "") for caveat in caveats(outcome))
