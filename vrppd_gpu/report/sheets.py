"""The content of the drivers' sheets, formatted for the templates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vrppd_gpu.model.check import Reload, RouteSchedule, TakenBreak, Visit
from vrppd_gpu.model.labels import distance_text
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.timetable import TIME_TOLERANCE
from vrppd_gpu.report.charts import LoadChart, load_chart
from vrppd_gpu.report.figures import trip_count, vehicle_captions
from vrppd_gpu.report.layout import Layout
from vrppd_gpu.report.maps import SHEET_MAP_SIZE, SheetMap, sheet_map
from vrppd_gpu.report.palette import route_colour
from vrppd_gpu.report.stops import StopText, StopWriter
from vrppd_gpu.report.timeline import waiting

LOWEST_LOAD_CHART = 96


@dataclass(frozen=True)
class SheetRow:
    """One line of a driver's day."""

    kind: str  # "start", "stop", "break", "reload" or "end"
    time: str  # of the arrival; of the departure at the start; a period for a break
    place: StopText | None = None  # None for a break, and for anywhere
    number: int = 0  # of a stop, or of the trip that a start or a reload begins; 0 is neither
    remarks: list[str] = field(default_factory=list)  # on the times
    shipment: str = ""  # where its other end is
    unload: list[str] = field(default_factory=list)  # a line for each load unit, or none
    load: list[str] = field(default_factory=list)
    on_board: list[str] = field(default_factory=list)  # on leaving
    loading_list: list[tuple[int, StopText]] = field(default_factory=list)  # the last stop first
    done: bool = False


class LoadProfile(NamedTuple):
    """One load unit along a route."""

    chart: LoadChart
    peak: str
    capacity: str  # empty where there is no limit


class DriverSheet(NamedTuple):
    number: int
    colour: str
    vehicle: str  # with its driver; empty for a single unnamed type
    stops: int
    done: int  # of the stops
    trips: int
    distance: str
    cost: str  # empty where it is the distance
    departure: str
    arrival: str
    duration: str
    fullness: int | None  # per cent, at the fullest point and in the tightest unit
    has_goods_on_board: bool  # its first trip's, which nobody needs to load
    rows: list[SheetRow]
    loads: list[LoadProfile]
    map: SheetMap


def driver_sheets(outcome: Outcome, layout: Layout) -> list[DriverSheet]:
    builder = _SheetBuilder(outcome, layout)
    return [builder.sheet(index) for index in range(len(outcome.audit.trips))]


