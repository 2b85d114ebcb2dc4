"""Some routes of a plan, as a small problem of their own."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.evaluate import merge_runs
from vrppd_gpu.core.instance import NO_ARC, Instance
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour, classes_of, renumber, stops_of


class Allowance(NamedTuple):
    """The vehicles that a region may use on top of its own."""

    by_type: np.ndarray
    least: int  # routes; below 0 if it must give some up
    most: int


class Region:
    """Its nodes are the depots, then its stops. Far parts of long routes count as one stop each."""

    def __init__(
        self,
        scaled: ScaledProblem,
        tour: GiantTour,
        loose: np.ndarray,
        allowance: Allowance,
        is_free: np.ndarray,
    ) -> None:
        """`loose` are customers on no route. Customers that are not free keep their order."""
        self._depots = scaled.depots
        heads = tour >= 0  # the entries that begin a stop
        tied = heads & ~is_free[np.maximum(tour, 0)]
        heads[1:] &= ~(tied[1:] & tied[:-1])
        self.members = np.concatenate([np.arange(scaled.depots), stops_of(tour), loose])
        begins = np.concatenate([np.ones(scaled.depots), heads[tour >= 0], np.ones(len(loose))])
        self._bounds = np.append(np.flatnonzero(begins), len(self.members))
        self.firsts = self.members[self._bounds[:-1]]  # by node of the region
        self.lasts = self.members[self._bounds[1:] - 1]
        self._local = np.zeros(scaled.size, np.int32)
        self._local[self.firsts] = np.arange(len(self.firsts))
        self._local[: scaled.depots] = 0
        self.instance = self._instance(scaled, classes_of(tour), allowance)

    @property
    def customers(self) -> np.ndarray:
        return self.members[self._depots :]

    def totals(self, by_node: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_node[self.members], self._bounds[:-1])

    def contract(self, tour: GiantTour) -> GiantTour:
        """A tour of the network, in the region's nodes."""
        local = renumber(tour, self._local)
        return local[local != 0]

    def expand(self, tour: GiantTour) -> GiantTour:
        """A tour of the region, in the network's nodes."""
        if len(self.firsts) == len(self.members):
            return renumber(tour, self.members)
        nodes = np.maximum(tour, 0)
        sizes = np.diff(self._bounds)[nodes]
        places = np.arange(sizes.sum()) + np.repeat(
            self._bounds[nodes] - sizes.cumsum() + sizes, sizes
        )
        entries = np.repeat(tour, sizes)
        return np.where(entries < 0, entries, self.members[places]).astype(np.int32)

    def _instance(
        self, scaled: ScaledProblem, vehicle_classes: np.ndarray, allowance: Allowance
    ) -> Instance:
        node_data = scaled.node_data
        nodes = merge_runs(scaled, self.members, self._bounds[:-1])
        inner = np.minimum(nodes["distance"][:, 0], NO_ARC)
        nodes["duration"] -= nodes["time_warp"]
        nodes["distance"] = nodes["time_warp"] = 0
        distance = scaled.distance(self.lasts[:, None], self.firsts)
        if inner.any():
            distance = np.minimum(distance + inner, NO_ARC)
        types = node_data.classes["vehicle_type"][vehicle_classes]
        stops = len(self.firsts) - self._depots
        return node_data._replace(
            min_routes=min(max(len(types) + allowance.least, 0), stops),
            max_routes=min(len(types) + allowance.most, stops),
            vehicles=np.bincount(types, minlength=len(node_data.vehicles)) + allowance.by_type,
            distance=distance,
            travel=scaled.travel(self.lasts[:, None], self.firsts),
            candidates=self._local[scaled.candidates[self.lasts]],
            nodes=nodes,
        )
