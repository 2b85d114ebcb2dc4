"""The content of the drivers' sheets, formatted for the templates."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vrppd_gpu.model.loads import undelivered_goods
from vrppd_gpu.model.naming import distance_text
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome, late_span
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import Reload, RouteSchedule, TakenBreak, Visit
from vrppd_gpu.model.state import REST
from vrppd_gpu.model.timetable import TIME_TOLERANCE
from vrppd_gpu.report.changes import fates_of_orders
from vrppd_gpu.report.charts import LoadChart, load_chart
from vrppd_gpu.report.figures import trip_count, vehicle_captions
from vrppd_gpu.report.layout import PlanLayout
from vrppd_gpu.report.maps import SHEET_MAP_SIZE, SheetMap, sheet_map
from vrppd_gpu.report.stops import StopText, StopWriter
from vrppd_gpu.report.timeline import waiting

LOWEST_LOAD_CHART = 96


@dataclass(frozen=True)
class SheetRow:
    """One line of a driver's day."""

    kind: str  # "start", "stop", "attempt", "break", "reload" or "end"
    time: str  # of the arrival; of the departure at the start; a period for a break
    place: StopText | None = None  # None for a break, and for anywhere
    number: int = 0  # of a stop, or of the trip that a start or a reload begins; 0 is neither
    remarks: list[str] = field(default_factory=list)  # on the times
    late: str = ""  # by how long a stop is late
    shipment: str = ""  # where its other end is
    unload: list[str] = field(default_factory=list)  # a line for each load unit, or none
    load: list[str] = field(default_factory=list)
    on_board: list[str] = field(default_factory=list)  # on leaving
    loading_list: list[tuple[int, StopText]] = field(default_factory=list)  # the last stop first
    # Goods that are unloaded here, since they were not delivered: (name, why, amounts).
    bring_back: list[tuple[str, str, list[str]]] = field(default_factory=list)
    done: bool = False


class LoadProfile(NamedTuple):
    """The load in one unit along a route."""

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
    late_stops: int
    fullness: int | None  # per cent, at the fullest point and in the tightest unit
    has_goods_on_board: bool  # its first trip's, which nobody needs to load
    rows: list[SheetRow]
    loads: list[LoadProfile]
    map: SheetMap


def driver_sheets(outcome: Outcome, layout: PlanLayout) -> list[DriverSheet]:
    problem, text = outcome.problem, StopWriter(outcome.problem)
    captions, fates = vehicle_captions(problem), fates_of_orders(outcome)

    def sheet(index: int, schedule: RouteSchedule) -> DriverSheet:
        vehicle = problem.fleet[schedule.route.vehicle_type]
        pairs = zip(schedule.peak_load, vehicle.capacity, strict=True)
        shares = [peak / capacity for peak, capacity in pairs if 0 < capacity < math.inf]
        return DriverSheet(
            number=index + 1,
            colour=route_colour(index + 1),
            vehicle=captions[schedule.route.vehicle_type],
            stops=len(schedule.visits),
            done=schedule.done,
            trips=trip_count(schedule),
            distance=distance_text(problem, schedule.distance),
            cost="" if schedule.cost == schedule.distance else show(round(schedule.cost, 2)),
            departure=text.moment(schedule.departure),
            arrival=text.moment(schedule.arrival),
            duration=text.span(schedule.duration),
            late_stops=sum(visit.late > 0 for visit in schedule.visits),
            fullness=round(100 * max(shares)) if shares else None,
            has_goods_on_board=vehicle.on_board is not None,
            rows=list(_Day(problem, schedule, text, fates).rows()),
            loads=[_load(schedule, unit, most, text) for unit, most in enumerate(vehicle.capacity)],
            map=sheet_map(layout.routes[index]),
        )

    return [sheet(index, schedule) for index, schedule in enumerate(outcome.audit.schedules)]