class _SheetBuilder:
    def __init__(self, outcome: Outcome, layout: Layout) -> None:
        self._outcome, self._problem, self._layout = outcome, outcome.problem, layout
        self._text = StopWriter(outcome.problem)
        self._vehicles = vehicle_captions(outcome.problem)

    def sheet(self, index: int) -> DriverSheet:
        schedule, text = self._outcome.audit.trips[index], self._text
        vehicle = self._problem.fleet[schedule.route.vehicle_type]
        pairs = zip(schedule.peak_load, vehicle.capacity, strict=True)
        shares = [peak / capacity for peak, capacity in pairs if 0 < capacity < math.inf]
        return DriverSheet(
            number=index + 1,
            colour=route_colour(index + 1),
            vehicle=self._vehicles[schedule.route.vehicle_type],
            stops=len(schedule.visits),
            done=schedule.done,
            trips=trip_count(schedule),
            distance=distance_text(self._problem, schedule.distance),
            cost="" if schedule.cost == schedule.distance else show(round(schedule.cost, 2)),
            departure=text.moment(schedule.departure),
            arrival=text.moment(schedule.arrival),
            duration=text.span(schedule.duration),
            fullness=round(100 * max(shares)) if shares else None,
            has_goods_on_board=vehicle.on_board is not None,
            rows=list(_Day(self._problem, schedule, text).rows()),
            loads=[self._load(schedule, unit) for unit in range(len(vehicle.capacity))],
            map=sheet_map(self._layout.routes[index]),
        )

    def _load(self, schedule: RouteSchedule, unit: int) -> LoadProfile:
        capacity = self._problem.fleet[schedule.route.vehicle_type].capacity[unit]
        loads = [schedule.load[unit], *(visit.load[unit] for visit in schedule.visits)]
        reloads = {reload.position: reload.load[unit] for reload in schedule.reloads}
        height = max(SHEET_MAP_SIZE[1] // len(schedule.load), LOWEST_LOAD_CHART)
        return LoadProfile(
            chart=load_chart(loads, capacity, height, reloads),
            peak=self._text.amount(schedule.peak_load[unit], unit),
            capacity=self._text.amount(capacity, unit) if capacity < math.inf else "",
        )


class _Day:
    """The rows of one route. They name no stop that is not on it."""

    def __init__(self, problem: Problem, schedule: RouteSchedule, text: StopWriter) -> None:
        self._problem, self._schedule, self._text = problem, schedule, text
        self._halts = schedule.halts
        self._numbers = {row: number for number, row in enumerate(schedule.route.stops, start=1)}
        self._stops = {row: text.stop(row) for row in schedule.route.stops}
        self._trip_starts = sorted({0, *(reload.position for reload in schedule.reloads)})

    def rows(self) -> Iterator[SheetRow]:
        schedule = self._schedule
        outside = [rest for rest in schedule.breaks if not rest.is_on_route]
        before = [rest for rest in outside if rest.start < schedule.arrival]
        yield from (self._break(rest, "before the route") for rest in before)
        yield self._start()
        for leg, halt in enumerate([*self._halts, None]):
            for rest in schedule.breaks:
                if rest.is_on_route and rest.leg == leg:
                    yield self._break(rest, self._where(rest))
            if halt:
                yield self._visit(halt) if isinstance(halt, Visit) else self._reload(halt)
        end, left = self._terminal("end", schedule.end, schedule.arrival), schedule.visits[-1].load
        yield replace(end, unload=self._text.amounts(left) if any(left) else [])
        yield from (self._break(rest, "after the route") for rest in outside if rest not in before)

    def _terminal(self, kind: str, row: int | None, time: float) -> SheetRow:
        return SheetRow(
            kind, self._text.moment(time), None if row is None else self._text.stop(row)
        )

    def _start(self) -> SheetRow:
        schedule = self._schedule
        row = self._terminal("start", schedule.start, schedule.departure)
        row = replace(row, on_board=self._text.amounts(schedule.load), done=schedule.done > 0)
        return row if isinstance(self._halts[0], Reload) else self._with_trip(row, 0)

    def _reload(self, reload: Reload) -> SheetRow:
        first = max((start for start in self._trip_starts if start < reload.position), default=0)
        returns = self._problem.pickup[self._depot_goods(first, reload.position)].sum(axis=0)
        row = replace(
            self._terminal("reload", reload.depot, reload.arrival),
            remarks=[*self._delays(reload), f"leave {self._text.moment(reload.departure)}"],
            unload=self._text.amounts(returns) if returns.any() else [],
            on_board=self._text.amounts(reload.load),
            done=self._schedule.done > reload.position,
        )
        return self._with_trip(row, reload.position)

    def _with_trip(self, row: SheetRow, position: int) -> SheetRow:
        """Adds what is loaded for the trip that starts at this position."""
        number = self._trip_starts.index(position) + 1
        end = [*self._trip_starts, len(self._stops)][number]
        rows = [stop for stop in self._depot_goods(position, end) if self._stops[stop].deliver]
        return replace(
            row,
            number=number,
            load=self._text.amounts(self._problem.delivery[rows].sum(axis=0)) if rows else [],
            loading_list=[(self._numbers[stop], self._stops[stop]) for stop in reversed(rows)],
        )

    def _depot_goods(self, first: int, end: int) -> list[int]:
        """The stops between two positions whose goods come from a depot, or go to one."""
        stops = self._schedule.route.stops[first:end]
        return [row for row in stops if self._problem._partner[row] < 0]

    def _visit(self, visit: Visit) -> SheetRow:
        stop, number = self._stops[visit.node], self._numbers[visit.node]
        setup = [f"set-up {self._text.span(visit.setup)}"] if visit.setup else []
        return SheetRow(
            kind="stop",
            time=self._text.moment(visit.arrival),
            place=stop,
            number=number,
            remarks=self._delays(visit) + setup,
            shipment=self._shipment(visit.node),
            unload=stop.deliver,
            load=stop.collect,
            on_board=self._text.amounts(visit.load),
            done=number <= self._schedule.done,
        )

    def _shipment(self, row: int) -> str:
        other = int(self._problem._partner[row])
        if other < 0:
            return ""
        if other not in self._numbers:
            return "A shipment whose other stop is not on this route"
        way = "for" if row in self._problem._shipment_pickups else "from"
        return f"Shipment {way} stop {self._numbers[other]}, {self._stops[other].name}"

    def _delays(self, halt: Visit | Reload) -> list[str]:
        digits = 0 if self._problem._labels.clock else 1
        wait = round(waiting(self._schedule, halt), digits)
        remarks = [f"wait {self._text.span(wait)}"] if wait else []
        if round(halt.start - halt.arrival, digits) > wait:
            remarks.append(f"start {self._text.moment(halt.start)}, after the break")
        return remarks

    def _break(self, rest: TakenBreak, where: str) -> SheetRow:
        done = self._schedule.done
        is_past = done > 0 and rest.end <= self._schedule.visits[done - 1].departure
        return SheetRow(
            "break", self._text.period(rest.start, rest.end), remarks=[where], done=is_past
        )

    def _where(self, rest: TakenBreak) -> str:
        left = self._halts[rest.leg - 1].departure if rest.leg else self._schedule.departure
        if rest.start <= left + TIME_TOLERANCE:
            return "before driving on"
        if (
            rest.leg < len(self._halts)
            and rest.start >= self._halts[rest.leg].arrival - TIME_TOLERANCE
        ):
            return "on arrival at the next stop"
        return "on the way"
