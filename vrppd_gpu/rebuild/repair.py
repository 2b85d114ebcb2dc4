"""Removes from a draft what the general edits cannot see to be wrong."""

from vrppd_gpu.core.dimensions.access import choose_depot, may_visit
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import AntRoute, is_reload, vehicle_of
from vrppd_gpu.core.warp import LANES, ballot, first_lane, lane, sync
from vrppd_gpu.rebuild.drafts import remove_run, replace, value_of
from vrppd_gpu.rebuild.placement import (
    NO_RELOAD,
    Gap,
    is_out_of_place,
    mixes_goods,
    slot_of_alternative,
)
from vrppd_gpu.rebuild.state import UNASSIGNED, AntState


@device_function
def is_needless_reload(ant: AntState, route: AntRoute, slot: int) -> bool:
    """Whether a reload is one too many, or has a trip with no stop beside it."""
    if route.totals.reloads > vehicle_of(ant.tables, route).max_reloads:
        return True
    depots = ant.tables.sizes.depots
    may_begin = slot == route.first + 1 and vehicle_of(ant.tables, route).has_on_board > 0
    is_after_empty = ant.routes.visits[slot - 1].node < depots and not may_begin
    return is_after_empty or ant.routes.visits[slot + 1].node < depots


@device_function
def breaks_placement(ant: AntState, route: AntRoute, slot: int, is_perturbed: bool) -> bool:
    """Whether a stop breaks a rule of `placement.py`. A ruin alone can only mix goods."""
    stop = ant.routes.visits[slot].node
    gap = Gap(slot - 1, slot + 1, NO_RELOAD)
    if not is_perturbed:
        return ant.features.placement and mixes_goods(ant, route, stop, gap)
    is_repeated = slot_of_alternative(ant, stop) != UNASSIGNED
    return is_repeated or (ant.features.placement and is_out_of_place(ant, route, stop, gap))


@device_function
def is_misplaced(ant: AntState, route: AntRoute, slot: int, is_perturbed: bool) -> bool:
    """Whether a visit is barred to the vehicle or to its place, or is half of a shipment."""
    node = ant.routes.visits[slot].node
    if not may_visit(ant.tables, route.vehicle, node):
        return True
    if is_reload(ant.tables, node):
        return is_needless_reload(ant, route, slot)
    if breaks_placement(ant, route, slot, is_perturbed):
        return True
    partner = ant.tables.stops[node].partner if ant.features.shipments else 0
    if partner > 0:
        return not slot < value_of(ant, partner) < route.first + route.size
    return partner < 0 and not route.first < value_of(ant, -partner) < slot


@device_function
def repair(ant: AntState, index: int, is_perturbed: bool) -> None:
    """Queues a draft's misplaced stops, and removes or redirects its misplaced reloads."""
    route = ant.routes.records[index]
    start = 1
    while start < route.size - 1:
        position = start + lane()
        found = ballot(
            position < route.size - 1
            and is_misplaced(ant, route, route.first + position, is_perturbed)
        )
        if found == 0:
            start += LANES
            continue
        position = start + first_lane(found)
        slot = route.first + position
        if is_reload(ant.tables, ant.routes.visits[slot].node):
            origin = ant.routes.visits[slot - 1].node
            target = ant.routes.visits[slot + 1].node
            ant.listed[0] = choose_depot(
                ant.tables, vehicle_of(ant.tables, route), origin, target, 0
            )
            added = 0 if is_needless_reload(ant, route, slot) else 1
            sync()
            replace(ant, index, position, 1, 0, added)
        else:
            # A shipment's pickup may have passed already, while its delivery was still there.
            is_delivery = ant.tables.stops[ant.routes.visits[slot].node].partner < 0
            remove_run(ant, slot, 1, True)
            has_rules = ant.features.placement or ant.features.alternatives
            position = 1 if has_rules and is_delivery else position
        start = max(position - 1, 1)


@device_function(inline=False)
def repair_drafts(ant: AntState, is_perturbed: bool) -> None:
    """Repairs each of the step's drafts."""
    for index in range(ant.first_draft, ant.step.draft_end):
        repair(ant, index, is_perturbed)
