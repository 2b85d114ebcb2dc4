"""The rules that an ant never breaks: sequences, groups, visits, goods kept apart, alternatives.

No stop is inserted where it would break one, and `repair.py` removes those that a move misplaces.
"""

from typing import NamedTuple

from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import AntRoute
from vrppd_gpu.core.structs import int64
from vrppd_gpu.core.tables import StopRules
from vrppd_gpu.rebuild.drafts import value_of
from vrppd_gpu.rebuild.state import UNASSIGNED, AntState

# Where a new reload goes.
NO_RELOAD = 0
RELOAD_BEFORE = 1
RELOAD_AFTER = 2


class Gap(NamedTuple):
    """The slots between which a stop is, or would go."""

    before: int
    after: int
    reload: int  # where a new one goes


@device_function
def rules_at(ant: AntState, slot: int) -> StopRules:
    """The rules of the visit in a slot."""
    return ant.tables.rules[ant.routes.visits[slot].node]


@device_function
def is_out_of_order(ant: AntState, route: AntRoute, own: StopRules, slot: int, stride: int) -> bool:
    """Whether a stop's sequence or kept order clashes with the stops on one side, from a slot on.

    The nearest stop that has a rank decides, since the others are in order.
    """
    sequence = own.sequence
    kept_rank = own.kept_rank
    is_beside = True
    while route.first < slot < route.first + route.size - 1:
        if ant.routes.visits[slot].node >= ant.tables.sizes.depots:
            other = rules_at(ant, slot)
            if is_beside and (own.end == stride or other.end == -stride):
                return True
            if min(sequence, other.sequence) > 0 and (other.sequence - sequence) * stride < 0:
                return True
            if min(kept_rank, other.kept_rank) > 0 and (other.kept_rank - kept_rank) * stride < 0:
                return True
            is_beside = False
            sequence = 0 if other.sequence > 0 else sequence
            kept_rank = 0 if other.kept_rank > 0 else kept_rank
            if sequence + kept_rank == 0:
                break
        slot += stride
    return False


@device_function
def run_of_visit(ant: AntState, visit: int, slot: int, stride: int) -> int:
    """How many stops in a row are part of a visit, from a slot on."""
    count = 0
    while rules_at(ant, slot + stride * count).visit == visit:
        count += 1
    return count


@device_function
def splits_group(ant: AntState, route: AntRoute, stop: int, gap: Gap) -> bool:
    """Whether a stop is away from its group or its visit, or interrupts another visit."""
    own = ant.tables.rules[stop]
    around = rules_at(ant, gap.before).visit
    is_within = around > 0 and around == rules_at(ant, gap.after).visit
    if is_within and (around != own.visit or gap.reload != NO_RELOAD):
        return True
    apart = 0  # the stops of its visit that are not in a row with it
    other = own.next_in_group
    while other > 0 and other != stop:
        slot = value_of(ant, other)
        if slot != UNASSIGNED:
            if not route.first < slot < route.first + route.size:
                return True
            apart += 1 if own.visit > 0 and ant.tables.rules[other].visit == own.visit else 0
        other = ant.tables.rules[other].next_in_group
    if apart > 0 and gap.reload != RELOAD_BEFORE:
        apart -= run_of_visit(ant, own.visit, gap.before, -1)
    if apart > 0 and gap.reload != RELOAD_AFTER:
        apart -= run_of_visit(ant, own.visit, gap.after, 1)
    return apart > 0


@only_with("placement")
def mixes_goods(ant: AntState, route: AntRoute, stop: int, gap: Gap) -> bool:
    """Whether a stop's trip carries goods that its own are kept apart from."""
    tables = ant.tables
    visits = ant.routes.visits
    if tables.rules[stop].opposed == 0:
        return False
    kinds: int64 = 0
    slot = gap.after
    while gap.reload != RELOAD_AFTER and visits[slot].node >= tables.sizes.depots:
        kinds |= rules_at(ant, slot).kinds
        slot += 1
    slot = gap.before
    while gap.reload != RELOAD_BEFORE and visits[slot].node >= tables.sizes.depots:
        kinds |= rules_at(ant, slot).kinds
        slot -= 1
    if ant.features.shipments and ant.features.trips:
        for earlier in range(route.first + 1, slot + 1):
            partner = tables.stops[visits[earlier].node].partner
            if partner > 0 and value_of(ant, partner) > slot:
                kinds |= rules_at(ant, earlier).kinds
    return kinds & tables.rules[stop].opposed != 0


@only_with("placement")
def is_out_of_place(ant: AntState, route: AntRoute, stop: int, gap: Gap) -> bool:
    """Whether a stop in a gap of a route breaks a rule on order, groups or goods."""
    own = ant.tables.rules[stop]
    return (
        is_out_of_order(ant, route, own, gap.before, -1)
        or is_out_of_order(ant, route, own, gap.after, 1)
        or splits_group(ant, route, stop, gap)
        or mixes_goods(ant, route, stop, gap)
    )


@device_function
def slot_of_group(ant: AntState, stop: int) -> int:
    """The slot of another stop of a stop's group that is on a route, or else UNASSIGNED."""
    other = ant.tables.rules[stop].next_in_group if ant.features.placement else 0
    while other > 0 and other != stop:
        if value_of(ant, other) != UNASSIGNED:
            return value_of(ant, other)
        other = ant.tables.rules[other].next_in_group
    return UNASSIGNED


@device_function
def slot_of_alternative(ant: AntState, stop: int) -> int:
    """The slot of an alternative to a stop that is on a route, or else UNASSIGNED."""
    other = ant.tables.rules[stop].next_alternative if ant.features.alternatives else 0
    while other > 0 and other != stop:
        if value_of(ant, other) != UNASSIGNED:
            return value_of(ant, other)
        other = ant.tables.rules[other].next_alternative
    return UNASSIGNED


@device_function
def slot_of_order(ant: AntState, stop: int) -> int:
    """The slot of a stop or, if it is on no route, of an alternative to it that is."""
    slot = value_of(ant, stop)
    return (
        slot_of_alternative(ant, stop) if ant.features.alternatives and slot == UNASSIGNED else slot
    )


@device_function
def first_alternative(ant: AntState, stop: int) -> int:
    """The stop that stands for one and all its alternatives."""
    return ant.tables.rules[stop].first_alternative if ant.features.alternatives else stop
