"""The day's hours: when vehicles may leave, their breaks, and the day that each window is on."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.sheets.fleet import FleetRow
from vrppd_gpu.formats.sheets.stops import StopRow
from vrppd_gpu.formats.sheets.windows import LONGEST_NIGHT, past_midnight
from vrppd_gpu.formats.sheets.words import Role
from vrppd_gpu.formats.tables import times
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import ALWAYS, Break, VehicleType
from vrppd_gpu.model.labels import MINUTES_PER_DAY as DAY
from vrppd_gpu.model.numbers import Floats, Window
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.traffic import driving_time

USUAL_DEPARTURE = 8 * 60
_USUAL_SHIFT = 8 * 60
_EVENING = 18 * 60
_LEAD = 120  # minutes before it closes, at which to reach a stop that has no opening time
_LONGEST_WITHOUT_BREAK = 270  # minutes, at either end of a long shift
_ROUNDING = 1e-6  # minutes
_BREAK_WINDOW = 120  # minutes within which a break starts, where the sheet does not say


@dataclass
class Hours:
    """The times of a problem, counted from the midnight before its first departure."""

    windows: Floats  # each row's first
    several_windows: dict[int, list[Window]]
    release: list[float]
    fleet: list[VehicleType]
    notes: list[str]


@dataclass(frozen=True)
class _WorkingDay:
    """The time from when the first vehicle may leave, or 0, until the last is due, or `inf`."""

    start: float
    end: float

    def is_next_day(self, opens: float, closes: float) -> bool:
        """Whether a window is over before any vehicle starts, and comes again in the night."""
        if closes >= self.start:
            return False
        if self.end < math.inf and opens + DAY < self.end:
            return True
        return closes + DAY <= self.start + LONGEST_NIGHT and not opens + DAY >= self.end

    def moment(self, time: float) -> float:
        return time + DAY if time > 0 and self.is_next_day(time, time) else time

    def windows(self, given: tuple[Window, ...]) -> list[Window]:
        found = []
        for opens, closes in given:
            if closes < opens:  # across midnight, so it was open this morning too
                found += [(0.0, closes)] if 0 < self.start < closes else []
                closes += DAY
            elif closes == math.inf:
                opens = self.moment(opens)
            elif self.is_next_day(opens, closes):
                opens, closes = opens + DAY, closes + DAY
            found.append((0.0 if math.isnan(opens) else opens, closes))
        return found


def time_of_day(text: str) -> float:
    """Reads a flag's time of day, which may be as short as 8 or 0830."""
    return times.clock(
        text, {1: "h", 2: "h", 4: "hhmm"}.get(len(text), "") if text.isdecimal() else ""
    )


def set_hours(
    stops: list[StopRow],
    vehicles: list[FleetRow],
    fleet: list[VehicleType],
    roads: Problem,
    depart: float | None,
) -> Hours:
    """Works out the day's hours. Closed orders count too, so that re-planning keeps the hours.

    `vehicles` are the rows of the `fleet`, if it is from a sheet. `depart` is that of --depart.
    `roads` has the margin and the traffic too.
    """
    depots = [at for at, stop in enumerate(stops) if stop.type is Role.DEPOT]
    stated = {at: past_midnight(stops[at].windows[0]) for at in depots if stops[at].windows}
    opening = [stated.get(at, (math.nan,))[0] for at in depots]
    unset = [at for at, opens in zip(depots, opening, strict=True) if math.isnan(opens)]
    starts = [row.hours[0] for row in vehicles] or [one.shift[0] or math.nan for one in fleet]
    first = min(np.nan_to_num(opening)) if depart is None else depart
    last = min(max(one.shift[1] for one in fleet), max(stated.get(at, ALWAYS)[1] for at in depots))
    day = _WorkingDay(max(first, min(np.nan_to_num(starts))), last if last > first else math.inf)
    if not day.start and depart is None and roads.labels.clock and np.isnan(starts).all():
        _refuse_unclear_night(stops)

    placed = {given: day.windows(given) for given in {stop.windows for stop in stops}}
    own = [placed[stop.windows] or [ALWAYS] for stop in stops]
    for at in depots:
        own[at] = own[at][-1:]
    hours = Hours(
        windows=np.array([windows[0] for windows in own], float),
        several_windows={at: windows for at, windows in enumerate(own) if windows[1:]},
        release=[day.moment(stop.released) for stop in stops],
        fleet=list(fleet),
        notes=[],
    )
    _open_depots(hours, depots, unset, starts, roads, depart)
    _hold_back_shifts(hours, depots, unset, starts, depart)
    _set_breaks(hours, depots, vehicles, roads)
    return hours