def _load(schedule: RouteSchedule, unit: int, capacity: float, text: StopWriter) -> LoadProfile:
    loads = [schedule.load[unit], *(visit.load[unit] for visit in schedule.visits)]
    reloads = {reload.position: reload.load[unit] for reload in schedule.reloads}
    height = max(SHEET_MAP_SIZE[1] // len(schedule.load), LOWEST_LOAD_CHART)
    return LoadProfile(
        chart=load_chart(loads, capacity, height, reloads),
        peak=text.amount(schedule.peak_load[unit], unit),
        capacity=text.amount(capacity, unit) if capacity < math.inf else "",
    )


class _Day:
    """Makes the rows of one route's sheet. They name only its stops and the goods it has."""

    def __init__(
        self, problem: Problem, schedule: RouteSchedule, text: StopWriter, fates: Mapping[int, str]
    ) -> None:
        self._problem, self._schedule, self._text = problem, schedule, text
        self._fates, self._trips, self._done = fates, schedule.route.trips, schedule.done
        state = schedule.route.state
        self._fixed = set(state.rows) if state else set()
        self._now = state.now if state and schedule.route.has_set_out else -math.inf
        self._halts = schedule.halts
        self._numbers = {row: number for number, row in enumerate(schedule.route.stops, start=1)}
        self._stops = {row: text.stop(row) for row in schedule.route.stops}

    def rows(self) -> Iterator[SheetRow]:
        schedule = self._schedule
        outside = [rest for rest in schedule.breaks if not rest.is_on_route]
        before = [rest for rest in outside if rest.start < schedule.arrival]
        yield from (self._break(rest, "before the route") for rest in before)
        yield self._start()
        trip = 0
        for leg, halt in enumerate([*self._halts, None]):
            for call in (call for own, call in schedule.attempts if own == leg):
                row = self._terminal("attempt", call.row, call.arrival)
                yield replace(row, remarks=[call.kind.value], done=call.departure <= self._now)
            for rest in schedule.breaks:
                if rest.is_on_route and rest.leg == leg:
                    yield self._break(rest, self._where(rest))
            if isinstance(halt, Visit):
                yield self._visit(halt)
            elif halt:
                trip += 1
                yield self._reload(halt, trip)
        left = schedule.final_load
        yield replace(
            self._terminal("end", schedule.end, schedule.arrival),
            unload=self._text.amounts(left) if any(left) else [],
            bring_back=self._bring_back(trip),
        )
        yield from (self._break(rest, "after the route") for rest in outside if rest not in before)

    def _terminal(self, kind: str, row: int | None, time: float) -> SheetRow:
        return SheetRow(
            kind, self._text.moment(time), None if row is None else self._text.stop(row)
        )

    def _start(self) -> SheetRow:
        schedule = self._schedule
        row = self._terminal("start", schedule.start, schedule.departure)
        has_set_out = schedule.route.has_set_out
        row = replace(row, on_board=self._text.amounts(schedule.load), done=has_set_out)
        return self._with_trip(row, 0)

    def _reload(self, reload: Reload, trip: int) -> SheetRow:
        """The row of the reload that begins a trip, counted from 0."""
        problem = self._problem
        returns = [row for row in self._trips[trip - 1] if problem.partner[row] < 0]
        unloaded = problem.pickup[returns].sum(axis=0)
        for goods in undelivered_goods(problem, self._schedule.route, trip - 1):
            if not goods.is_collected or problem.partner[goods.row] >= 0:
                unloaded += goods.amounts
        row = replace(
            self._terminal("reload", reload.depot, reload.arrival),
            remarks=[*self._delays(reload), f"leave {self._text.moment(reload.departure)}"],
            unload=self._text.amounts(unloaded) if unloaded.any() else [],
            on_board=self._text.amounts(reload.load),
            bring_back=self._bring_back(trip - 1),
            done=reload.departure <= self._now,
        )
        return self._with_trip(row, trip)

    def _bring_back(self, trip: int) -> list[tuple[str, str, list[str]]]:
        def why(row: int | None) -> str:
            return (
                "no longer among the orders" if row is None else self._fates.get(row, "for later")
            )

        undelivered = undelivered_goods(self._problem, self._schedule.route, trip)
        return [(one.name, why(one.row), self._text.amounts(one.amounts)) for one in undelivered]

    def _with_trip(self, row: SheetRow, trip: int) -> SheetRow:
        """Adds to a row what is loaded for a trip, counted from 0, unless that has no stops."""
        if not (stops := self._trips[trip]):
            return row
        own = set(stops)

        def is_from_depot(stop: int) -> bool:
            pickup = self._problem.partner[stop]
            return pickup < 0 or (pickup in self._fixed and pickup not in own)

        rows = [stop for stop in stops if is_from_depot(stop) and self._stops[stop].deliver]
        return replace(
            row,
            number=sum(map(bool, self._trips[: trip + 1])),
            load=self._text.amounts(self._problem.delivery[rows].sum(axis=0)) if rows else [],
            loading_list=[(self._numbers[stop], self._stops[stop]) for stop in reversed(rows)],
        )

    def _visit(self, visit: Visit) -> SheetRow:
        stop, number = self._stops[visit.node], self._numbers[visit.node]
        setup = [f"set-up {self._text.span(visit.setup)}"] if visit.setup else []
        return SheetRow(
            kind="stop",
            time=self._text.moment(visit.arrival),
            place=stop,
            number=number,
            remarks=self._delays(visit) + setup,
            late=self._late(visit),
            shipment=self._shipment(visit.node),
            unload=stop.deliver,
            load=stop.collect,
            on_board=self._text.amounts(visit.load),
            done=number <= self._done,
        )

    def _late(self, visit: Visit) -> str:
        if not visit.late:
            return ""
        margin = ", counting the margin" if self._problem.margin else ""
        return f"{late_span(self._problem, visit.late)} late{margin}"

    def _shipment(self, row: int) -> str:
        other = int(self._problem.partner[row])
        if other < 0:
            return ""
        if other not in self._numbers:
            return "A shipment whose other stop is not on this route"
        way = "for" if row in self._problem.shipment_pickups else "from"
        return f"Shipment {way} stop {self._numbers[other]}, {self._stops[other].name}"

    def _delays(self, halt: Visit | Reload) -> list[str]:
        digits = 0 if self._problem.labels.clock else 1
        wait = round(waiting(self._schedule, halt), digits)
        remarks = [f"wait {self._text.span(wait)}"] if wait else []
        if round(halt.start - halt.arrival, digits) > wait:
            remarks.append(f"start {self._text.moment(halt.start)}, after the break")
        elif wait:
            remarks.append(f"start {self._text.moment(halt.start)}")
        return remarks

    def _break(self, rest: TakenBreak, where: str) -> SheetRow:
        is_past = rest.end <= self._now
        remark = f"from driving, {where}" if rest.index == REST else where
        return SheetRow(
            "break", self._text.period(rest.start, rest.end), remarks=[remark], done=is_past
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
