"""The ants of one cut, on the device: their plans, their ranks and their trails."""

from collections.abc import Mapping, Sequence

import numpy as np

from vrppd_gpu.colony.regions import Region
from vrppd_gpu.colony.trails import RouteTrails
from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import Device
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.rebuild.state import Ants

FEWEST_TRAILS = 8  # in a region
MOST_REPLACED = 8
NOT_RUN = np.iinfo(np.int64).max


class Population:
    """Each region has equally many ants, which follow each other and start from its routes."""

    def __init__(
        self, device: Device, regions: Sequence[Region], prices: Ints, region_ants: int
    ) -> None:
        """`prices` are by region."""
        xp, self._device = device.xp, device
        self.regions, self.region_ants = regions, region_ants
        self.count, self.width = len(regions) * region_ants, max(r.size for r in regions)
        region_of = xp.arange(self.count) // region_ants
        self._length = self.width * (2 if regions[0].has_trips else 1)  # of a plan
        plans = np.array([region.encode(region.routes.tour, self._length) for region in regions])
        plans = device.upload(plans)[region_of]
        self.objectives = np.full((self.count, len(Objective._fields)), NOT_RUN)  # on the host
        objectives = device.upload(self.objectives.copy())
        self.ants = Ants(plans, device.upload(prices)[region_of], plans.copy(), objectives)
        rows_per_ant = -(-FEWEST_TRAILS // region_ants) if region_ants > 1 else 1
        self.trails = RouteTrails(device, plans, len(regions), rows_per_ant)
        self.generations = 0  # that these ants have run

    def fetch_objectives(self) -> None:
        self.objectives = self._device.download(self.ants.objectives)

    def count_run(self) -> int:
        """The ants that have run at all."""
        return int((self.objectives[:, 0] != NOT_RUN).sum())

    @property
    def is_feasible(self) -> np.ndarray:
        """By ant, of its best plan."""
        return (self.objectives[:, 0] == 0) & (self.objectives[:, 1] == 0)

    def ranked(self, subcolony: int) -> tuple[Ints, Ints, Ints]:
        """The ants, by sub-colony and best first; and for each, its sub-colony's start and size."""
        numbers = np.arange(self.count)
        places = numbers % self.region_ants
        starts = numbers - places % subcolony
        sizes = np.minimum(subcolony, self.region_ants - places + places % subcolony)
        return np.lexsort((*self.objectives.T[::-1], starts)), starts, sizes

    def by_region(self) -> Ints:
        """[region, rank]: the ants, the best first."""
        return self.ranked(self.region_ants)[0].reshape(len(self.regions), -1)

    def best_plans(self, ants: Ints) -> np.ndarray:
        """Still on the device."""
        return self.ants.best[self._device.upload(ants)]

    def best_tours(self, ants: Ints) -> list[GiantTour]:
        plans, regions = self._device.download(self.best_plans(ants)), ants // self.region_ants
        return [self.regions[r].decode(plan) for r, plan in zip(regions, plans, strict=True)]

    def prices(self, ants: Ints) -> Ints:
        return self._device.download(self.ants.weights[self._device.upload(ants)])

    def set_prices(self, ants: Ints, prices: np.ndarray) -> None:
        self.ants.weights[self._device.upload(ants)] = self._device.upload(prices.astype(np.int64))

    def copy(self, sources: Ints, targets: Ints) -> None:
        source, target = map(self._device.upload, (sources, targets))
        self.ants.plans[target] = self.ants.plans[source]
        self.ants.weights[target] = self.ants.weights[source]

    def replace_worst(self, tour: GiantTour, deep_ants: int) -> None:
        """Half of a small colony, or of its deep ants. The one region must be the whole problem."""
        ranked = self.by_region()[0]
        ranked = ranked[ranked < (deep_ants or self.count)]
        worst = self._device.upload(ranked[-min((len(ranked) + 1) // 2, MOST_REPLACED) :].copy())
        self.ants.plans[worst] = self._device.upload(self.regions[0].encode(tour, self._length))

    def state(self) -> dict[str, np.ndarray]:
        arrays = self._arrays().items()
        state = {name: self._device.download(array).copy() for name, array in arrays}
        return state | {"generations": np.array(self.generations)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        for name, array in self._arrays().items():
            array[:] = self._device.upload(state[name])
        self.generations = int(state["generations"])
        self.fetch_objectives()

    def _arrays(self) -> dict[str, np.ndarray]:
        return {
            "ant_plans": self.ants.plans,
            "ant_prices": self.ants.weights,
            "ant_objectives": self.ants.objectives,
            "ant_best": self.ants.best,
            "trail_plans": self.trails.plans,
            "trail_levels": self.trails.levels,
        }
