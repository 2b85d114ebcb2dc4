"""Proofs that a customer cannot be served by any route, in words."""

import numpy as np

from vrppd_gpu.model.causes import HOURS_CODES, WINDOW_CODES, Cause
from vrppd_gpu.model.diagnosis.attempts import PROOFS, Obstacle, failed_attempts
from vrppd_gpu.model.diagnosis.backhauls import stranded_backhauls
from vrppd_gpu.model.naming import distance_text, vehicle_type_names
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Order


def impossible_customers(problem: Problem) -> dict[int, Cause]:
    """The proved reason why a customer cannot be served, by row. Others may be impossible too."""
    if all(vehicle.count == 0 for vehicle in problem.fleet):
        cause = Cause("the fleet has no vehicles", "no_vehicles")
        return dict.fromkeys(problem.customers.tolist(), cause)
    given, problem = problem, problem.hardened
    orders, attempts = failed_attempts(problem)
    wording, reasons = _Wording(problem), {}
    for first, last, *attempt in zip(*(one.tolist() for one in (*orders, *attempts)), strict=True):
        reasons[first] = cause = with_allowances(given, wording.reason(first, last, *attempt))
        if last != first:
            text = f"it is a shipment with {problem.labels.node(first)}, which cannot be served"
            reasons[last] = Cause(text, cause.code)
    return dict(sorted((reasons | stranded_backhauls(problem, reasons)).items()))


def with_allowances(problem: Problem, cause: Cause) -> Cause:
    """Says that a cause's closing times are not the given ones, where that is so."""
    counted_in = []
    if problem.margin:
        counted_in.append(f"the margin of {problem.labels.span(problem.margin)}")
    if problem.late_cost is not None and problem.late_by is not None:
        counted_in.append(f"up to {problem.labels.span(problem.late_by)} of lateness")
    if cause.code not in (*WINDOW_CODES, *HOURS_CODES) or not counted_in:
        return cause
    return Cause(f"{cause} (closing times include {' and '.join(counted_in)})", cause.code)


class _Wording:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._labels = problem, problem.labels
        self._types = np.flatnonzero([vehicle.count != 0 for vehicle in problem.fleet])
        self._capacities = np.array([vehicle.capacity for vehicle in problem.fleet])
        self._has_own_places = any((v.start, v.end) != (None, None) for v in problem.fleet)

    def reason(
        self,
        first: int,
        last: int,
        obstacle: int,
        vehicle_type: int,
        depot: int,
        amount: float,
        limit: float,
    ) -> Cause:
        """Puts into words why an order cannot be served, as the cause for its first row."""
        problem, moment, span = self._problem, self._labels.moment, self._labels.span
        order = Order(problem, first, last, self._types, self._capacities)
        if obstacle < len(PROOFS):
            return PROOFS[obstacle].cause(order)
        partner, nobody = self._labels.node(last), order.nobody
        home = "a depot that could serve it" if len(problem.depots) > 1 else "the depot"
        start, end = (
            f"where a vehicle that could serve it {verb}" if self._has_own_places else home
            for verb in ("starts", "ends")
        )
        route = "a route that serves it" if first == last else f"a route to it and to {partner}"
        match obstacle:
            case Obstacle.NO_WAY_THERE:
                return Cause(f"no road leads to it from {start}", "no_road")
            case Obstacle.NO_WAY_BETWEEN:
                return Cause(f"no road leads from it to {partner}, for its shipment", "no_road")
            case Obstacle.NO_WAY_BACK:
                origin = "it" if first == last else f"{partner}, where its shipment goes,"
                return Cause(f"no road leads back from {origin} to {end}", "no_road")
            case Obstacle.RELEASED_LATE if amount == problem.orders.now:
                text = f"it closed at {moment(limit)}, and is not done at {moment(amount)}"
                return Cause(text, "time_window")
            case Obstacle.RELEASED_LATE:
                text = f"it closes at {moment(limit)}, but is only released at {moment(amount)}"
                return Cause(text, "release")
            case Obstacle.CLOSED:
                return self._closed(first, nobody, vehicle_type, depot, amount)
            case Obstacle.DELIVERY_CLOSED:
                text = (
                    f"its shipment is due at {partner} by {moment(limit)}, "
                    f"but {nobody} can bring it there before {moment(amount)}"
                )
                return Cause(text, "shipment_late")
            case Obstacle.RIDE_TOO_LONG:
                text = f"its ride takes at least {span(amount)}, but may take {span(limit)}"
                return Cause(text, "max_ride")
            case Obstacle.HOURS_OVER:
                task = "it" if first == last else f"it and {partner}"
                return self._hours_over(task, nobody, vehicle_type, depot, amount, limit)
            case Obstacle.TOO_LONG:
                text = f"takes at least {span(amount)}, but the duration limit is {span(limit)}"
                return Cause(f"{route} {text}", "max_duration")
            case Obstacle.TOO_MUCH_DRIVING:
                text = f"drives at least {span(amount)}, but the driving limit is {span(limit)}"
                return Cause(f"{route} {text}", "max_driving")
        least, most = (distance_text(problem, one) for one in (amount, limit))
        text = f"is at least {least} long, but the distance limit is {most}"
        return Cause(f"{route} {text}", "max_distance")

    def _closed(self, row: int, nobody: str, vehicle_type: int, depot: int, time: float) -> Cause:
        problem, moment = self._problem, self._labels.moment
        vehicle, release = problem.fleet[vehicle_type], problem.release[row]
        start, begins = vehicle.ends(depot)[0], vehicle.shift[0]
        opens = 0 if start is None else problem.time_windows[start, 0]
        closes = moment(problem.time_windows[row, 1])
        text = f"it closes at {closes}, but {nobody} can reach it before {moment(time)}"
        if release == problem.orders.now:
            return Cause(f"{text}, since it is {moment(release)} already", "time_window")
        if release > max(opens, begins):
            return Cause(f"{text}, since it is released at {moment(release)}", "release")
        if begins > opens:
            name = vehicle_type_names(problem)[vehicle_type]
            return Cause(f"{text}; the first is {name}, which starts at {moment(begins)}", "shift")
        return Cause(text, "time_window")

    def _hours_over(
        self, task: str, nobody: str, vehicle_type: int, depot: int, time: float, limit: float
    ) -> Cause:
        problem, vehicle = self._problem, self._problem.fleet[vehicle_type]
        at, until = self._labels.moment(time), self._labels.moment(limit)
        end = vehicle.ends(depot)[1]
        if end is None or limit < problem.time_windows[end, 1]:
            name = vehicle_type_names(problem)[vehicle_type]
            text = (
                f"{nobody} can serve {task} within its shift; at best, {name} finishes at {at}, "
                f"and its shift ends at {until}"
            )
            return Cause(text, "shift")
        if len(problem.depots) == 1 and not self._has_own_places:
            text = f"{nobody} can be back from {task} before {at}, but the depot closes at {until}"
            return Cause(text, "depot_hours")
        kind, place = ("depot", "depot ") if end in problem.depots else ("end", "")
        text = (
            f"{nobody} can serve {task} and be back before its {kind} closes; at best, "
            f"it is at {place}{self._labels.node(end)} at {at}, which closes at {until}"
        )
        return Cause(text, "depot_hours")
