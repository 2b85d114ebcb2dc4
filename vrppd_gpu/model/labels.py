"""Names, units and captions, shared by all messages and outputs. The search never reads them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vrppd_gpu.model.causes import LEFT_OUT
from vrppd_gpu.model.numbers import show

if TYPE_CHECKING:
    from vrppd_gpu.model.outcome import Outcome
    from vrppd_gpu.model.problem import Problem

MINUTES_PER_DAY = 24 * 60
# Control characters, lone surrogates and non-characters, which XML or UTF-8 cannot hold.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class ClosedOrder:
    """What a done, failed or cancelled order asked for. Its row is a place, with no load."""

    delivery: tuple[float, ...]
    pickup: tuple[float, ...]
    service: float
    setup: float
    release: float
    windows: tuple[tuple[float, float], ...]
    # The other row of its shipment. If that is still a customer, its goods are on board a vehicle,
    # and the problem has them as an ordinary delivery.
    partner: int | None = None
    is_shipments_delivery: bool = False


@dataclass(frozen=True)
class Labels:
    """The names and units that a problem was read with."""

    source: str = ""  # the file that the problem came from
    other_files: tuple[str, ...] = ()  # those of its fleet and its roads
    first_node: int = 0  # what that file calls row 0, where stops have no names
    names: tuple[str, ...] = ()  # one for each node, or none
    ids: tuple[str, ...] = ()  # likewise; unlike names, ids do not repeat
    extras: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # unused columns, by header
    # The headers in `extras` that a driver needs, each with its kind: "address", "phone" or "note".
    extra_kinds: Mapping[str, str] = field(default_factory=dict)
    load_units: tuple[str, ...] = ()  # such as ("kg", "pallets")
    distance_unit: str = ""
    clock: bool = False  # times are minutes, and moments count from midnight
    notes: tuple[str, ...] = ()  # how the input was interpreted, and what was assumed
    warnings: tuple[str, ...] = ()
    done: tuple[int, ...] = ()  # the places that are orders already served
    cancelled: tuple[int, ...] = ()  # and those that are cancelled orders
    failed: tuple[int, ...] = ()  # and those that a driver has tried in vain to serve
    closed_orders: Mapping[int, ClosedOrder] = field(default_factory=dict)  # of all three, by row
    parts: tuple[int, ...] = ()  # the rows into which `split` has divided orders
    now: float | None = None  # where the problem is the rest of a day, the time that it begins
    router: Any = None  # what gave the road matrices, and can give the roads' shapes
    vroom: Any = None  # for a problem in VROOM's format, what its rows and vehicle types are there

    @property
    def closed(self) -> tuple[int, ...]:
        """The rows of the orders that are done, cancelled or failed."""
        return (*self.done, *self.cancelled, *self.failed)

    def node(self, row: int) -> str:
        name = self.names[row] if self.names else ""
        key = self.ids[row] if self.ids else ""
        if name and key and name != key:
            return f"{name} ({key})"
        return name or key or f"node {row + self.first_node}"

    def load(self, amount: float, unit: int = 0) -> str:
        return f"{show(amount)} {self.load_units[unit] if self.load_units else ''}".rstrip()

    def moment(self, time: float) -> str:
        if not self.clock:
            return show(round(time, 6))
        days, minutes = divmod(round(time), MINUTES_PER_DAY)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days}d" if days else "")

    def span(self, time: float) -> str:
        if not self.clock:
            return show(round(time, 6))
        if 0 < time < 1:
            return f"{time * 60:.2g} s"
        hours, minutes = divmod(round(time), 60)
        return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def writable(text: str) -> str:
    return _UNWRITABLE.sub(" ", text)


def one_line(text: str) -> str:
    return " ".join(writable(text).split())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def plan_title(problem: "Problem") -> str:
    name = problem.name or Path(problem._labels.source).stem
    return one_line(f"Plan for {name}" if name else "Plan")


def stop_name(problem: "Problem", row: int) -> str:
    """The stop's name, else its id, else its node number."""
    labels = problem._labels
    return (labels.names[row] if labels.names else "") or labels.node(row)


def depot_names(problem: "Problem") -> dict[int, str]:
    """A unique name for each depot, by row."""
    names = _made_unique([problem._labels.node(depot) for depot in problem.depots])
    return dict(zip(problem.depots, names, strict=True))


def vehicle_type_names(problem: "Problem") -> list[str]:
    """A unique name for each vehicle type."""
    numbered = enumerate(problem.fleet, start=1)
    return _made_unique([vehicle.name or f"type {number}" for number, vehicle in numbered])


def load_unit_names(problem: "Problem") -> list[str]:
    """A unique name for each load unit. A single unit's name may be empty."""
    count = len(problem.fleet[0].capacity)
    names = problem._labels.load_units or ("",) * count
    if count == 1:
        return list(names)
    return _made_unique([name or f"unit {number}" for number, name in enumerate(names, start=1)])


def times_are_estimates(problem: "Problem") -> bool:
    """True for a real-world problem with no duration matrix. A benchmark's times are exact."""
    return problem.durations is None and (problem.geographic or problem._labels.clock)


def distances_are_estimates(problem: "Problem") -> bool:
    return problem.geographic and problem.distances is None


def estimates_caveat(problem: "Problem") -> str:
    """Which figures are estimates, and why. Empty where none is."""
    sentences = []
    if distances_are_estimates(problem):
        detour = "" if problem.detour == 1 else f" times {show(problem.detour)}"
        sentences.append(f"Distances are estimates: straight lines{detour}, not roads.")
    if times_are_estimates(problem):
        sentences.append("Times are estimates, at a constant speed.")
    return " ".join(sentences)


def distance_text(problem: "Problem", distance: float) -> str:
    unit = problem._labels.distance_unit
    return f"{show(round(distance, 1 if unit else 2))} {unit}".rstrip()


def unserved_reasons(outcome: "Outcome") -> dict[int, str]:
    """The reason for each customer that the plan leaves out, by row."""
    return {row: outcome.unserved.get(row) or LEFT_OUT for row in outcome.plan.unserved}


def plan_totals(outcome: "Outcome") -> dict[str, str]:
    """The plan's headline figures, by caption."""
    problem, audit = outcome.problem, outcome.audit
    figures = {
        "Vehicles": str(len(audit.trips)),
        "Stops": str(sum(len(trip.visits) for trip in audit.trips)),
        "Distance": distance_text(problem, audit.distance),
    }
    if audit.cost != audit.distance:
        figures["Cost"] = show(round(audit.cost, 2))
    if problem._labels.clock:
        figures["Time"] = problem._labels.span(sum(trip.duration for trip in audit.trips))
    if outcome.plan.unserved:
        figures["Unserved"] = str(len(outcome.plan.unserved))
    return figures


def _made_unique(names: Sequence[str]) -> list[str]:
    keys = [one_line(name).casefold() for name in names]
    times = Counter(keys)
    return [
        name if times[key] == 1 else f"{name} #{number}"
        for number, (name, key) in enumerate(zip(names, keys, strict=True), start=1)
    ]
