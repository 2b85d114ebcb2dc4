"""What a pheromone rule and an observer see of a generation's ants."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral

import numpy as np

from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.model.errors import InputError


class Solution:
    """Routes with their cost: an ant's tour, or a plan that the colony keeps."""

    def __init__(self, scaled: ScaledProblem, tour: GiantTour, cost: float) -> None:
        self.cost = cost  # inf if it is infeasible
        self._scaled = scaled
        self._tour = tour

    @cached_property
    def routes(self) -> list[list[int]]:
        """Each route's customers, as rows of the problem."""
        return [list(route.stops) for route in self._scaled.plan(self._tour).routes]

    @property
    def customers(self) -> int:
        """How many customers the routes serve."""
        return int(np.count_nonzero(self._tour >= 0))


@dataclass(frozen=True)
class Generation:
    """The ants of one generation, after local search, as a rule or an observer sees them.

    A tour has a `cost` in the problem's own units, `routes` as lists of rows, and `customers`, the
    number that it serves. In the default method, the tour of an ant that works on a region is the
    whole plan with that ant's routes in it. A generation may be kept and read later.

    Attributes:
        number: The generation's number, from 0.
        costs: Each ant's cost. It is `inf` if the tour is infeasible or leaves customers out.
        best: The best plan so far as a tour, this generation included.
        elite: The best distinct plans that the method keeps, the best first. `macs` has none at
            the end of a round. The default method gives the plan that the ants worked on.
        stalled: For how many generations `elite` has not changed. It is 0 in the default method.
    """

    number: int
    costs: np.ndarray
    best: Solution
    _fetch: Callable[[Sequence[int]], list[Solution]] = field(repr=False)
    elite: Sequence[Solution] = ()
    stalled: int = 0
    _batch: AntBatch | None = field(default=None, repr=False)  # the tours before local search
    _searched: Sequence[int] = field(default=(), repr=False)  # the ants that have had it

    def tour(self, ant: int) -> Solution:
        """Returns any ant's tour. It is fetched from the device, so ask only for those you need."""
        ants = len(self.costs)
        if not isinstance(ant, Integral) or not -ants <= ant < ants:
            raise InputError(f"a generation's ant must be from 0 to {ants - 1}, not {ant!r}")
        return self._fetch([int(ant) % ants])[0]

    def ranked(self, count: int) -> list[Solution]:
        """Returns the cheapest feasible tours, at most `count`, the cheapest first."""
        if not isinstance(count, Integral) or count < 0:
            raise InputError(f"the count of ranked tours must be a whole number, not {count!r}")
        order = cheapest(self.costs, int(count))
        return self._fetch(order[np.isfinite(self.costs[order])].tolist())


def cheapest(costs: np.ndarray, count: int) -> np.ndarray:
    """Returns the places of the `count` least costs, as a stable sort would order them."""
    if not 0 < count < len(costs):
        return np.argsort(costs, kind="stable")[:count]
    low = np.flatnonzero(costs <= np.partition(costs, count - 1)[count - 1])
    return low[np.argsort(costs[low], kind="stable")[:count]]