def _refuse_unclear_night(stops: list[StopRow]) -> None:
    """Refuses windows only late and early, which may be one night or one long day."""
    windows = {window for stop in stops if stop.type is not Role.DEPOT for window in stop.windows}
    late = {window for window in windows if window[0] >= _EVENING}
    early = {window for window in windows - late if window[1] <= USUAL_DEPARTURE}
    if late and early and late | early == windows:
        hour = int(min(late)[0] // 60) - 1
        raise InputError(
            "the windows are in the evening and in the small hours. For one night's work, give "
            f"the time to leave, such as --depart {hour}:00; for one day's, give --depart 0:00"
        )


def _open_depots(
    hours: Hours,
    depots: list[int],
    unset: list[int],
    starts: list[float],
    roads: Problem,
    depart: float | None,
) -> None:
    windows, labels = hours.windows, roads.labels
    has_start = [not math.isnan(start) for start in starts]
    in_shift = ", and within their shifts" if any(has_start) else ""
    if depart is not None:
        for depot in (depot for depot in depots if windows[depot, 1] < depart):
            when = labels.moment(depart)
            raise InputError(f"--depart {when} is after {labels.node(depot)} closes")
        windows[depots, 0] = depart
        hours.notes.append(f"Vehicles leave at {labels.moment(depart)} or later{in_shift}.")
    elif unset and labels.clock:
        windows[unset, 0] = depart = _default_departure(hours, depots, roads)
        who = "Vehicles with no shift start" if any(has_start) else "Vehicles"
        if not all(has_start):
            when = labels.moment(depart)
            hours.notes.append(f"{who} leave at {when} or later; --depart changes that.")
    elif labels.clock:
        opening = f", at {labels.moment(windows[depots[0], 0])}" if len(depots) == 1 else ""
        hours.notes.append(f"Vehicles leave once their depot opens{opening}{in_shift}.")


def _default_departure(hours: Hours, depots: list[int], roads: Problem) -> float:
    """The assumed departure: 8:00, or the last quarter hour that reaches each stop as it opens."""
    opens, closes = hours.windows.T.copy()
    for row, own in hours.several_windows.items():
        opens[row], closes[row] = min(own)[0], max(end for _, end in own)
    travel = np.full(roads.size, math.inf)
    for depot in depots:
        travel = np.minimum(travel, roads.travel_time(depot, np.arange(roads.size)))
    travel[np.isinf(travel)] = 0
    due = np.where(opens > 0, opens, closes - (roads.margin or 0) - _LEAD)
    depart = max(min((due - travel).min(), USUAL_DEPARTURE), 0) // 15 * 15

    def is_late_in_traffic(depart: float) -> bool:
        arrivals = [depart + driving_time(roads.traffic, depart, leg) for leg in travel.tolist()]
        return bool((arrivals > due + _ROUNDING).any())

    while roads.traffic and depart > 0 and is_late_in_traffic(depart):
        depart -= 15
    return depart


def _hold_back_shifts(
    hours: Hours, depots: list[int], unset: list[int], starts: list[float], depart: float | None
) -> None:
    """Puts the departure into the shifts that a depot's opening time does not hold back.

    Those are of vehicles that start elsewhere. And since a departure that is only assumed must not
    delay a shift that starts earlier, such a shift opens the depot, and the others wait.
    """
    earliest = min((start for start in starts if not math.isnan(start)), default=math.inf)
    early = [at for at in unset if depart is None and hours.windows[at, 0] > earliest]
    for at, vehicle in enumerate(hours.fleet):
        starts_elsewhere = vehicle.start is not None
        if math.isnan(starts[at]):
            is_held = starts_elsewhere or bool(early)
        else:
            is_held = starts_elsewhere and depart is not None
        if is_held:
            (start, end), opens = vehicle.shift, _depot_hours(hours, depots, vehicle)[0]
            hours.fleet[at] = replace(vehicle, shift=(min(max(start, opens), end), end))
    hours.windows[early, 0] = earliest


def _depot_hours(hours: Hours, depots: list[int], vehicle: VehicleType) -> Window:
    """The time from when the first of a vehicle's depots opens, until the last closes."""
    opens, closes = hours.windows[depots if vehicle.depot is None else [vehicle.depot]].T
    return float(opens.min()), float(closes.max())


def _set_breaks(hours: Hours, depots: list[int], vehicles: list[FleetRow], roads: Problem) -> None:
    moment, assumed, outside = roads.labels.moment, [], []
    for at, row in ((at, row) for at, row in enumerate(vehicles) if row.has_daily_break):
        vehicle, name = hours.fleet[at], row.name or row.driver or f"type {at + 1}"
        (start, end), depot = vehicle.shift, _depot_hours(hours, depots, vehicle)
        first = max(start, depot[0]) if vehicle.start is None else start
        longest = vehicle.max_duration if vehicle.max_duration < math.inf else _USUAL_SHIFT
        last = end if end < math.inf else min(depot[1], first + longest)
        opens, closes = _break_window(row.break_length, row.break_start, first, last)
        if (opens, closes) != row.break_start:
            assumed.append(f"{name} {moment(opens)} to {moment(closes)}")
        if closes < first and opens + DAY < last:
            opens, closes = opens + DAY, closes + DAY
        if max(opens, start) > min(closes, end - (roads.margin or 0) - row.break_length):
            outside.append(name)
        else:
            hours.fleet[at] = replace(vehicle, breaks=(Break(row.break_length, (opens, closes)),))
    if assumed:
        hours.notes.append(
            f"Breaks are taken to start within: {short_list(assumed)}. "
            "The columns 'break from' and 'break until' change that."
        )
    if outside:
        hours.notes.append(
            f"These take no break, as its time is outside their shift: {short_list(outside)}."
        )


def _break_window(length: float, given: Window, first: float, last: float) -> Window:
    """When a break may start. Unless it is given, that is midway from `first` to `last`."""
    opens, closes = given
    if math.isnan(opens) and closes == math.inf:
        opens = max((first + last - length - _BREAK_WINDOW) / 2 // 15 * 15, first)
        closes = max(opens + _BREAK_WINDOW, last - _LONGEST_WITHOUT_BREAK)
        opens = min(opens, first + _LONGEST_WITHOUT_BREAK)
    elif math.isnan(opens):
        opens = max(closes - _BREAK_WINDOW, 0)
    return opens, closes if closes < math.inf else opens + _BREAK_WINDOW
