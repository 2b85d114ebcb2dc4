"""A problem, a plan and a search, as lines of text."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from vrppd_gpu.model.check import RouteSchedule
from vrppd_gpu.model.labels import (
    counted,
    distance_text,
    estimates_caveat,
    one_line,
    stop_name,
    unserved_reasons,
    vehicle_type_names,
)
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.runtime.budget import OTHER

WIDTH = 100


def heading(problem: Problem, notes: Sequence[str]) -> list[str]:
    """What the problem is, and all that was assumed about it."""
    labels = problem._labels
    sizes = (
        f"{counted(len(problem.customers), 'customer')}, {counted(len(problem.depots), 'depot')}"
    )
    title = one_line(f"{problem.name or Path(labels.source).name}: {sizes}")
    return [title, *(wrapped(note, "  - ") for note in (*labels.notes, *notes))]


def settings(chosen: Mapping[str, Any]) -> str:
    limits = [f"{show(chosen['seconds'])} s"] if chosen["seconds"] else []
    limits += [counted(chosen["iterations"], "iteration")] if chosen["iterations"] else []
    until = f", for {' or '.join(limits)}" if limits else ""
    return f"Method {chosen['method']} on {chosen['hardware']}, seed {chosen['seed']}{until}."


def plan(outcome: Outcome) -> Iterator[str]:
    problem, trips = outcome.problem, outcome.audit.trips
    timed = problem._labels.clock or bool(
        rules_of(problem) & {Rule.TIME_WINDOWS, Rule.DURATION_LIMIT}
    )
    types = vehicle_type_names(problem) if len(problem.fleet) > 1 else None
    for number, trip in enumerate(trips, start=1):
        vehicle = f" ({one_line(types[trip.route.vehicle_type])})" if types else ""
        yield f"Route {number}{vehicle}: {', '.join(_figures(problem, trip, timed))}"
        yield from _path(problem, trip)
    if trips:
        yield ""
    if unserved := unserved_reasons(outcome):
        yield f"Not served: {counted(len(unserved), 'customer')}"
        for row, reason in unserved.items():
            yield wrapped(f"{problem._labels.node(row)}: {reason}", "  - ")
        yield ""
    yield from _totals(outcome, timed)


def search(outcome: Outcome, *, stopped: bool) -> list[str]:
    facts = dict(outcome.facts)
    ants = f" of {counted(facts.pop('ants'), 'ant')}" if "ants" in facts else ""
    islands = f" on {counted(facts['islands'], 'island')}" if facts.get("islands") else ""
    effort = f"{counted(outcome.iterations, 'iteration')}{ants}{islands} in {outcome.seconds:.1f} s"
    lines = [f"Stopped after {effort}; this is the best plan so far." if stopped else f"{effort}."]
    if (changed := facts.get("stops_changed_vehicle")) is not None:
        lines.append(f"{counted(changed, 'stop')} changed vehicle since the start plan.")
    if "lower_bound" in facts:
        verdict = "proved optimal" if facts.get("optimal") else "not proved optimal"
        lines.append(f"The plan is {verdict}. Lower bound: {amount(facts['lower_bound'])}.")
    return lines


def profile(outcome: Outcome) -> list[str]:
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


def amount(value: float) -> str:
    """To the cent, or to four figures where that is finer."""
    return show(round(value, 2) if value >= 10 else float(f"{value:.4g}"))


def wrapped(text: str, lead: str) -> str:
    return textwrap.fill(
        one_line(text),
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _figures(problem: Problem, trip: RouteSchedule, timed: bool) -> Iterator[str]:
    labels = problem._labels
    yield counted(len(trip.visits), "stop")
    length = distance_text(problem, trip.distance)
    yield length if labels.distance_unit else f"distance {length}"
    if trip.cost != trip.distance:
        yield f"cost {amount(trip.cost)}"
    capacities = problem.fleet[trip.route.vehicle_type].capacity
    if any(trip.peak_load) or min(capacities) < math.inf:
        yield "peak load " + " and ".join(
            f"{show(peak)} of {labels.load(capacity, unit)}"
            for unit, (peak, capacity) in enumerate(zip(trip.peak_load, capacities, strict=True))
        )
    if timed:
        leaves, back = (labels.moment(round(time, 2)) for time in (trip.departure, trip.arrival))
        hours = f"{leaves} to {back} ({labels.span(round(trip.duration, 2))})"
        yield hours if labels.clock else f"time {hours}"


def _path(problem: Problem, trip: RouteSchedule) -> Iterator[str]:
    """Lines break between stops, never within a name."""
    labels, route = problem._labels, trip.route
    first, *others = (
        one_line(stop_name(problem, row))
        if labels.names or labels.ids
        else str(row + labels.first_node)
        for row in (route.depot, *route.stops, route.depot)
    )
    line = f"  {first}"
    for name in others:
        if len(line) + len(name) + 3 > WIDTH:
            yield line
            line = "   "
        line += f" > {name}"
    yield line


def _totals(outcome: Outcome, timed: bool) -> Iterator[str]:
    problem, audit = outcome.problem, outcome.audit
    stops = sum(len(trip.visits) for trip in audit.trips)
    figures = [counted(len(audit.trips), "route"), counted(stops, "stop")]
    if problem._labels.distance_unit:
        figures.append(distance_text(problem, audit.distance))
    elif audit.cost != audit.distance:
        figures.append(f"distance {amount(audit.distance)}")
    if timed:
        time = problem._labels.span(round(sum(trip.duration for trip in audit.trips), 2))
        figures.append(time if problem._labels.clock else f"time {time}")
    yield f"Cost {amount(audit.cost)}: {', '.join(figures)}"
    if caveat := estimates_caveat(problem):
        yield caveat
