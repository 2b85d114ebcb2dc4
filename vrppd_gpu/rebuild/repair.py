"""Removes from a draft what the general edits cannot see to be wrong."""

from vrppd_gpu.core.dimensions.access import choose_depot, may_visit
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import AntRoute, is_reload, vehicle_of
from vrppd_gpu.core.warp import LANES, ballot, first_lane, lane, sync
from vrppd_gpu.rebuild.drafts import remove_run, replace, value_of
from vrppd_gpu.rebuild.state import AntState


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
def is_misplaced(ant: AntState, route: AntRoute, slot: int) -> bool:
    """Whether a visit is barred to the vehicle, is half of a shipment, or is a needless reload."""
    node = ant.routes.visits[slot].node
    if not may_visit(ant.tables, route.vehicle, node):
        return True
    if is_reload(ant.tables, node):
        return is_needless_reload(ant, route, slot)
    partner = ant.tables.stops[node].partner if ant.features.shipments else 0
    if partner > 0:
        return not slot < value_of(ant, partner) < route.first + route.size
    return partner < 0 and not route.first < value_of(ant, -partner) < slot


@device_function
def repair(ant: AntState, index: int) -> None:
    """Queues a draft's misplaced stops, and removes or redirects its misplaced reloads."""
    route = ant.routes.records[index]
    start = 1
    while start < route.size - 1:
        position = start + lane()
        found = ballot(
            position < route.size - 1 and is_misplaced(ant, route, route.first + position)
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
            remove_run(ant, slot, 1, True)
        start = max(position - 1, 1)


@device_function(inline=False)
def repair_drafts(ant: AntState) -> None:
    """Repairs each of the step's drafts."""
    for index in range(ant.first_draft, ant.step.draft_end):
        repair(ant, index)
