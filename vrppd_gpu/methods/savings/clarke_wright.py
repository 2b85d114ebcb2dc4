"""Clarke and Wright's savings list: compute each link's saving once, and merge in that order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrppd_gpu.methods.savings.data import SavingsData, fits_either_way, join, reverse
from vrppd_gpu.methods.savings.edits import insert
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget

_BLOCK = 2048  # links between two checks of the budget


class Links(NamedTuple):
    """Pairs of customers to make neighbours, each on a route from a depot."""

    one: Ints
    other: Ints
    depot: Ints
    saving: Floats


def links_at(
    data: SavingsData, depot: int, customers: Ints, reach: Floats, shape: float = 1.0
) -> Links:
    """The links of all pairs, where each saves reach[i] + reach[j] - shape * distance[i, j]."""
    one, other = (customers[side] for side in np.triu_indices(len(customers), 1))
    saving = reach[one] + reach[other] - shape * data.distance[one, other]
    return Links(one, other, np.broadcast_to(depot, one.shape), saving)


def clarke_wright(
    data: SavingsData, budget: Budget, depot: int, customers: Ints, shape: float = 1.0
) -> list[Route]:
    links = links_at(data, depot, customers, data.distance[depot], shape)
    return merge_by_saving(data, budget, customers, links)


def merge_by_saving(
    data: SavingsData, budget: Budget, customers: Ints, links: Links
) -> list[Route]:
    """Makes each link in turn, best first, if it joins the ends of two routes that fit as one."""
    route_of = {customer: data.own_route(customer) for customer in customers.tolist()}
    chain_of = {customer: data.chain([customer]) for customer in route_of}  # from each end
    is_end = np.ones(len(data.distance), dtype=bool)

    for one, other, depot in _open_links(links, is_end, budget):
        if not (is_end[one] and is_end[other]) or route_of[one] is route_of[other]:
            continue
        joined = join(data.graph, reverse(chain_of[one]), chain_of[other])
        if fits_either_way(data.graph, joined, depot):
            stops = _starting_at(one, route_of[one])[::-1] + _starting_at(other, route_of[other])
            is_end[[one, other]] = False
            is_end[[joined.first, joined.last]] = True
            route_of[joined.first] = route_of[joined.last] = data.route(stops, depot)
            chain_of[joined.first], chain_of[joined.last] = joined, reverse(joined)
    return [route for end, route in route_of.items() if is_end[end] and route.stops[0] == end]


def _open_links(links: Links, is_end: np.ndarray, budget: Budget) -> Iterator[list[int]]:
    """The links by falling saving. Those at inner stops are filtered out a block at a time."""
    order = np.argsort(-links.saving, kind="stable")
    for start in range(0, len(order), _BLOCK):
        if budget.interrupted():
            return
        block = order[start : start + _BLOCK]
        block = block[is_end[links.one[block]] & is_end[links.other[block]]]
        columns = links.one[block], links.other[block], links.depot[block]
        yield from np.column_stack(columns).tolist()


def _starting_at(end: int, route: Route) -> tuple[int, ...]:
    return route.stops if route.stops[0] == end else route.stops[::-1]


def from_one_depot(data: SavingsData, budget: Budget, shape: float = 1.0) -> list[Route]:
    return clarke_wright(data, budget, data.depots[0], data.customers, shape)


def by_nearest_depot(
    data: SavingsData, budget: Budget, customers: Ints | None = None
) -> list[Route]:
    customers = data.customers if customers is None else customers
    nearest = data.nearest_depot[customers]
    return [
        route
        for depot in data.depots
        for route in clarke_wright(data, budget, depot, customers[nearest == depot])
    ]


def borderline_last(data: SavingsData, budget: Budget, rho: float) -> list[Route]:
    """Inserts last each customer whose nearest depot is at least `rho` times as far as its next."""
    customers = data.customers
    reach = np.sort(data.distance[np.ix_(data.depots, customers)], axis=0)
    borderline = reach[0] >= rho * reach[1] if len(reach) > 1 else np.zeros(len(customers), bool)
    routes = by_nearest_depot(data, budget, customers[~borderline])
    for customer in customers[borderline].tolist():
        if budget.interrupted():
            routes.append(data.own_route(customer))
        else:
            insert(data, routes, customer)
    return routes


def tillman(data: SavingsData, budget: Budget) -> list[Route]:
    """Merges by each link's saving at each depot, less the detour from the nearest depots."""
    nearest, by_depot = data.distance[data.depots].min(axis=0), []
    for depot in data.depots:
        links = links_at(data, depot, data.customers, 2 * nearest - data.distance[depot])
        by_depot.append([column[links.saving > 0] for column in links])
    links = Links._make(map(np.concatenate, zip(*by_depot, strict=True)))
    return merge_by_saving(data, budget, data.customers, links)
