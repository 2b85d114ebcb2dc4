"""Removes strings of stops from routes that pass near one stop (Christiaens and Vanden Berghe)."""

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.search.edit import assign, refresh
from vrppd_gpu.search.state import UNASSIGNED, Routes, randint, uniform
from vrppd_gpu.search.workshop import Workshop, loosen, save

MEAN_REMOVED = 7.0
LONGEST_STRING = 6.0
SPARING = 0.7  # the chance that a string spares some stops in its midst
SPARING_ENDS = 0.15  # the chance, after each, that it spares no more


@cpu_function
def remove_string(
    instance: Instance, routes: Routes, shop: Workshop, stop: int, length: int, spared: int
) -> None:
    """Remove `length` stops around this one, sparing a run of `spared` in their midst."""
    route, position = routes.route_of[stop], routes.position_of[stop]
    info, nodes = routes.info[route], routes.nodes[route]
    span = length + spared
    lowest, highest = max(position - span + 1, 1), min(position, info.size - span + 1)
    start = lowest + randint(routes, highest - lowest + 1)
    gap = start + 1 + randint(routes, length - 1)
    save(routes, shop, route)
    kept = start
    for place in range(start, info.size + 1):
        if place >= start + span or gap <= place < gap + spared:
            nodes[kept] = nodes[place]
            kept += 1
        else:
            loosen(routes, shop, nodes[place])
    assign(instance, routes, route, info.vehicle_class, kept - 1)
    refresh(instance, routes, route)


@cpu_function
def ruin(instance: Instance, routes: Routes, shop: Workshop, centre: int) -> None:
    stops = len(routes.route_of) - instance.depots - shop.counts[0].absent
    longest = max(min(LONGEST_STRING, stops / max(routes.state[0].used, 1)), 2.0)
    strings = 1 + randint(routes, 4 * MEAN_REMOVED / (1 + longest) - 1)
    ruined = 0  # a bit for each route; where two share one, the second is just passed over
    for stop in shop.neighbours[centre]:
        route = routes.route_of[stop]
        if route == UNASSIGNED or ruined >> (route & 63) & 1:
            continue
        ruined |= 1 << (route & 63)
        size = routes.info[route].size
        length = 1 + randint(routes, min(size, longest))
        spared = 0
        if 1 < length < size and uniform(routes) < SPARING:
            spared = 1
            while length + spared < size and uniform(routes) > SPARING_ENDS:
                spared += 1
        remove_string(instance, routes, shop, stop, length, spared)
        strings -= 1
        if strings == 0:
            return
