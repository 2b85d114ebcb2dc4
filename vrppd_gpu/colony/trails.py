"""The default method's pheromone, which lies on whole routes.

A trail is a plan with a level, and the levels are on the device. An ant that follows the pheromone
near some stop draws a trail by level ** alpha, and takes its routes there. So a route's chance is
that of all the trails that have it.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.pheromone import TAU_MAX, TAU_MIN, Pheromone, Solution, checked
from vrppd_gpu.core.tours import GiantTour, route_numbers
from vrppd_gpu.devices.device import Device
from vrppd_gpu.rebuild.state import Trails

HEAVIEST = 2**12  # the weight of the strongest trail


class RouteTrails(Pheromone):
    """A fixed number of trails. A user's rule sees them as its `Pheromone`."""

    def __init__(self, device: Device, first: GiantTour, count: int) -> None:
        self._device, self.tours = device, [first] * count
        self._table = device.xp.full(count, TAU_MIN, np.float64)
        self.deposits = 0  # how many there have been

    def update(self, tours: Sequence[GiantTour], evaporation: float, floor: float) -> None:
        """Evaporates all trails, and replaces the oldest by these tours at full strength."""
        trails = (self.deposits + np.arange(len(tours))) % len(self.tours)
        self._table = self._device.xp.maximum(self._table * (1.0 - evaporation), floor)
        self._table[self._device.upload(trails)] = 1.0
        for trail, tour in zip(trails.tolist(), tours, strict=True):
            self.tours[trail] = tour
        self.deposits += len(tours)

    def for_ants(self, partition: Partition, alpha: float) -> Trails:
        """The trails in each region of a partition, with their weights, on the device."""
        xp, levels = self._device.xp, self._table
        relative = xp.log(levels / levels.max(keepdims=True)) * float(alpha)
        weights = xp.rint(xp.exp(relative) * float(HEAVIEST - 1)).astype(np.int64) + 1
        plans = self._device.upload(partition.encode(self.tours))
        return Trails(plans, xp.cumsum(weights).reshape(1, -1))

    def levels(self, tour: Solution | None = None) -> np.ndarray:
        levels = np.array(self._device.download(self._table))
        return levels if tour is None else levels[self._trails_of(tour)]

    def deposit(self, tour: Solution, amount: float) -> None:
        self._change(tour, 1.0, checked("amount", amount, TAU_MAX))

    def blend(self, tour: Solution, level: float, rate: float) -> None:
        level, rate = checked("level", level, TAU_MAX), checked("rate", rate, 1)
        self._change(tour, 1.0 - rate, level * rate)

    def _trails_of(self, tour: Solution) -> list[int]:
        """The trails with the same routes as a tour, in any order."""
        own = _in_order(tour._tour)
        return [trail for trail, other in enumerate(self.tours) if _in_order(other) == own]

    def _change(self, tour: Solution, kept: float, added: float) -> None:
        """Changes the level of a tour's trail. A tour that has none replaces the faintest."""
        levels, trails = self.levels(), self._trails_of(tour)
        trail = trails[0] if trails else int(levels.argmin())
        level = added + (kept * float(levels[trail]) if trails else 0.0)
        self.tours[trail], self._table[trail] = tour._tour, min(max(level, TAU_MIN), TAU_MAX)
        self.deposits += 1

    def state(self) -> dict[str, np.ndarray]:
        return {
            "trail_tours": np.concatenate(self.tours),
            "trail_ends": np.cumsum([len(tour) for tour in self.tours]),
            "trail_levels": self.levels(),
            "deposits": np.array(self.deposits),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.tours = np.split(state["trail_tours"], state["trail_ends"])[:-1]
        self._table = self._device.upload(state["trail_levels"].copy())
        self.deposits = int(state["deposits"])


def _in_order(tour: GiantTour) -> bytes:
    """A tour's routes, sorted by their first stops."""
    first_stops = tour[np.flatnonzero(tour < 0) + 1]
    return tour[np.argsort(first_stops[route_numbers(tour)], kind="stable")].tobytes()
