"""Proofs that a customer cannot be served by any route, in words."""

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.diagnosis.attempts import MARGIN, Obstacle, failed_attempts
from vrppd_gpu.model.diagnosis.backhauls import stranded_backhauls
from vrppd_gpu.model.labels import distance_text, vehicle_type_names
from vrppd_gpu.model.problem import Problem


def impossible_customers(problem: Problem) -> dict[int, Cause]:
    """The reason, by row. Each is proved; a customer that is not here may still be impossible."""
    if all(vehicle.count == 0 for vehicle in problem.fleet):
        cause = Cause("the fleet has no vehicles", "no_vehicles")
        return dict.fromkeys(problem.customers.tolist(), cause)
    orders, attempts = failed_attempts(problem)
    wording, reasons = _Wording(problem), {}
    for first, last, *attempt in zip(*(one.tolist() for one in (*orders, *attempts)), strict=True):
        reasons[first] = cause = wording.reason(first, last, *attempt)
        if last != first:
            text = f"it is a shipment with {problem._labels.node(first)}, which cannot be served"
            reasons[last] = Cause(text, cause.code)
    return dict(sorted((reasons | stranded_backhauls(problem, reasons)).items()))


class _Wording:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._labels = problem, problem._labels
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
        """For the order's first row."""
        problem, moment, span = self._problem, self._labels.moment, self._labels.span
        partner, nobody = self._labels.node(last), self._nobody(first, last)
        home = "a depot that could serve it" if len(problem.depots) > 1 else "the depot"
        start, end = (
            f"where a vehicle that could serve it {verb}" if self._has_own_places else home
            for verb in ("starts", "ends")
        )
        route = "a route that serves it" if first == last else f"a route to it and to {partner}"
        match obstacle:
            case Obstacle.BARRED:
                return self._barred(first, last)
            case Obstacle.NOT_ON_BOARD:
                text = "its goods are at the depot, and no vehicle that may serve it can reload"
                return Cause(text, "needs_reload")
            case Obstacle.TOO_LARGE:
                return Cause(self._too_large(first, last), "too_large")
            case Obstacle.TOO_MANY_STOPS:
                stops = "a stop" if first == last else "the two stops of its shipment"
                return Cause(f"the limit on stops lets {nobody} make {stops}", "max_stops")
            case Obstacle.NO_TIME_FOR_BREAKS:
                return Cause(f"{nobody} can take its breaks within its shift", "breaks")
            case Obstacle.NO_WAY_THERE:
                return Cause(f"no road leads to it from {start}", "no_road")
            case Obstacle.NO_WAY_BETWEEN:
                return Cause(f"no road leads from it to {partner}, for its shipment", "no_road")
            case Obstacle.NO_WAY_BACK:
                origin = "it" if first == last else f"{partner}, where its shipment goes,"
                return Cause(f"no road leads back from {origin} to {end}", "no_road")
            case Obstacle.RELEASED_LATE if amount == self._labels.now:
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

    def _permitted(self, first: int, last: int) -> np.ndarray:
        """The vehicle types that may serve the order."""
        if not self._problem._is_restricted:
            return self._types
        return self._types[self._problem._may_serve[:, [first, last]][self._types].all(axis=1)]

    def _nobody(self, first: int, last: int) -> str:
        problem = self._problem
        load = np.maximum(problem.delivery[first], problem.pickup[first])
        nobody = "no permitted vehicle" if self._is_restricted(first, last) else "no vehicle"
        all_hold_it = (load <= self._capacities[self._permitted(first, last)]).all()
        return nobody if all_hold_it else f"{nobody} that holds its load"

    def _is_restricted(self, first: int, last: int) -> bool:
        return len(self._permitted(first, last)) < len(self._types)

    def _barred(self, first: int, last: int) -> Cause:
        problem = self._problem
        needs = sorted({*problem.needs[first], *problem.needs[last]}) if problem.needs else []
        subject = "it" if first == last else f"its shipment to {self._labels.node(last)}"
        if not any(set(needs) <= set(problem.fleet[index].skills) for index in self._types):
            which = "that skill" if len(needs) == 1 else "them all"
            text = f"{subject} needs {' and '.join(needs)}, and no vehicle has {which}"
            return Cause(text, "skills")
        if any({first, last} & set(vehicle.on_board or ()) for vehicle in problem.fleet):
            return Cause("its goods are on board a vehicle that may not serve it", "on_board")
        lack = f"has {' and '.join(needs)}" if needs else "is in the fleet"
        if not needs and first != last:
            lack = "may serve both its stops"
        return Cause(f"none of the vehicles that {subject} names {lack}", "allowed_vehicles")

    def _too_large(self, first: int, last: int) -> str:
        problem, load, types = self._problem, self._labels.load, self._permitted(first, last)
        largest = self._capacities[types].max(axis=0)
        holder = "the capacity of" if len(self._types) == 1 else "the largest capacity,"
        if is_restricted := self._is_restricted(first, last):
            holder = "the largest capacity among the vehicles that may serve it,"
        pickup = "pickup" if first == last else "shipment"
        for what, loads in (("delivery", problem.delivery), (pickup, problem.pickup)):
            for unit in np.flatnonzero(loads[first] > largest * MARGIN).tolist():
                return (
                    f"its {what} of {load(loads[first, unit], unit)} "
                    f"is more than {holder} {load(largest[unit], unit)}"
                )
        needs = np.maximum(problem.delivery[first], problem.pickup[first])
        together = " and ".join(load(amount, unit) for unit, amount in enumerate(needs))
        return f"no one vehicle{' that may serve it' * is_restricted} holds its load of {together}"

    def _closed(self, row: int, nobody: str, vehicle_type: int, depot: int, time: float) -> Cause:
        problem, moment = self._problem, self._labels.moment
        vehicle, release = problem.fleet[vehicle_type], problem.release[row]
        start, begins = vehicle.ends(depot)[0], vehicle.shift[0]
        opens = 0 if start is None else problem.time_windows[start, 0]
        closes = moment(problem.time_windows[row, 1])
        text = f"it closes at {closes}, but {nobody} can reach it before {moment(time)}"
        if release == self._labels.now:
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
        at, until, end = (
            self._labels.moment(time),
            self._labels.moment(limit),
            vehicle.ends(depot)[1],
        )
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
