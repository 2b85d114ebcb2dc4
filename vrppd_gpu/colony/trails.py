"""The default method's pheromone, which lies on whole routes. It stays on the device.

A trail is a plan of a region, with a level. An ant that follows the pheromone near some stop
draws a trail by level ** alpha, and takes its routes there. So a route's chance is that of all
the trails that have it.
"""

import math
from typing import Any

import numpy as np

from vrppd_gpu.colony.pheromone import TAU_MAX, TAU_MIN, Pheromone, Solution, checked
from vrppd_gpu.colony.regions import Region
from vrppd_gpu.devices.device import Device
from vrppd_gpu.rebuild.state import Trails

HEAVIEST = 2**12  # the weight of a region's strongest trail


class RouteTrails:
    """Ant k brings the rows from k * rows_per_ant on, so adjacent sub-colonies can merge."""

    def __init__(self, device: Device, plans: Any, regions: int, rows_per_ant: int) -> None:
        xp = device.xp
        self.device, self.rows_per_ant, self._regions = device, rows_per_ant, regions
        self.plans = plans[xp.arange(len(plans) * rows_per_ant) // rows_per_ant]
        self.levels = xp.full(len(self.plans), TAU_MIN, np.float64)

    def evaporate(self, rate: float, floor: float) -> None:
        self.levels = self.device.xp.maximum(self.levels * (1.0 - rate), floor)

    def deposit(self, rows: np.ndarray, plans: Any) -> None:
        """These trails replace older ones, at full strength."""
        on_device = self.device.upload(rows)
        self.plans[on_device] = plans
        self.levels[on_device] = 1.0

    def weighted(self, alpha: float) -> Trails:
        xp, levels = self.device.xp, self.levels.reshape(self._regions, -1)
        relative = xp.log(levels / levels.max(axis=1, keepdims=True)) * float(alpha)
        weights = xp.rint(xp.exp(relative) * float(HEAVIEST - 1)).astype(np.int64) + 1
        return Trails(self.plans.reshape(1, *self.plans.shape), xp.cumsum(weights).reshape(1, -1))


class RegionPheromone(Pheromone):
    """One region's trails, for a user's rule. A tour that has none replaces the faintest."""

    def __init__(self, trails: RouteTrails, region: Region, rows: slice) -> None:
        self._device, self._region = trails.device, region
        self._plans, self._levels = trails.plans[rows], trails.levels[rows]

    def levels(self, tour: Solution | None = None) -> np.ndarray:
        levels = np.array(self._device.download(self._levels))
        return levels if tour is None else levels[self._compared(tour)[1] == 0]

    def evaporate(self, rate: float) -> None:
        evaporated = self._levels * (1.0 - checked("rate", rate, 1))
        self._levels[:] = self._device.xp.maximum(evaporated, TAU_MIN)

    def deposit(self, tour: Solution, amount: float) -> None:
        self._update(tour, 1.0, checked("amount", amount, TAU_MAX))

    def blend(self, tour: Solution, level: float, rate: float) -> None:
        level, rate = checked("level", level, TAU_MAX), checked("rate", rate, 1)
        self._update(tour, 1.0 - rate, level * rate)

    def clamp(self, least: float, most: float) -> None:
        xp, most = self._device.xp, checked("most", most, math.inf)
        raised = xp.maximum(self._levels, checked("least", least, min(most, TAU_MAX)))
        self._levels[:] = xp.minimum(raised, max(most, TAU_MIN))

    def _compared(self, tour: Solution) -> tuple[Any, np.ndarray]:
        """The tour as a trail's plan, and for each trail whether it differs."""
        device = self._device
        plan = device.upload(self._region.encode(tour._tour, self._plans.shape[1]))
        return plan, device.download((self._plans ^ plan != 0).astype(np.int32).max(axis=1))

    def _update(self, tour: Solution, kept: float, added: float) -> None:
        plan, differs = self._compared(tour)
        levels = self.levels()
        row = int(levels.argmin() if differs.all() else differs.argmin())
        level = added + (0.0 if differs[row] else kept * float(levels[row]))
        self._plans[row], self._levels[row] = plan, min(max(level, TAU_MIN), TAU_MAX)
