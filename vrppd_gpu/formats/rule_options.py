"""Applies the options for lateness, a margin, traffic, usual drivers and goods to a problem."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.options import RuleOptions, plain_amount, plain_time
from vrppd_gpu.formats.sheets.shifts import time_of_day
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.formats.tables.times import split_window
from vrppd_gpu.model.labels import MINUTES_PER_DAY
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.steering import has_preferences, typical_leg
from vrppd_gpu.model.traffic import LEAST_FACTOR, MOST_FACTOR, MOST_PERIODS, Period

LATE_FACTOR = 2  # with --late-by alone, lateness costs this many times as much as driving
SPARE_DAYS = 31  # daily traffic goes on for so long after the problem's last opening time
_PERIOD = re.compile(r"\s*([^=,;]+)=\s*(\d+(?:[.,]\d+)?)(?:\s*[,;]\s*|\s+|$)")
_TIME_OPTIONS = ("late_cost", "late_by", "margin", "traffic")


def with_rule_options(problem: Problem, options: RuleOptions) -> Problem:
    """Returns the changed problem. Its source gains any notes and warnings."""
    for name in _TIME_OPTIONS if problem.source.vroom else ():
        if getattr(options, name) is not None:
            raise FileError(f"{options.flag(name)} does not apply to a problem in VROOM's format")
    has_clock = problem.labels.clock
    given = {
        "margin": options.length_of_time("margin", in_minutes=has_clock),
        "late_by": options.length_of_time("late_by", in_minutes=has_clock),
        "usual_cost": options.parse("usual_cost", plain_amount),
        "apart": None if options.apart is None else kinds_apart(options.apart),
        "traffic": options.traffic,
    }
    if isinstance(options.traffic, str):
        given["traffic"] = options.parse("traffic", lambda text: _traffic(problem, text))
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    changes |= _late_costs(problem, options)
    if not changes:
        return problem
    changed = problem.replace(**changes)
    if warnings := list(_unused(changed, options)):
        return changed.replace(source=changed.source.with_warnings(*warnings))
    return changed


def _late_costs(problem: Problem, options: RuleOptions) -> dict[str, Any]:
    """The flag's cost goes to each stop that has none of its own, or to all if they are alike."""
    per_hour = 60 if problem.labels.clock else 1
    if (cost := options.parse("late_cost", plain_amount)) is not None:
        own = problem.late_cost
        if own is None or len(np.unique(own[problem.customers])) == 1:
            return {"late_cost": cost / per_hour}
        return {"late_cost": np.where(own < math.inf, own, cost / per_hour)}
    if options.late_by is None or problem.late_cost is not None:
        return {}
    leg = typical_leg(problem)
    cost = float(f"{LATE_FACTOR * leg.cost / leg.time * per_hour:.2g}")
    unit = "an hour" if problem.labels.clock else "for each unit of time"
    note = f"Lateness costs {show(cost)} {unit}; --late-cost changes that."
    return {"late_cost": cost / per_hour, "source": problem.source.with_notes(note)}


def kinds_apart(given: Any) -> list[Any]:
    """Reads texts such as "food,chemicals", lists of kinds, or one list of kinds."""
    entries = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(entries) > 1 and all(isinstance(one, str) and "," not in one for one in entries):
        return [entries]
    sets = []
    for entry in entries:
        if isinstance(entry, str):
            kinds = {kind.strip().casefold() for kind in entry.split(",")} - {""}
            if len(kinds) < 2:
                raise FileError(f"--apart: {quote(entry)} must be two kinds, as in food,chemicals")
            entry = kinds
        sets.append(entry)
    return sets


def _traffic(problem: Problem, text: str) -> list[Period]:
    """Reads periods with their factors. Times of day hold on every day, and may pass midnight."""
    matches, has_clock = list(_PERIOD.finditer(text)), problem.labels.clock
    if not matches or "".join(one[0] for one in matches) != text:
        raise CellError("must be hours with factors, as in 7:00-9:00=1.5,16:00-18:30=1.3")
    periods = []
    for match in matches:
        ends = (one.strip() for one in split_window(match[1].strip()))
        begins, until = map(time_of_day if has_clock else plain_time, ends)
        if has_clock and until < begins:
            until += MINUTES_PER_DAY
        if not begins < until <= begins + (MINUTES_PER_DAY if has_clock else math.inf):
            raise CellError(f"has {quote(match[1])}, which must end after it begins")
        if not LEAST_FACTOR <= (factor := float(match[2].replace(",", "."))) <= MOST_FACTOR:
            raise CellError(f"has a factor that is not from {LEAST_FACTOR} to {MOST_FACTOR}")
        periods.append(Period(begins, until, factor))
    periods = sorted(_on_every_day(problem, periods) if has_clock else periods)
    for earlier, later in pairwise(periods):
        if later.begins < earlier.ends:
            at = later.begins % MINUTES_PER_DAY if has_clock else later.begins
            raise CellError(f"has two periods that overlap at {problem.labels.moment(at)}")
    return periods


def _on_every_day(problem: Problem, periods: list[Period]) -> Iterator[Period]:
    last = max(problem.time_windows[:, 0].max(), *(one.shift[0] for one in problem.fleet))
    days = min(int(last // MINUTES_PER_DAY) + SPARE_DAYS, MOST_PERIODS // len(periods) - 1)
    for midnight in range(-MINUTES_PER_DAY, days * MINUTES_PER_DAY, MINUTES_PER_DAY):
        for begins, ends, factor in periods:
            if midnight + ends > 0:
                yield Period(max(midnight + begins, 0), midnight + ends, factor)


def _unused(problem: Problem, options: RuleOptions) -> Iterator[str]:
    """Yields a warning for each option that can change nothing today."""
    if options.usual_cost is not None and not has_preferences(problem):
        yield "--usual-cost is not used, as no stop has a usual driver or an area of the fleet's."
    if options.apart is None:
        return
    closed = (one.values["goods"] or () for one in problem.orders.originals.values())
    known = {kind for own in (*(problem.goods or ()), *closed) for kind in own}
    if not known:
        raise FileError("--apart needs each stop's kind of goods, in a column named goods")
    for kind in sorted({kind for pair in problem.apart for kind in pair} - known):
        yield f"--apart names {quote(kind)}, but no stop has such goods."
