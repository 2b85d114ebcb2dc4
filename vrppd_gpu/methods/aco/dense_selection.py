"""The selection rules of the ants that weigh every arc, as packed weights (ants/roulette.py)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants import cluster_first, parallel
from vrppd_gpu.ants.candidate_list import CANDIDATE_LIST_ANT, CandidateLists
from vrppd_gpu.ants.deposit import TrailLayout
from vrppd_gpu.ants.kernel import AntKernel
from vrppd_gpu.ants.roulette import CHOICE_BITS, POWERS, STEPS
from vrppd_gpu.core.rng import CERTAIN
from vrppd_gpu.core.tours import GiantTour, classes_of
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.methods.aco.selection import Selection, log_weights_of
from vrppd_gpu.methods.aco.trails import dense_layout

CAPACITY_LEVELS = 4096  # the most levels of free capacity that the cluster-first ant tells apart


@dataclass
class DenseSelection(Selection):
    """What these rules share."""

    symmetric: bool = field(default=False, kw_only=True)  # whether i to j and j to i share a trail

    def __post_init__(self) -> None:
        self._xp, self._upload = self.context.device.xp, self.context.device.upload
        self._log_visibility = self._upload(self.context.log_visibility(self.visibility))
        self._numbers = self._upload(np.arange(self.context.scaled.size))
        self._powers = self._upload(POWERS)

    def layout(self) -> TrailLayout:
        return dense_layout(self.context.scaled.size, self.symmetric)

    def packed_weights(self, trails: Any) -> Any:
        """Returns the packed weight of each arc, from row to column."""
        log_weights = log_weights_of(self._xp, trails, self._log_visibility, self.alpha, self.beta)
        return pack(self._xp, log_weights) + self._numbers

    def _task(self, ant: AntKernel, choices: Any, key: np.uint64, fields: int) -> ConstructionTask:
        """Makes a task whose scratch memory has so many rows for each node."""
        tables = self.context.tasks_on_cpu.tables
        return ConstructionTask(ant, tables, choices, key, fields * tables.nodes)


@dataclass(kw_only=True)
class CandidateListSelection(DenseSelection):
    """The rule of the candidate-list ant."""

    length: int  # of a candidate list
    q0: float = 0.0  # the chance that a step takes its heaviest choice
    unchecked: bool = False  # choose before checking; a stop that does not fit begins a route
    when_half_full: np.ndarray | None = None  # by node: a factor on its visibility
    # The ants' first stops, from the best tour. With none, an ant starts at each customer.
    starts: Callable[[GiantTour], np.ndarray] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._factors = None
        if self.when_half_full is not None:
            self._factors = self._upload(power(self.when_half_full, self.beta))

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        starts = self.starts(best) if self.starts else np.arange(1, self.context.scaled.size)
        rotated = np.concatenate([starts[first_ant:], starts[:first_ant]])
        packed = self.packed_weights(trails)
        weights = when_half_full = self._xp.sort(packed, axis=-1)
        if self._factors is not None:
            when_half_full = self._xp.sort(packed + self._factors, axis=-1)
        choices = CandidateLists(
            weights=weights,
            when_half_full=when_half_full,
            powers=self._powers,
            starts=self._upload(rotated.astype(np.int32)),
            start_count=len(starts),
            in_turn=max(len(starts) - first_ant, 0),
            length=self.length,
            q0=round(self.q0 * CERTAIN),
            unchecked=int(self.unchecked),
        )
        return self._task(CANDIDATE_LIST_ANT, choices, key, fields=1)


@dataclass(kw_only=True)
class ParallelSelection(DenseSelection):
    """The rule of the parallel-construction ant, which favours stops by their net load.

    A weight has the further factor ((net - least + 1) / (most - least + 1))^`net_power`. The least
    and the most are over the customers that are left. The divisor is the same for all of a step's
    choices, so it cancels.
    """

    length: int  # of a candidate list
    net_load: np.ndarray  # by node
    net_power: float

    def __post_init__(self) -> None:
        super().__post_init__()
        order = 1 + np.argsort(self.net_load[1:], kind="stable").astype(np.int32)
        factors = power(self.net_load - self.net_load[order, None] + 1, self.net_power)
        self._order, self._factors = map(self._upload, (order, factors))

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        choices = parallel.ParallelChoices(
            weights=self._xp.sort(self.packed_weights(trails), axis=-1),
            powers=self._powers,
            by_net_load=self._order,
            net_load=self._factors,
            length=self.length,
            routes=max(len(classes_of(best)), 1),
        )
        return self._task(parallel.PARALLEL_ANT, choices, key, parallel.SCRATCH_FIELDS)


@dataclass(kw_only=True)
class ClusterFirstSelection(DenseSelection):
    """The rule of the cluster-first ant.

    A vehicle's weight is its pheromone^`vehicle_alpha` * its free capacity^`vehicle_beta`.
    """

    vehicle_alpha: float
    vehicle_beta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        scaled, instance, upload = self.context.scaled, self.context.instance, self._upload
        self._vehicles = self._fleet()
        self._capacity_step = int(instance.classes["capacity"][0, 0]) // CAPACITY_LEVELS + 1
        self._room = upload(power(np.arange(CAPACITY_LEVELS) + 0.5, self.vehicle_beta))
        by_size = 1 + np.argsort(-instance.nodes["peak"][1:, 0], kind="stable")
        self._by_size = upload(by_size.astype(np.int32))
        # Without backhauls, serving net pickups last keeps the load within the larger total.
        collects = instance.nodes["pickup"][:, 0] > instance.nodes["delivery"][:, 0]
        late = scaled.is_backhaul if scaled.problem.backhauls else collects
        self._late = upload(late.astype(np.int32))
        # The trails that leave the depot are ignored.
        self._off_depot = upload(np.sign(np.arange(scaled.size, dtype=float))[:, None])

    def layout(self) -> TrailLayout:
        return dense_layout(self.context.scaled.size, self.symmetric, self._vehicles)

    def task(
        self, trails: Any, key: np.uint64, first_ant: int, best: GiantTour
    ) -> ConstructionTask:
        xp, nodes = self._xp, self.context.scaled.size
        by_vehicle = pack(xp, xp.log(trails[:, nodes:]) * float(self.vehicle_alpha))
        on_arcs = trails[:, :nodes] * self._off_depot + (1.0 - self._off_depot)
        choices = cluster_first.Assignments(
            vehicles=self._vehicles,
            vehicle_weights=by_vehicle + self._numbers[: self._vehicles],
            room=self._room,
            capacity_step=self._capacity_step,
            stop_weights=self.packed_weights(on_arcs),
            powers=self._powers,
            by_size=self._by_size,
            late=self._late,
        )
        ant = cluster_first.CLUSTER_FIRST_ANT
        return self._task(ant, choices, key, cluster_first.SCRATCH_FIELDS)

    def _fleet(self) -> int:
        """Returns the exact fleet or, if it is free, one vehicle more than the first tour uses."""
        scaled, instance = self.context.scaled, self.context.instance
        linehauls = self.context.customers - int(scaled.is_backhaul.sum())
        total = max(instance.nodes["delivery"].sum(), instance.nodes["pickup"].sum())
        fewest = math.ceil(total / max(instance.classes["capacity"][0, 0], 1))
        ample = max(len(classes_of(self.context.first_tour)), fewest) + 1
        most = min(instance.max_routes, int(instance.vehicles[0]), linehauls)
        return max(min(instance.min_routes or ample, most), 1)


def pack(xp: ModuleType, log_weights: Any) -> Any:
    """Returns packed weights whose choice is 0. Adding one to another multiplies their weights."""
    steps = xp.rint(log_weights * (-STEPS / math.log(2)))
    return steps.astype(np.int64) * 2**CHOICE_BITS


def power(values: np.ndarray, exponent: float) -> np.ndarray:
    """Returns values^exponent as packed weights. A value of 0 gets a tiny weight."""
    return pack(np, np.log(np.maximum(values, 1e-9)) * exponent)
