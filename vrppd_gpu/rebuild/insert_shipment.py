"""What a shipment adds with its pickup at a place, and its delivery at the best later one."""

from vrppd_gpu.core.dimensions.access import may_visit
from vrppd_gpu.core.dimensions.cost import bound_cost
from vrppd_gpu.core.dimensions.load import join_loads, load_between, load_violation
from vrppd_gpu.core.dimensions.time import extend_times
from vrppd_gpu.core.dimensions.totals import with_detour
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import (
    BACKWARD,
    FORWARD,
    AntRoute,
    count_units,
    release_after,
    release_at,
    suffix_slot,
    totals_of,
    vehicle_of,
)
from vrppd_gpu.core.structs import Cost
from vrppd_gpu.core.tables import Times, length_from, table_of
from vrppd_gpu.core.timetable import finish_of
from vrppd_gpu.core.timetable_policy import ExtraVisits
from vrppd_gpu.rebuild.drafts import penalty_of
from vrppd_gpu.rebuild.insert_stop import (
    Added,
    added_by_policy,
    added_by_totals,
    added_of,
    adds_fault,
    detour_of,
    joined_times,
    keeps_timetables,
    least_cost,
    needs_totals,
    released_prefix,
    warp_penalty,
)
from vrppd_gpu.rebuild.placement import NO_RELOAD, Gap, is_out_of_place, mixes_goods
from vrppd_gpu.rebuild.state import NO_PLACE, AntState


@device_function
def overload_on_leg(ant: AntState, route: AntRoute, pickup: int, slot: int) -> int:
    """What a shipment adds to its trip's load violation, if it rides the leg from a slot."""
    added = 0
    for unit in range(count_units(ant.tables) if ant.features.load_segments else 0):
        capacity = ant.tables.capacities[unit, route.vehicle]
        prefix = ant.routes.loads[2 * unit + FORWARD, slot]
        suffix = ant.routes.loads[2 * unit + BACKWARD, suffix_slot(route, slot + 1)]
        load = load_between(prefix, suffix) + ant.tables.amounts[unit, pickup].shipped
        old = load_violation(ant.tables, join_loads(prefix, suffix), capacity)
        added += max(load_violation(ant.tables, load, capacity) - old, 0)
    return added


@only_with("shipments")
def added_by_shipment(
    ant: AntState, route: AntRoute, pickup: int, slot: int, floor: Cost, limit: Cost
) -> Added:
    """The least that a shipment adds with its pickup after a slot, or `limit` if that is no less.

    The delivery's places that add no more than `floor` are passed over.
    """
    tables = ant.tables
    visits = ant.routes.visits
    delivery = tables.stops[pickup].partner
    visit = visits[slot]
    following = visits[slot + 1].node
    vehicle = vehicle_of(tables, route)
    best = Added(limit, 0, 0)
    pickup_cost = least_cost(ant, route, pickup, slot)
    # With a missing arc after the pickup, the delivery may take its place.
    least = route.cost_to_open if adds_fault(ant, route, pickup, slot) else pickup_cost
    if least >= limit or not may_visit(tables, route.vehicle, pickup):
        return best
    if ant.features.placement and is_out_of_place(
        ant, route, pickup, Gap(slot, slot + 1, NO_RELOAD)
    ):
        return best
    times = Times(0, 0, 0, 0)
    lateness: Cost = 0
    if ant.features.windows:
        times = ant.routes.times[FORWARD, slot]
        release = max(tables.stops[pickup].release, tables.stops[delivery].release)
        if ant.features.releases and release > 0:
            release = max(release, release_after(tables, ant.routes, slot))
            times = released_prefix(ant, route, slot, release)
        times = extend_times(tables, vehicle, times, visit.node, pickup, 0)
        lateness = warp_penalty(ant, route, joined_times(ant, route, times, pickup, slot))
    load = 0
    origin = pickup
    for last in range(slot, route.first + route.size - 1):
        load = max(load, overload_on_leg(ant, route, pickup, last))
        penalty = penalty_of(ant, load, 0, 0)
        bound = added_of(least, penalty + lateness, 0).cost
        if bound >= best.cost:
            break
        gap = Gap(last, last + 1, NO_RELOAD)
        is_new_trip = ant.features.placement and origin < tables.sizes.depots
        if is_new_trip and mixes_goods(ant, route, delivery, gap):
            break
        target = visits[last + 1].node
        arc = visits[last].arc if last > slot else length_from(tables, vehicle, pickup, target)
        detour = detour_of(ant, vehicle, origin, delivery, target, arc)
        cost = pickup_cost + bound_cost(detour, route.rate)
        added = added_of(cost, penalty + lateness, last)
        is_hopeful = ant.features.placement and added.cost < best.cost
        if is_hopeful and is_out_of_place(ant, route, delivery, gap):
            added = Added(NO_PLACE, 0, last)
        whole = Times(0, 0, 0, 0)
        if ant.features.windows and added.cost < best.cost:
            whole = extend_times(tables, vehicle, times, origin, delivery, 0)
            whole = joined_times(ant, route, whole, delivery, last)
            late = max(warp_penalty(ant, route, whole), lateness)
            added = added_of(cost, penalty + late, last)
        if needs_totals(ant) and added.cost < best.cost:
            totals = with_detour(
                tables, vehicle, totals_of(tables, route), visit.node, pickup, following, visit.arc
            )
            totals = with_detour(tables, vehicle, totals, origin, delivery, target, arc)
            prizes = tables.stops[pickup].prize + tables.stops[delivery].prize
            exact = added_by_totals(ant, route, totals, whole, prizes, cost, penalty)
            if exact.cost > added.cost:
                added = exact
            if keeps_timetables(ant) and added.cost < best.cost:
                extra = ExtraVisits(
                    slot + 1 - route.first, pickup, last + 2 - route.first, delivery
                )
                exact = added_by_policy(ant, route, totals, extra, prizes, penalty)
                if exact.cost > added.cost:
                    added = exact
        if floor < max(added.cost, bound) < best.cost:
            best = Added(max(added.cost, bound), added.is_penalised, last)
        if ant.features.windows and last < route.first + route.size - 2:
            times = extend_times(
                tables, vehicle, times, origin, target, release_at(tables, ant.routes, last + 1)
            )
            missed = max(
                finish_of(times)
                - tables.stop_times[table_of(tables, vehicle), delivery].times.latest,
                0,
            )
            if missed > 0:
                lateness = max(
                    lateness, warp_penalty(ant, route, Times(0, times.warp + missed, 0, 0))
                )
        origin = target
    return best
