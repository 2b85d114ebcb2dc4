"""Inserts the queued stops one by one, each where it adds least."""

from typing import NamedTuple

from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE
from vrppd_gpu.core.structs import Cost, int64
from vrppd_gpu.core.timetable_policy import exact_evaluation, move_cost_of
from vrppd_gpu.core.warp import lanes, narrow, read_counter, sync, warp_min, warp_sum, wide
from vrppd_gpu.rebuild.best_place import (
    BestPlace,
    PlaceSearch,
    find_place,
    is_inexact,
    is_required,
    partner_of,
)
from vrppd_gpu.rebuild.drafts import (
    bound_change,
    has_room,
    insert,
    is_left_out,
    judge,
    judge_draft,
    remove_run,
    steering_cost,
    timetable_penalty,
    value_of,
)
from vrppd_gpu.rebuild.draws import happens, hashed, randint, random_bits
from vrppd_gpu.rebuild.insert_stop import keeps_timetables, reload_depot
from vrppd_gpu.rebuild.placement import NO_RELOAD, RELOAD_BEFORE, first_alternative, slot_of_order
from vrppd_gpu.rebuild.state import (
    MOST_PENALTY,
    NO_PLACE,
    NODE_BITS,
    NODE_MASK,
    UNASSIGNED,
    AntState,
)

NEW_ROUTE_RATE = 4  # the probability that a step opens a route, though another has room
RANDOM_DEPOT_RATE = 128  # and that a new reload is at a random depot
ABSENT_FIRST_RATE = 768  # and that the stops that were left out go first, if absences count
ANY_ALTERNATIVE_RATE = 30  # and that an alternative is drawn, where the best would be sought
MOST_ATTEMPTS = 4  # at places that turn out to break a rule
MOST_SKIPPED = 60  # alternatives, in such a draw; it has many divisors
TIE_BITS = 5  # random ones, in the order of the queue
LAST = (1 << 31) - 1  # after every entry of the queue
FEASIBLE = 3 << 34  # at the highest weights, just the feasible places cost less


@device_function
def gain_of(ant: AntState, stop: int) -> Cost:
    """The prize and the bonus for serving a stop, and its shipment's other stop."""
    if not ant.features.prizes:
        return 0
    own = ant.tables.stops[stop]
    other = ant.tables.stops[abs(partner_of(ant, stop))]  # without one, it is a depot
    return own.prize + other.prize + ant.step.bonus * (own.customers + other.customers)


@device_function
def priority_of(ant: AntState, stop: int) -> int64:
    """What is lost by leaving out a stop, and its shipment's other stop."""
    return ant.priorities[stop] + ant.priorities[abs(partner_of(ant, stop))]


@device_function
def order_queue(ant: AntState) -> None:
    """Puts each queued stop's rank in a random order above its number. Other entries come last."""
    order = randint(ant, ant.settings.orders)
    key = random_bits(ant)
    is_absent_first = ant.step.counts_absences > 0 and happens(ant, ABSENT_FIRST_RATE)
    for entry in lanes(ant.step.queued):
        node = ant.queue[entry]
        stop = max(-partner_of(ant, node), 0)
        stop = first_alternative(ant, node if stop == 0 else stop)  # a shipment goes by its pickup
        rank = ant.orders[order, stop]
        if is_absent_first:
            rank = 0 if is_left_out(ant, stop) else max(rank, 1)
        rank = rank << TIE_BITS | narrow(wide(hashed(key, stop) >> 32 - TIE_BITS))
        is_waiting = node >= ant.tables.sizes.depots and slot_of_order(ant, node) == UNASSIGNED
        ant.queue[entry] = rank << NODE_BITS | stop if is_waiting else LAST
    sync()


@device_function
def next_in_queue(ant: AntState, previous: int) -> int:
    """The least entry of the queue after `previous`, or LAST."""
    least = LAST
    for entry in lanes(ant.step.queued):
        own = ant.queue[entry]
        least = min(least, own if own > previous else LAST)
    return warp_min(least)


@device_function
def put(ant: AntState, stop: int, place: BestPlace) -> int:
    """Inserts a stop at a place, with its delivery or its reload. Returns its route's draft."""
    index = ant.routes.visits[place.slot].route
    route = ant.routes.records[index]
    position = place.slot + 1 - route.first
    # The later of two visits goes in first.
    node = stop
    node_position = position
    earlier = -1
    if partner_of(ant, stop) > 0:
        node = partner_of(ant, stop)
        node_position = place.detail + 1 - route.first
        earlier = stop
    elif ant.features.trips and place.detail != NO_RELOAD:
        depot = reload_depot(ant, route, stop, place.slot, place.detail)
        node = stop if place.detail == RELOAD_BEFORE else depot
        earlier = depot if place.detail == RELOAD_BEFORE else stop
    while node >= 0:
        index = insert(ant, index, node_position, node)
        node = earlier
        node_position = position
        earlier = -1
    judge(ant, index)
    return index


