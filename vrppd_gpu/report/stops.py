"""What the pages say about a stop, whichever route it is on."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from vrppd_gpu.model.naming import depot_names, load_unit_names, stop_name
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.contacts import Phone, directions, phones


class StopText(NamedTuple):
    name: str
    id: str  # empty where it is the name
    is_depot: bool
    address: str
    notes: list[str]
    details: list[tuple[str, str]]  # the user's other columns, by header
    windows: list[str]
    deliver: list[str]  # a line for each load unit
    collect: list[str]
    phones: list[Phone]
    directions: str  # a link, or empty


class StopWriter:
    """Formats a problem's stops, times and amounts."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._labels = problem, problem.labels
        self._units = load_unit_names(problem)
        self._depots = depot_names(problem)

    def stop(self, row: int) -> StopText:
        problem, labels = self._problem, self._labels
        name = self._depots.get(row) or stop_name(problem, row)
        key = labels.ids[row] if labels.ids and row not in self._depots else ""
        cells = [(header, column[row]) for header, column in labels.extras.items() if column[row]]

        def of_kind(*kinds: str | None) -> list[tuple[str, str]]:
            return [cell for cell in cells if labels.extra_kinds.get(cell[0]) in kinds]

        address = ", ".join(text for _, text in of_kind("address"))
        details = of_kind("phone", None)
        needs = problem.needs[row] if problem.needs else ()
        said = " ".join(f"{header} {text}" for header, text in details).casefold()
        if any(need.casefold() not in said for need in needs):  # a sheet keeps its own columns
            details.append(("Needs", ", ".join(needs)))
        delivery, pickup = problem.delivery[row].tolist(), problem.pickup[row].tolist()
        return StopText(
            name=name,
            id="" if key == name else key,
            is_depot=row in self._depots,
            address=address,
            notes=[text for _, text in of_kind("note")],
            details=details,
            windows=[text for window in problem.windows_at(row) if (text := self._window(*window))],
            deliver=self.amounts(delivery) if any(delivery) else [],
            collect=self.amounts(pickup) if any(pickup) else [],
            phones=[phone for _, text in of_kind("phone") for phone in phones(text)],
            directions=self._directions(row, address),
        )

    def moment(self, time: float) -> str:
        return self._labels.moment(time if self._labels.clock else round(time, 1))

    def period(self, start: float, end: float) -> str:
        return f"{self.moment(start)}\N{EN DASH}{self.moment(end)}"

    def span(self, time: float) -> str:
        return self._labels.span(time if self._labels.clock else round(time, 1))

    def amounts(self, amounts: Iterable[float]) -> list[str]:
        return [self.amount(amount, unit) for unit, amount in enumerate(amounts)]

    def amount(self, amount: float, unit: int) -> str:
        return f"{show(amount)} {self._units[unit]}".rstrip()

    def _window(self, opens: float, closes: float) -> str:
        if closes == math.inf:
            return f"from {self.moment(opens)}" if opens else ""
        if opens == closes:
            return f"at {self.moment(opens)}"
        return self.period(opens, closes) if opens else f"by {self.moment(closes)}"

    def _directions(self, row: int, address: str) -> str:
        """A link that navigates to a stop's position, or else to its address. It may be ""."""
        if self._problem.geographic and self._problem.coordinates is not None:
            latitude, longitude = self._problem.coordinates[row].tolist()
            return directions(f"{latitude:.6f},{longitude:.6f}")
        return directions(address) if address else ""
