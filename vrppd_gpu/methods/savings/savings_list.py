"""Clarke and Wright's scheme: price every link once, then go down the list."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget

_BLOCK = 2048  # links between looks at the clock


class Links(NamedTuple):
    """Pairs of customers to make neighbours, each on a route from a depot."""

    one: Ints
    other: Ints
    depot: Ints
    saving: Floats


def links_at(
    data: SavingsData, depot: int, customers: Ints, reach: Floats, shape: float = 1.0
) -> Links:
    """Every pair, saving reach[i] + reach[j] - shape * distance[i, j]."""
    one, other = (customers[side] for side in np.triu_indices(len(customers), 1))
    saving = reach[one] + reach[other] - shape * data.distance[one, other]
    return Links(one, other, np.broadcast_to(depot, one.shape), saving)


def clarke_wright(
    data: SavingsData, budget: Budget, depot: int, customers: Ints, shape: float = 1.0
) -> list[Route]:
    links = links_at(data, depot, customers, data.distance[depot], shape)
    return merge_down(data, budget, customers, links)


def merge_down(data: SavingsData, budget: Budget, customers: Ints, links: Links) -> list[Route]:
    """Make each link in turn, best first, if it joins the ends of two routes that fit as one."""
    route_of = {customer: data.own_route(customer) for customer in customers.tolist()}
    chain_of = {customer: data.chain([customer]) for customer in route_of}  # from each end
    is_end = np.ones(len(data.distance), dtype=bool)

    for one, other, depot in _open_links(links, is_end, budget):
        if not (is_end[one] and is_end[other]) or route_of[one] is route_of[other]:
            continue
        joined = data.join(chain_of[one].reversed(), chain_of[other])
        if data.fits_either_way(joined, depot):
            stops = _starting_at(one, route_of[one])[::-1] + _starting_at(other, route_of[other])
            is_end[[one, other]] = False
            is_end[[joined.first, joined.last]] = True
            route_of[joined.first] = route_of[joined.last] = data.route(stops, depot)
            chain_of[joined.first], chain_of[joined.last] = joined, joined.reversed()
    return [route for end, route in route_of.items() if is_end[end] and route.stops[0] == end]


def _open_links(links: Links, is_end: np.ndarray, budget: Budget) -> Iterator[list[int]]:
    """The links by falling saving. Most are sifted out in bulk, as `is_end` changes."""
    order = np.argsort(-links.saving, kind="stable")
    for start in range(0, len(order), _BLOCK):
        if budget.interrupted():
            return
        block = order[start : start + _BLOCK]
        block = block[is_end[links.one[block]] & is_end[links.other[block]]]
        yield from np.column_stack(
            [links.one[block], links.other[block], links.depot[block]]
        ).tolist()


def _starting_at(end: int, route: Route) -> tuple[int, ...]:
    return route.stops if route.stops[0] == end else route.stops[::-1]