@device_function(inline=False)
def take_back(ant: AntState, stop: int, place: BestPlace) -> None:
    """Removes what `put` has just inserted."""
    slot = value_of(ant, stop)
    count = 1
    if partner_of(ant, stop) > 0:
        remove_run(ant, value_of(ant, partner_of(ant, stop)), 1, False)
    elif ant.features.trips and place.detail != NO_RELOAD:
        slot -= 1 if place.detail == RELOAD_BEFORE else 0
        count = 2
    index = remove_run(ant, slot, count, False)
    judge_draft(ant, index)
    if place.slot < ant.offsets.first_plan_slot:  # the draft of a new route is the latest
        ant.step.draft_end -= 1
        ant.step.top = ant.routes.records[index].first


@only_with("timetables", inline=False)
def update_timetables(ant: AntState) -> None:
    """Works out the timetable of each draft that lacks one, and counts what that changes."""
    change: Cost = 0
    for number in lanes(ant.step.draft_end - ant.first_draft):
        route = ant.routes.records[ant.first_draft + number]
        if route.has_timetable == 0:
            exact = exact_evaluation(ant.tables, ant.routes, route)
            cost = exact.cost + steering_cost(ant, route) - route.evaluation.cost
            violation = exact.time - route.evaluation.time
            change += timetable_penalty(ant, violation)
            change += cost - route.timetable_cost
            route.timetable_cost = cost
            route.timetable_violation = violation
            route.has_timetable = 1
    ant.step.change += warp_sum(change)
    sync()


@only_with("kept_times", inline=False)
def charge_moves(ant: AntState) -> None:
    """Charges for the drafts' stops that are far from their kept times. A step does that once."""
    change: Cost = 0
    for number in lanes(ant.step.draft_end - ant.first_draft):
        route = ant.routes.records[ant.first_draft + number]
        if route.size > EMPTY_SIZE:
            route.move_cost = move_cost_of(ant.tables, ant.routes, route)
            change += route.move_cost
    ant.step.change += warp_sum(change)
    sync()


@device_function
def is_feasible(ant: AntState, index: int) -> bool:
    """Whether a route breaks no rule, as far as it has been evaluated."""
    route = ant.routes.records[index]
    own = route.evaluation
    late = route.timetable_violation if ant.features.timetables else 0
    return own.load + own.time + own.faults + late == 0


@device_function
def starts_route(ant: AntState, turn: int) -> bool:
    """Whether the stop with this turn in the queue is to get a route of its own."""
    if ant.features.exact_fleet and ant.step.used < ant.region.min_routes:
        return randint(ant, ant.step.queued - turn) < ant.region.min_routes - ant.step.used
    return turn == 0 and (happens(ant, NEW_ROUTE_RATE) or ant.step.seeds > 0)


class ChosenPlace(NamedTuple):
    """The best place of a stop and its alternatives, and whose it is."""

    stop: int
    place: BestPlace


@device_function
def choose_place(ant: AntState, first: int, search: PlaceSearch, floor: Cost) -> ChosenPlace:
    """Finds the best place of a stop or any alternative. Now and then it takes a random one's."""
    rules = ant.tables.rules
    has_others = ant.features.alternatives and rules[first].next_alternative > 0
    is_drawn = has_others and not search.is_thorough and happens(ant, ANY_ALTERNATIVE_RATE)
    is_drawn = is_drawn or (has_others and search.is_alone)
    for _ in range(randint(ant, MOST_SKIPPED) if is_drawn else 0):
        first = rules[first].next_alternative
    best = ChosenPlace(first, BestPlace(UNASSIGNED, search.limit, 0, 0))
    stop = first
    while True:
        place = find_place(ant, stop, search, floor)
        if not has_others or (is_drawn and place.slot != UNASSIGNED):
            return ChosenPlace(stop, place)
        if place.slot != UNASSIGNED:
            best = ChosenPlace(stop, place)
            search = PlaceSearch(place.cost, False, search.is_thorough, search.may_overload)
        stop = rules[stop].next_alternative
        if stop == first:
            return best
        sync()


