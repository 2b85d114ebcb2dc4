"""Which island hears of which plans."""

from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.model.plan import Plan

SECONDS_PER_STRETCH = 0.2  # islands that still share most routes can add up their gains
MOST_SENDERS = 3  # so that an exchange costs the same on a cluster of any size

Standing = tuple[Any, ...]  # of a plan, whether or not it keeps the rules; less is better


class News(NamedTuple):
    """An island after one of its iterations."""

    emigrants: list[GiantTour]
    standing: Standing
    best_cost: float
    mean_cost: float
    best_plan: Plan | None  # left out where a plan as good is known


class Exchange:
    """Keeps each island's latest news. No island waits for another."""

    def __init__(self, seed: int) -> None:
        self.best: News | None = None  # the news that brought the best plan
        self._latest: dict[int, News] = {}
        self._heard: dict[int, set[int]] = {}  # by sender: who has had its latest news
        self._chance = np.random.default_rng(seed)

    def post(self, island: int, news: News) -> None:
        self._latest[island], self._heard[island] = news, {island}
        if self.best is None or news.standing < self.best.standing:
            self.best = news

    def immigrants(self, island: int) -> list[GiantTour]:
        """Of the news that this island has not had: the best, and some more at random."""
        senders = [sender for sender, heard in self._heard.items() if island not in heard]
        if not senders:
            return []
        self._chance.shuffle(senders)
        leader = min(senders, key=lambda sender: self._latest[sender].standing)
        senders.remove(leader)
        tours = []
        for sender in [leader, *senders][:MOST_SENDERS]:
            self._heard[sender].add(island)
            tours += self._latest[sender].emigrants
        return tours
