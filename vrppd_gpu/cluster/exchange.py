"""Decides which island receives which plans."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.runtime.costs import GenerationCosts

EXCHANGE_SECONDS = 0.2  # islands that still share most routes can add up their gains
MOST_SENDERS = 3  # so that an exchange costs the same on a cluster of any size


class Emigrants(NamedTuple):
    """The plans that an island offers after an iteration, and how good its best is."""

    tours: list[GiantTour]
    objective: Objective
    best_cost: float
    generation_costs: GenerationCosts
    best_plan: Plan | None  # left out where a plan as good is known


class Exchange:
    """Keeps each island's latest emigrants. No island waits for another."""

    def __init__(self, seed: int) -> None:
        self.best: Emigrants | None = None  # those that came with the best plan
        self._latest: dict[int, Emigrants] = {}
        self._received: dict[int, set[int]] = {}  # by sender: the islands that have its latest
        self._rng = np.random.default_rng(seed)

    def post(self, island: int, emigrants: Emigrants) -> None:
        self._latest[island], self._received[island] = emigrants, {island}
        if self.best is None or emigrants.objective < self.best.objective:
            self.best = emigrants

    def immigrants(self, island: int) -> list[GiantTour]:
        """Returns tours that are new to an island, from the best sender and from random others."""
        senders = [sender for sender, received in self._received.items() if island not in received]
        if not senders:
            return []
        self._rng.shuffle(senders)
        leader = min(senders, key=lambda sender: self._latest[sender].objective)
        senders.remove(leader)
        tours = []
        for sender in [leader, *senders][:MOST_SENDERS]:
            self._received[sender].add(island)
            tours += self._latest[sender].tours
        return tours
