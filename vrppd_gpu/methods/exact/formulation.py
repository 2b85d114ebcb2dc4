"""Routing as flows on arcs. Each rule is one function.

Loads and times are scaled to at most 1, so that the solver's tolerances mean the same in any unit.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.methods.exact.arcs import Arcs
from vrppd_gpu.methods.exact.program import IntegerProgram
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.model.timetable import TIME_TOLERANCE

_NEGLIGIBLE_LOAD = 1e-4  # a share of capacity too small to rule out a loop of customers


class Formulation:
    def __init__(self, problem: Problem, allow_unserved: bool) -> None:
        self.problem, self.arcs, self.program = problem, Arcs(problem), IntegerProgram()
        self.customers = len(problem.customers)
        self.driven = self.program.variables(len(self.arcs), 1, integer=True)
        self.skipped = self.program.variables(self.customers, int(allow_unserved), integer=True)

        self._visit_each_once()
        self._keep_to_fleet()
        self._carry_loads()
        if rules_of(problem) & {Rule.TIME_WINDOWS, Rule.DURATION_LIMIT}:
            self._keep_time()

    def _visit_each_once(self) -> None:
        arcs, count = self.arcs, self.customers
        visits = (arcs.into, self.driven, 1), (np.arange(count), self.skipped, 1)
        self.program.require(count, *visits, least=1, most=1)
        self._balance(self.driven)

    def _keep_to_fleet(self) -> None:
        problem, starts = self.problem, self.arcs.leaves_depot
        most = problem.exact_vehicles or problem.vehicles or math.inf
        self.program.require_sum(self.driven[starts], problem.exact_vehicles or 0, most)
        for index, vehicle in enumerate(problem.fleet):
            if vehicle.count is not None:
                own = starts & (self.arcs.vehicle_type == index)
                self.program.require_sum(self.driven[own], most=vehicle.count)

    def _carry_loads(self) -> None:
        problem, capacities = self.problem, self.arcs.of_vehicle("capacity")
        anchored = np.zeros(problem.size, dtype=bool)  # its load connects it to a depot
        for unit in range(problem.delivery.shape[1]):
            delivery, pickup = problem.delivery[:, unit], problem.pickup[:, unit]
            capacity = np.minimum(capacities[:, unit], delivery.sum() + pickup.sum())
            scale = max(capacity.max(initial=0), delivery.max(), pickup.max()) or 1.0
            self._carry(delivery / scale, pickup / scale, capacity / scale)
            anchored |= np.maximum(delivery, pickup) > _NEGLIGIBLE_LOAD * scale
        if not anchored[problem.customers].all():
            token = np.where(np.isin(np.arange(problem.size), problem.depots), 0, 1 / problem.size)
            self._carry(token, np.zeros(problem.size), np.ones(len(self.arcs)))

    def _carry(self, delivery: Floats, pickup: Floats, capacity: Floats) -> None:
        """Adds flows for the goods yet to deliver and those picked up, which share a vehicle."""
        arcs, program, driven = self.arcs, self.program, self.driven
        to_deliver = program.variables(len(arcs), np.where(arcs.returns, 0, math.inf))
        picked_up = program.variables(len(arcs), np.where(arcs.leaves_depot, 0, math.inf))
        for flow, gain in ((to_deliver, -delivery), (picked_up, pickup)):
            self._balance(flow, gain[arcs.head])
        program.require_each((to_deliver, 1), (driven, -delivery[arcs.head]), least=0)
        program.require_each((picked_up, 1), (driven, -pickup[arcs.tail]), least=0)
        # The load must also have fitted before this arc, and fit after it.
        net = pickup - delivery
        room = capacity - np.maximum(0, np.maximum(-net[arcs.tail], net[arcs.head]))
        program.require_each((to_deliver, 1), (picked_up, 1), (driven, -room), most=0)

    def _keep_time(self) -> None:
        """Adds the time rules. `start` is when service starts at a driven arc's tail, or 0."""
        problem, arcs, program, driven = self.problem, self.arcs, self.program, self.driven
        durations = problem.service[arcs.tail] + problem.travel_time(arcs.tail, arcs.head)
        opens, closes = (problem.time_windows - problem.time_windows[:, 0].min()).T
        limit = arcs.of_vehicle("max_duration") + TIME_TOLERANCE
        longest = (self.customers + 1) * durations.max(initial=0)
        horizon = opens.max() + min(longest, limit.max(initial=0)) or 1.0
        closes = np.minimum(closes + TIME_TOLERANCE, horizon)
        outward, homeward = self._quickest_times(durations)
        earliest = np.maximum(opens[arcs.tail], opens[arcs.depot] + outward)
        back_by = np.minimum(closes[arcs.depot], opens.max() + limit)
        reach_by = np.minimum(closes[arcs.head], back_by - homeward)
        latest = np.minimum(closes[arcs.tail], reach_by - durations)
        if not opens.any():  # no route gains by leaving late
            latest[arcs.leaves_depot] = np.minimum(latest[arcs.leaves_depot], 0)

        start = program.variables(len(arcs))
        program.require_each((start, 1), (driven, -earliest / horizon), least=0)
        program.require_each((start, 1), (driven, -latest / horizon), most=0)
        self._balance(start, durations / horizon, waits=bool(opens.any()))
        if opens.any() and np.isfinite(limit).any():
            self._limit_duration(start, (np.minimum(limit, horizon) - durations) / horizon)

    def _limit_duration(self, start: Ints, slack: Floats) -> None:
        """Limits the duration, by a flow of the time at which each route left its depot."""
        arcs, program = self.arcs, self.program
        left = program.variables(len(arcs))
        self._balance(left)
        program.require_each((start, 1), (left, -1), least=0)
        program.require_each((start, 1), (left, -1), (self.driven, -slack), most=0)
        first = arcs.leaves_depot
        program.require_each((start[first], 1), (left[first], -1), most=0)

    def _quickest_times(self, durations: Floats) -> tuple[Floats, Floats]:
        """The least time from each arc's depot to its tail, and from its head back."""
        arcs, size = self.arcs, self.problem.size
        ceiling = size * durations.max(initial=0)  # stands for no road, and keeps the sums finite
        times = np.full((size, size), ceiling)
        times[arcs.tail, arcs.head] = durations
        np.fill_diagonal(times, 0)
        for via in self.problem.customers:
            times = np.minimum(times, times[:, [via]] + times[via])
        return times[arcs.depot, arcs.tail], times[arcs.head, arcs.depot]

    def _balance(self, flow: Ints, gain: ArrayLike = 0, waits: bool = False) -> None:
        """Requires that what reaches a customer, plus the arc's gain, leaves in that vehicle."""
        arcs, count = self.arcs, self.customers
        arrives = np.where(arcs.returns, -1, arcs.vehicle_class * count + arcs.into)
        leaves = np.where(arcs.leaves_depot, -1, arcs.vehicle_class * count + arcs.out_of)
        terms = (arrives, flow, 1), (arrives, self.driven, gain), (leaves, flow, -1)
        least = -math.inf if waits else 0
        self.program.require(len(arcs.classes) * count, *terms, least=least, most=0)
