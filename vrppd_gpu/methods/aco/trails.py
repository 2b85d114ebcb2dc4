"""The published colonies' pheromone, which lies on arcs, and its two layouts."""

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.ants.deposit import NO_TRAIL, TrailLayout, trails_along
from vrppd_gpu.colony.generation import Generation, Solution
from vrppd_gpu.colony.pheromone import TAU_MIN, Pheromone, checked_levels
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_DEPOTS
from vrppd_gpu.runtime.run import Run

MOST_CLASS_COLUMNS = MAX_DEPOTS
WHOLE_AMOUNT = 2**38  # stands for the largest deposit; that of every ant still fits in an int64


class Columns:
    """The standard ant's table of choices, with a row for each node and its candidates first."""

    def __init__(self, scaled: ScaledProblem) -> None:
        self._scaled = scaled
        self.non_candidate = scaled.candidates.shape[1]  # going on to any other customer
        self.last = self.non_candidate + 1  # ending a route
        self.first = self.non_candidate + 2  # beginning one
        self.vehicle_classes = self.non_candidate + 3  # the first for being served by a class
        depots = scaled.node_data.classes["depot"]
        # Each class has a column, unless they are so many that a depot's classes must share one.
        by_depot = len(depots) > MOST_CLASS_COLUMNS
        self._of_classes = self.vehicle_classes + (depots if by_depot else np.arange(len(depots)))
        self.depots = np.arange(scaled.depots) if by_depot else depots  # of those columns
        self.count = self.vehicle_classes + len(self.depots)

    def layout(self, symmetric: bool) -> TrailLayout:
        """Lays trails out in these columns. A node's arcs to all non-candidates share one."""
        nodes = np.arange(self._scaled.size)
        columns = np.full((len(nodes), len(nodes)), self.non_candidate)
        columns[nodes[:, None], self._scaled.candidates] = np.arange(self.non_candidate)
        columns[:, 0] = self.last
        arcs = nodes[:, None] * self.count + columns
        arcs[0] = nodes * self.count + self.first
        return _layout(arcs, self.count, symmetric, self._of_classes, by_route=False)


def dense_layout(nodes: int, symmetric: bool, vehicles: int = 0) -> TrailLayout:
    """Gives each node a trail to every node, and then one for each vehicle that may serve it."""
    numbers, width = np.arange(nodes), nodes + vehicles
    columns = np.where(numbers < vehicles, nodes + numbers, NO_TRAIL)
    return _layout(numbers[:, None] * width + numbers, width, symmetric, columns, by_route=True)


def _layout(
    arcs: np.ndarray, width: int, symmetric: bool, vehicles: np.ndarray, by_route: bool
) -> TrailLayout:
    arrays = arcs.astype(np.int32), vehicles.astype(np.int32)
    return TrailLayout(len(arcs) * width, width, int(symmetric), int(by_route), *arrays)


class ArcTrails(Pheromone):
    """A table of levels with a row for each node."""

    def __init__(self, run: Run, scaled: ScaledProblem, layout: TrailLayout, level: float) -> None:
        super().__init__(run, scaled, (scaled.size, layout.width), level)
        self._layout, self._interrupted = layout, run.budget.interrupted
        if run.initial_pheromone is not None:
            self._seed(run.initial_pheromone)

    def matrix(self) -> np.ndarray:
        trails = self._all_arcs()
        return np.where(trails == NO_TRAIL, 0.0, self.levels()[trails])

    def _local_update(self, batch: AntBatch, ants: int, level: float, rate: float) -> None:
        """Does as `blend` would along the tour of each of a batch's last ants in turn."""
        powers = (1.0 - rate) ** np.arange(ants + 1)
        with self._changing():
            uses = batch.deposits(self._layout, np.ones(ants, np.int64), self._interrupted)
            kept = self._device.xp.take(
                self._device.upload(powers), uses.reshape(self._table.shape)
            )
            self._table = self._table * kept + (1.0 - kept) * float(level)

    def _trails_along(self, tour: Solution) -> np.ndarray:
        return trails_along(self._layout, tour._tour)

    def _change(self, tour: Solution, kept: float, added: float) -> None:
        along = self._device.upload(self._trails_along(tour))
        with self._changing():
            # No index repeats, so the result does not depend on the order of a GPU's threads.
            trails = self._table.reshape(-1)
            if kept != 1:
                trails[along] *= kept
            trails[along] += added

    def _deposit_all(self, generation: Generation, amounts: np.ndarray) -> None:
        if generation._batch is None:
            self._deposit_in_turn(generation, amounts, range(len(amounts)))
            return
        self._deposit_in_turn(generation, amounts, generation._searched)
        amounts = amounts.copy()
        amounts[list(generation._searched)] = 0
        if unit := float(amounts.max()) / WHOLE_AMOUNT:
            whole = np.rint(amounts / unit).astype(np.int64)
            with self._changing():
                totals = generation._batch.deposits(self._layout, whole, self._interrupted)
                self._table += totals.reshape(self._table.shape).astype(np.float64) * unit

    def _add(self, origins: np.ndarray, targets: np.ndarray, amounts: np.ndarray) -> None:
        trails = self._trails_between(origins, targets)
        if self._layout.symmetric:
            trails = np.append(trails, self._trails_between(targets, origins))
            amounts = np.tile(amounts, 2)
        exists = trails != NO_TRAIL
        totals = np.bincount(trails[exists], amounts[exists], self._table.size)
        with self._changing():
            self._table += self._device.upload(totals.reshape(self._table.shape))

    def _seed(self, given: ArrayLike) -> None:
        """Sets the arcs' levels from a matrix. Arcs that share a trail give it their mean."""
        trails = self._all_arcs()
        exists = trails != NO_TRAIL
        try:
            on_arcs = np.asarray(given)[exists]
        except (IndexError, ValueError):
            on_arcs = None
        if on_arcs is None or on_arcs.ndim != 1:
            size = len(trails)
            raise InputError(
                f"initial_pheromone must be a matrix of {size} rows and {size} columns"
            )
        on_arcs, levels = checked_levels("initial_pheromone", on_arcs), self.levels()
        counts = np.bincount(trails[exists], minlength=len(levels))
        totals = np.bincount(trails[exists], on_arcs, len(levels))
        levels[counts > 0] = np.maximum(totals[counts > 0] / counts[counts > 0], TAU_MIN)
        self._table = self._device.upload(levels.reshape(self._table.shape))

    def _all_arcs(self) -> np.ndarray:
        rows = np.arange(self._scaled.problem.size)
        return self._trails_between(rows[:, None], rows)

    def _trails_between(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Returns the trails between rows. There is none to the same row, or between depots."""
        nodes = np.where(self._scaled.nodes < self._scaled.depots, 0, self._scaled.nodes)
        origins, targets = nodes[origins], nodes[targets]
        trails = np.asarray(self._layout.arcs)[origins, targets]
        return np.where(origins == targets, NO_TRAIL, trails)
