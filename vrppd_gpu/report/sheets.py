"""The content of the drivers' sheets, formatted for the templates."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from vrppd_gpu.model.check import RouteSchedule, Visit
from vrppd_gpu.model.labels import (
    depot_names,
    distance_text,
    load_unit_names,
    stop_name,
    vehicle_type_names,
)
from vrppd_gpu.model.numbers import Floats, show
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.charts import LoadChart, load_chart
from vrppd_gpu.report.maps import SHEET_MAP_SIZE, SheetMap, sheet_map
from vrppd_gpu.report.palette import route_colour

LOWEST_LOAD_CHART = 96


class StopText(NamedTuple):
    name: str
    details: list[tuple[str, str]]  # the id and the user's own columns, by header
    window: str
    deliver: list[str]  # a line for each load unit
    collect: list[str]


class SheetRow(NamedTuple):
    """One visit on a driver's sheet."""

    stop: StopText
    arrival: str
    wait: str
    on_board: list[str]


class LoadProfile(NamedTuple):
    """One load unit along a route."""

    chart: LoadChart
    peak: str
    capacity: str  # empty where there is no limit


class DriverSheet(NamedTuple):
    number: int
    colour: str
    vehicle_type: str  # empty for a single unnamed type
    depot: str
    distance: str
    departure: str
    arrival: str
    duration: str
    fullness: int | None  # per cent, at the fullest point and in the tightest unit
    first_load: list[str]
    last_load: list[str]
    rows: list[SheetRow]
    loads: list[LoadProfile]
    map: SheetMap


class SheetBuilder:
    """Formats a problem's routes and stops."""

    def __init__(self, problem: Problem, points: Floats) -> None:
        self._problem, self._labels, self._points = problem, problem._labels, points
        self._units = load_unit_names(problem)
        self._types = vehicle_type_names(problem)
        self._depots = depot_names(problem)

    def sheet(self, number: int, trip: RouteSchedule) -> DriverSheet:
        route, labels = trip.route, self._labels
        vehicle = self._problem.fleet[route.vehicle_type]
        pairs = zip(trip.peak_load, vehicle.capacity, strict=True)
        shares = [peak / capacity for peak, capacity in pairs if 0 < capacity < math.inf]
        return DriverSheet(
            number=number,
            colour=route_colour(number),
            vehicle_type=self._types[route.vehicle_type] if len(self._types) > 1 else vehicle.name,
            depot=self._depots[route.depot],
            distance=distance_text(self._problem, trip.distance),
            departure=self._moment(trip.departure),
            arrival=self._moment(trip.arrival),
            duration=labels.span(trip.duration if labels.clock else round(trip.duration, 1)),
            fullness=round(100 * max(shares)) if shares else None,
            first_load=self._amounts(trip.load),
            last_load=self._amounts(trip.visits[-1].load),
            rows=[self._row(visit) for visit in trip.visits],
            loads=[self._load(trip, unit) for unit in range(len(self._units))],
            map=sheet_map(self._points, route),
        )

    def stop(self, row: int) -> StopText:
        problem, labels = self._problem, self._labels
        name = stop_name(problem, row)
        details = [("ID", labels.ids[row])] if labels.ids and labels.ids[row] != name else []
        details += [(header, cells[row]) for header, cells in labels.extras.items()]
        delivery, pickup = problem.delivery[row].tolist(), problem.pickup[row].tolist()
        return StopText(
            name=name,
            details=[(header, text) for header, text in details if text],
            window=self._window(*problem.time_windows[row].tolist()),
            deliver=self._amounts(delivery) if any(delivery) else [],
            collect=self._amounts(pickup) if any(pickup) else [],
        )

    def _row(self, visit: Visit) -> SheetRow:
        wait = round(visit.start - visit.arrival, 0 if self._labels.clock else 1)
        return SheetRow(
            stop=self.stop(visit.node),
            arrival=self._moment(visit.arrival),
            wait=self._labels.span(wait) if wait else "",
            on_board=self._amounts(visit.load),
        )

    def _load(self, trip: RouteSchedule, unit: int) -> LoadProfile:
        capacity = self._problem.fleet[trip.route.vehicle_type].capacity[unit]
        loads = [trip.load[unit], *(visit.load[unit] for visit in trip.visits)]
        height = max(SHEET_MAP_SIZE[1] // len(self._units), LOWEST_LOAD_CHART)
        return LoadProfile(
            chart=load_chart(loads, capacity, height),
            peak=self._amount(max(loads), unit),
            capacity=self._amount(capacity, unit) if capacity < math.inf else "",
        )

    def _window(self, opens: float, closes: float) -> str:
        if closes == math.inf:
            return f"from {self._moment(opens)}" if opens else ""
        if not opens:
            return f"by {self._moment(closes)}"
        return f"{self._moment(opens)}\N{EN DASH}{self._moment(closes)}"

    def _moment(self, time: float) -> str:
        return self._labels.moment(time if self._labels.clock else round(time, 1))

    def _amounts(self, amounts: Iterable[float]) -> list[str]:
        return [self._amount(amount, unit) for unit, amount in enumerate(amounts)]

    def _amount(self, amount: float, unit: int) -> str:
        return f"{show(amount)} {self._units[unit]}".rstrip()