@device_function
def place_stop(ant: AntState, queued: int, search: PlaceSearch, is_optional: bool) -> bool:
    """Inserts a stop where it adds least, and returns whether there was a place.

    Under some rules a place can break more than it seemed to. If it matters, the next is tried.
    """
    features = ant.features
    attempts = MOST_ATTEMPTS if is_inexact(ant) and (is_optional or search.is_thorough) else 0
    if features.trips:
        is_random = ant.tables.sizes.depots > 1 and happens(ant, RANDOM_DEPOT_RATE)
        ant.step.depot = 1 + randint(ant, ant.tables.sizes.depots) if is_random else 0
    floor = -NO_PLACE
    while True:
        chosen = choose_place(ant, queued, search, floor)
        stop = chosen.stop
        place = chosen.place
        if place.slot != UNASSIGNED and has_room(ant):
            index = put(ant, stop, place)
            if attempts == 0:
                return True
            if features.timetables:
                update_timetables(ant)
            if is_feasible(ant, index) or (place.is_penalised > 0 and not is_optional):
                return True
            take_back(ant, stop, place)
            if keeps_timetables(ant):
                update_timetables(ant)
            floor = place.cost
            attempts -= 1
            if attempts > 0:
                continue
        elif floor == -NO_PLACE:
            return False
        if is_optional:
            return False
        attempts = 0  # the first place will have to do
        floor = -NO_PLACE


class Hopes(NamedTuple):
    """The most that the queued stops can still bring."""

    prizes: Cost  # with their bonus
    priority: int64  # of those that the plan leaves out


@device_function
def hopes_of(ant: AntState) -> Hopes:
    """What the step would gain if all the queued stops were served at no cost."""
    prizes: Cost = 0
    priority: int64 = 0
    if ant.features.prizes or ant.plan.unassigned > 0:
        for entry in lanes(ant.step.queued):
            if ant.queue[entry] != LAST:
                stop = ant.queue[entry] & NODE_MASK
                prizes += gain_of(ant, stop)
                priority += priority_of(ant, stop) if is_left_out(ant, stop) else 0
        return Hopes(warp_sum(prizes), warp_sum(priority))
    return Hopes(prizes, priority)


@device_function
def is_overtaken(ant: AntState) -> bool:
    """Whether another warp has kept an earlier step, so that this one will be tried anew."""
    return read_counter(ant.turn.first_kept) < ant.step.number


@device_function
def recreate(ant: AntState, tolerance: Cost, is_thorough: bool, is_optional: bool) -> bool:
    """Inserts the queued stops. Returns False once the step cannot but be rejected.

    Since an insertion seldom lowers the cost, most steps can end early, but a thorough one never
    does. A stop with a prize is left out where it does not pay. A required one is left out if it
    has no place or, with `is_optional`, no feasible one.
    """
    step = ant.step
    order_queue(ant)
    hopes = hopes_of(ant)
    prizes = hopes.prizes
    priority = hopes.priority + (ant.region.spared_priority if is_optional else 0)
    spared = priority - hopes.priority
    may_leave_out = is_thorough or is_optional or ant.plan.unassigned > 0
    if not may_leave_out and step.change - prizes > tolerance + MOST_PENALTY:
        return False
    entry = -1
    for turn in range(step.queued):
        entry = next_in_queue(ant, entry)
        if entry == LAST:
            break
        if is_overtaken(ant):
            return False
        if keeps_timetables(ant):
            update_timetables(ant)
        stop = entry & NODE_MASK
        is_alone = starts_route(ant, turn)
        is_seed = ant.features.prizes and step.seeds > turn and not is_required(ant, stop)
        limit = min(tolerance - step.change + prizes, NO_PLACE)
        if may_leave_out or is_alone or is_seed:
            limit = FEASIBLE if is_optional else NO_PLACE
            bound_change(ant)
        gain = gain_of(ant, stop)
        lacks_routes = ant.features.exact_fleet and step.used < ant.region.min_routes
        if not (is_required(ant, stop) or is_seed or lacks_routes):
            limit = min(limit, gain)
        prizes -= gain
        search = PlaceSearch(limit, is_alone, is_thorough, is_thorough and not is_optional)
        if not place_stop(ant, stop, search, is_optional) and is_required(ant, stop):
            if not may_leave_out:
                return False
            step.has_left_out = 1
            priority -= priority_of(ant, stop)
        is_too_dear = priority <= spared and step.change - prizes > tolerance
        if not is_thorough and (priority < 0 or is_too_dear):
            return False
    return True
