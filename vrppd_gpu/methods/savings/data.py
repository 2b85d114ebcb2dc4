"""The cumulative net-pickup check: whether two routes can be one, in constant time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.model.check import LOAD_TOLERANCE, TIME_TOLERANCE
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem


class Chain(NamedTuple):
    """Consecutive stops, without a depot. Each field is a number, or an array for many chains."""

    first: Any
    last: Any
    delivery: Any  # in all, which is the load on leaving the depot
    net: Any  # pickup less delivery, in all
    highest: Any  # of the running total of net pickup, which starts at 0
    lowest: Any
    length: Any  # from the first stop to the last
    time: Any  # likewise, with service

    def reversed(self) -> "Chain":
        highest, lowest = self.net - self.lowest, self.net - self.highest
        return self._replace(first=self.last, last=self.first, highest=highest, lowest=lowest)

    def take(self, index: Any) -> "Chain":
        return Chain(*(field[index] for field in self))


class SavingsData:
    """A problem with two-way roads, one load unit, and as many alike vehicles as it needs."""

    def __init__(self, problem: Problem) -> None:
        rows = np.arange(problem.size)
        self.customers = problem.customers
        self.distance = problem.distance(rows[:, None], rows)
        self.travel = problem.travel_time(rows[:, None], rows)
        self.delivery = problem.delivery[:, 0]
        self.net = problem.pickup[:, 0] - self.delivery
        self.service = problem.service
        # Half of the check's tolerance: 0.1 and 0.2 fit in 0.3, and the check agrees.
        self.capacity = problem.fleet[0].capacity[0] * (1 + float(LOAD_TOLERANCE) / 2)
        self.max_duration = problem.fleet[0].max_duration + TIME_TOLERANCE / 2
        self.vehicle_type = {
            depot: index
            for index, vehicle in reversed(list(enumerate(problem.fleet)))
            for depot in problem.depots
            if vehicle.depot in (None, depot)
        }
        self.depots: Ints = np.array(sorted(self.vehicle_type))  # those that have vehicles
        self.nearest_depot: Ints = self.depots[self.distance[self.depots].argmin(axis=0)]

    def chain(self, stops: Sequence[int]) -> Chain:
        path = np.array(stops)
        legs = path[:-1], path[1:]
        running = self.net[path].cumsum()
        return Chain(
            first=path[0],
            last=path[-1],
            delivery=self.delivery[path].sum(),
            net=running[-1],
            highest=running.max(initial=0),
            lowest=running.min(initial=0),
            length=self.distance[legs].sum(),
            time=self.travel[legs].sum() + self.service[path].sum(),
        )

    def join(self, head: Chain, tail: Chain) -> Chain:
        return Chain(
            first=head.first,
            last=tail.last,
            delivery=head.delivery + tail.delivery,
            net=head.net + tail.net,
            highest=np.maximum(head.highest, head.net + tail.highest),
            lowest=np.minimum(head.lowest, head.net + tail.lowest),
            length=head.length + self.distance[head.last, tail.first] + tail.length,
            time=head.time + self.travel[head.last, tail.first] + tail.time,
        )

    def length(self, chain: Chain, depot: Any) -> Any:
        return self.distance[depot, chain.first] + chain.length + self.distance[chain.last, depot]

    def fits(self, chain: Chain, depot: Any) -> Any:
        duration = self.travel[depot, chain.first] + chain.time + self.travel[chain.last, depot]
        return (chain.delivery + chain.highest <= self.capacity) & (duration <= self.max_duration)

    def fits_either_way(self, chain: Chain, depot: Any) -> Any:
        return self.fits(chain, depot) | self.fits(chain.reversed(), depot)

    def route(self, stops: Sequence[int], depot: int) -> Route:
        """The stops in a direction that keeps within capacity, forwards if both do."""
        forwards = self.fits(self.chain(stops), depot)
        ordered = stops if forwards else stops[::-1]
        return Route(tuple(map(int, ordered)), int(depot), self.vehicle_type[depot])

    def own_route(self, customer: int) -> Route:
        return self.route([customer], self.nearest_depot[customer])
