"""Tillman's savings: a link is priced at each depot, less the detour from the nearest one."""

from collections.abc import Iterator

import numpy as np

from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.methods.savings.savings_list import Links, links_at, merge_down
from vrppd_gpu.methods.savings.trials import ANY_DEPOTS, THESIS, Trials
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Method


def gainful_links(data: SavingsData) -> Iterator[Links]:
    nearest = data.distance[data.depots].min(axis=0)
    for depot in data.depots:
        links = links_at(data, depot, data.customers, 2 * nearest - data.distance[depot])
        yield Links._make(column[links.saving > 0] for column in links)


def build(data: SavingsData, budget: Budget) -> list[Route]:
    links = Links._make(map(np.concatenate, zip(*gainful_links(data), strict=True)))
    return merge_down(data, budget, data.customers, links)


METHOD = Method(
    name="tillman-savings",
    summary="Tillman's savings, which price each link at each depot",
    source=f"{THESIS}, section 7.5",
    begin=lambda run: Trials(run, build),
    rules=ANY_DEPOTS,
    max_customers=1000,
    has_ants=False,
)
