"""The ants of one partition, on the device: their plans, their penalty weights and their ranks."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import Device
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.rebuild.state import Ants, Regions

NOT_RUN = np.iinfo(np.int64).max
LOG_SIZE, LOG_ENTRIES = 2**13, 2**15  # the most entries of one ant's log, and of all together


class Leaders(NamedTuple):
    """The best ants, on the host. Each array begins with the region and the rank."""

    has_run: np.ndarray
    plans: np.ndarray  # each one's best
    route_costs: Ints
    weights: Ints


class Population:
    """The ants of a partition. They are dealt to its regions in turn, and start from its routes."""

    def __init__(
        self,
        device: Device,
        partition: Partition,
        regions: Regions,
        weights: Ints,
        count: int,
        logs_routes: bool = False,
    ) -> None:
        """Makes `count` ants, each with the penalty weights that `weights` has for its region."""
        xp, self._device = device.xp, device
        self.partition, self.regions, self.count = partition, regions, count
        self.first_plans = partition.encode([partition.plan.tour])[:, 0]  # by region
        region_of = xp.arange(count) % partition.count
        plans = device.upload(self.first_plans)[region_of]
        self.objectives = np.full((count, len(Objective._fields)), NOT_RUN)  # on the host
        log_size = min(LOG_SIZE, LOG_ENTRIES // count) if logs_routes else 1
        self.ants = Ants(
            plans=plans,
            weights=device.upload(weights)[region_of],
            priorities=device.upload(regions.tables.stops["priority"].copy())[region_of],
            best=plans.copy(),
            objectives=xp.full(self.objectives.shape, NOT_RUN, np.int64),
            route_costs=xp.zeros((count, partition.width), np.int64),
            logs=xp.zeros((count, max(log_size, 1)), np.int32),
        )

    def fetch_objectives(self) -> None:
        self.objectives = self._device.download(self.ants.objectives)

    @property
    def has_run(self) -> np.ndarray:
        """Whether each ant has taken any steps."""
        return self.objectives[:, 0] != NOT_RUN

    @property
    def is_feasible(self) -> np.ndarray:
        """Whether each ant's best plan is feasible."""
        return (self.objectives[:, 0] == 0) & (self.objectives[:, 1] == 0)

    def ranked(self) -> Ints:
        """The ants as [region, rank], the best first. A region with fewer repeats its worst."""
        regions = np.arange(self.count) % self.partition.count
        order, sizes = np.lexsort((*self.objectives.T[::-1], regions)), np.bincount(regions)
        ranks = np.minimum(np.arange(sizes[0]), sizes[:, None] - 1)
        return order[(sizes.cumsum() - sizes)[:, None] + ranks]

    def leaders(self, count: int) -> Leaders:
        """Fetches at most so many ants of each region."""
        chosen, ants = np.ascontiguousarray(self.ranked()[:, :count]), self.ants
        on_device = self._device.upload(chosen)
        arrays = [array[on_device] for array in (ants.best, ants.route_costs, ants.weights)]
        return Leaders(self.has_run[chosen], *map(self._device.download, arrays))

    def best_tours(self) -> Callable[[int], GiantTour]:
        """Returns a function that fetches the routes of an ant's best plan, as they are now."""
        best, device, partition = self.ants.best.copy(), self._device, self.partition

        def fetch(ant: int) -> GiantTour:
            plans = device.download(best[ant : ant + 1])
            return partition.decode(plans, np.array([ant % partition.count]))

        return fetch

    def logged_routes(self) -> GiantTour:
        """The routes that the ants have logged in their last generation."""
        return self.partition.decode_logs(self._device.download(self.ants.logs))

    def clear_plans(self) -> None:
        """Makes each ant begin its next generation by inserting all stops anew."""
        self.ants.plans[:] = self._device.upload(np.zeros_like(self.first_plans[0]))

    def copy(self, sources: Ints, targets: Ints) -> None:
        """Gives some ants the plans, weights and priorities of others."""
        source, target = map(self._device.upload, (sources, targets))
        for array in (self.ants.plans, self.ants.weights, self.ants.priorities):
            array[target] = array[source]

    def state(self, with_priorities: bool) -> dict[str, np.ndarray]:
        arrays = {f"ant_{name}": getattr(self.ants, name) for name in _stored(with_priorities)}
        return {key: self._device.download(array).copy() for key, array in arrays.items()}

    def restore(self, state: Mapping[str, np.ndarray], with_priorities: bool) -> None:
        for name in _stored(with_priorities):
            getattr(self.ants, name)[:] = self._device.upload(state[f"ant_{name}"])
        self.fetch_objectives()


def _stored(with_priorities: bool) -> list[str]:
    """The ants' arrays that a checkpoint holds. Priorities change only while absences count."""
    skipped = ("logs",) if with_priorities else ("logs", "priorities")
    return [name for name in Ants._fields if name not in skipped]
