"""A step's edits, which it makes to its own copies of the plan's routes.

An edit keeps a route's arcs and totals true. `judge` must follow before the route is used again.
A function that takes a route's record returns the record of its draft, which may be a new one.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.totals import (
    add_totals,
    leg_totals,
    no_totals,
    sum_over_lanes,
    visit_totals,
    with_detour,
)
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import (
    EMPTY_SIZE,
    AntRoute,
    AntVisit,
    Evaluation,
    add_up,
    set_totals,
    totals_of,
    update_route,
    vehicle_of,
)
from vrppd_gpu.core.structs import Cost
from vrppd_gpu.core.tables import length_from, length_into
from vrppd_gpu.core.views import copy_struct
from vrppd_gpu.core.warp import LANES, either, lane, lanes, sync
from vrppd_gpu.rebuild.state import MOST_PENALTY, UNASSIGNED, AntState, Edit

SPARE_SLOTS = 6  # a route gets this many more than it needs
MOST_CHANGE = 1 << 60  # of a step's penalised cost


@device_function
def value_of(ant: AntState, key: int) -> int:
    """A key's value as the step has left it: a stop's slot, a route's record or a spare count."""
    edit = ant.edits[key]
    return either(edit.stamp == ant.step.stamp, edit.value, ant.values[key])


@device_function
def set_value(ant: AntState, key: int, value: int) -> None:
    """Changes a key's value, for this step only."""
    ant.edits[key] = Edit(ant.step.stamp, value)


@device_function
def type_key(ant: AntState, vehicle_class: int) -> int:
    """The key of a vehicle class's type."""
    return ant.offsets.first_type_key + ant.tables.vehicles[vehicle_class].vehicle_type


@device_function
def has_spare(ant: AntState, vehicle_class: int) -> bool:
    """Whether a class has a vehicle that is not in use, given that another route may be opened."""
    return not ant.features.several_classes or value_of(ant, type_key(ant, vehicle_class)) > 0


@device_function
def may_change_to(ant: AntState, route: AntRoute, vehicle_class: int) -> bool:
    """Whether a route that is in use could take a vehicle of another class."""
    is_same_type = type_key(ant, vehicle_class) == type_key(ant, route.vehicle)
    return is_same_type or has_spare(ant, vehicle_class)


@device_function
def count_use(ant: AntState, vehicle_class: int, change: int) -> None:
    """Counts a vehicle as taken into use or, if `change` is -1, as freed."""
    ant.step.used += change
    if ant.features.several_classes:
        key = type_key(ant, vehicle_class)
        spare = value_of(ant, key) - change
        sync()
        set_value(ant, key, spare)
        sync()


@device_function
def enqueue(ant: AntState, stop: int) -> None:
    """Queues an unassigned stop, so that this step inserts it."""
    sync()
    set_value(ant, stop, UNASSIGNED)
    ant.queue[ant.step.queued] = stop
    ant.step.queued += 1


@device_function
def is_left_out(ant: AntState, stop: int) -> bool:
    """Whether the plan serves neither a stop nor an alternative to it."""
    other = ant.tables.rules[stop].next_alternative if ant.features.alternatives else 0
    while other > 0 and other != stop:
        if ant.values[other] != UNASSIGNED:
            return False
        other = ant.tables.rules[other].next_alternative
    return ant.values[stop] == UNASSIGNED


@device_function
def is_untouched(ant: AntState, stop: int) -> bool:
    """Whether a stop is left out of the plan, and the step has neither queued nor placed it."""
    return ant.edits[stop].stamp != ant.step.stamp and is_left_out(ant, stop)


@device_function
def has_room(ant: AntState) -> bool:
    """Whether the warp has the memory to insert a stop into any route."""
    offsets = ant.offsets
    has_slots = ant.step.top - ant.first_slot < offsets.warp_slots - offsets.reserved_slots
    return has_slots and ant.step.draft_end - ant.first_draft < offsets.warp_records


@device_function
def move_visits(
    ant: AntState, source: int, target: int, count: int, stride: int, index: int
) -> None:
    """Moves some visits into a draft's slots. With a stride of -1 it goes down from those given."""
    start = 0
    while True:
        number = start + lane()
        visit = ant.routes.visits[source + stride * min(number, count - 1)]
        sync()
        if number < count:
            slot = target + stride * number
            ant.routes.visits[slot] = AntVisit(visit.node, index, visit.arc, visit.trip)
            set_value(ant, visit.node, slot)
        start += LANES
        if start >= count:
            return


@device_function
def allocate(ant: AntState, index: int, slots: int) -> int:
    """Gives a route a draft, if it has none, with so many new slots, which the caller must fill."""
    step = ant.step
    if index < ant.first_draft:
        route = ant.routes.records[index]
        index = step.draft_end
        step.draft_end += 1
        set_value(ant, ant.offsets.first_route_key + route.number, index)
        copy_struct(ant.routes.records[index], route)
    else:
        sync()
    draft = ant.routes.records[index]
    draft.first = step.top
    draft.slots = slots
    step.top += slots
    if ant.features.load_segments or ant.features.windows:
        draft.prefixes = 0
        draft.suffixes = 0
    return index


@device_function
def draft_of(ant: AntState, index: int, added: int, copied: int) -> int:
    """A route's draft, with room for so many more visits. New slots get just the first `copied`."""
    route = ant.routes.records[index]
    source = route.first
    size = route.size
    if index >= ant.first_draft and size + added <= route.slots:
        return index
    slots = size + added + SPARE_SLOTS if index < ant.first_draft else 2 * (size + added)
    index = allocate(ant, index, slots)
    move_visits(ant, source, ant.step.top - slots, copied, 1, index)
    sync()
    return index


@device_function
def set_size(
    ant: AntState, draft: AntRoute, old_size: int, size: int, head: int, tail: int
) -> None:
    """Gives a draft its size after an edit that left so many of its first and last visits alone."""
    if ant.features.load_segments or ant.features.windows:
        prefixes = min(draft.prefixes, head)
        suffixes = min(draft.suffixes, tail - 1 if ant.features.setups else tail)
        sync()
        draft.prefixes = 0 if ant.features.releases else prefixes  # a stop holds back its trip
        draft.suffixes = 0 if ant.features.releases else suffixes
    draft.size = size
    if (old_size == EMPTY_SIZE) != (size == EMPTY_SIZE):
        count_use(ant, draft.vehicle, 1 if old_size == EMPTY_SIZE else -1)


@device_function
def insert(ant: AntState, index: int, position: int, node: int) -> int:
    """Inserts a stop or a reload, which then has this position in its route."""
    tables = ant.tables
    source = ant.routes.records[index].first + position
    before = ant.routes.visits[source - 1]
    target = ant.routes.visits[source].node
    index = draft_of(ant, index, 1, position)
    draft = ant.routes.records[index]
    vehicle = vehicle_of(tables, draft)
    size = draft.size
    slot = draft.first + position
    totals = with_detour(
        tables, vehicle, totals_of(tables, draft), before.node, node, target, before.arc
    )
    there = length_into(tables, vehicle, before.node, node)
    onward = length_from(tables, vehicle, node, target)
    tail = size - position
    move_visits(ant, source + tail - 1, slot + tail, tail, -1, index)
    ant.routes.visits[slot - 1] = AntVisit(before.node, index, there, before.trip)
    ant.routes.visits[slot] = AntVisit(node, index, onward, before.trip)
    set_value(ant, node, slot)
    set_totals(tables, draft, totals)
    set_size(ant, draft, size, size + 1, position, tail)
    sync()
    return index


class Strings(NamedTuple):
    """Positions in a route: those from `first` up to `gap`, and from `resume` up to `end`.

    Neither string is empty, unless the second is; then `gap`, `resume` and `end` are equal.
    """

    first: int
    gap: int
    resume: int
    end: int


@device_function
def remove(ant: AntState, index: int, strings: Strings, requeues: bool) -> int:
    """Removes one or two strings of visits from a route, and may queue them."""
    tables = ant.tables
    visits = ant.routes.visits
    route = ant.routes.records[index]
    vehicle = vehicle_of(tables, route)
    totals = totals_of(tables, route)
    source = route.first
    size = route.size
    first_length = strings.gap - strings.first
    second_length = strings.end - strings.resume
    count = first_length + second_length
    target = source
    low = strings.first - 1
    if index < ant.first_draft:
        index = allocate(ant, index, size + SPARE_SLOTS)
        target = ant.step.top - size - SPARE_SLOTS
        low = min(low, max(strings.end - LANES, 0))
        if low > 0:
            move_visits(ant, source, target, low, 1, index)

    # Lanes that the strings leave free take the visits around them.
    high = max(strings.end, min(low + LANES, size))
    gone = no_totals()
    for start in range(low, high, LANES):
        position = min(start + lane(), high - 1)
        following = strings.gap if position + 1 == strings.first else position + 1
        following = strings.end if following == strings.resume else following
        visit = visits[source + position]
        old_target = visits[source + min(position + 1, size - 1)].node
        new_target = visits[source + min(following, size - 1)].node
        before = max(min(position - strings.first, first_length), 0)
        before += max(min(position - strings.resume, second_length), 0)
        is_removed = (
            strings.first <= position < strings.gap or strings.resume <= position < strings.end
        )
        sync()
        if start + lane() < high:
            arc = visit.arc
            if is_removed or following > position + 1:
                gone = add_totals(gone, leg_totals(tables, vehicle, visit.node, old_target, arc), 1)
            slot = UNASSIGNED
            if is_removed:
                gone = add_totals(gone, visit_totals(tables, vehicle, visit.node), 1)
                ant.queue[ant.step.queued + before] = visit.node
            else:
                if following > position + 1:
                    arc = length_from(tables, vehicle, visit.node, new_target)
                    gone = add_totals(
                        gone, leg_totals(tables, vehicle, visit.node, new_target, arc), -1
                    )
                slot = target + position - before
                visits[slot] = AntVisit(visit.node, index, arc, visit.trip)
            set_value(ant, visit.node, slot)
    if high < size:
        move_visits(ant, source + high, target + high - count, size - high, 1, index)
    ant.step.queued += count if requeues else 0
    draft = ant.routes.records[index]
    set_totals(tables, draft, add_totals(totals, sum_over_lanes(tables, gone), -1))
    set_size(ant, draft, size, size - count, strings.first, size - strings.end)
    sync()
    return index


@device_function(inline=False)
def remove_run(ant: AntState, slot: int, count: int, requeues: bool) -> int:
    """Removes visits from a slot on. It is for the rarer edits, which need not be inlined."""
    index = ant.routes.visits[slot].route
    position = slot - ant.routes.records[index].first
    end = position + count
    return remove(ant, index, Strings(position, end, end, end), requeues)


@device_function
def list_nodes(ant: AntState, at: int, slot: int, count: int, is_reversed: bool) -> None:
    """Lists the nodes of consecutive slots, from the list's entry `at` on."""
    for number in lanes(count):
        entry = at + (count - 1 - number if is_reversed else number)
        ant.listed[entry] = ant.routes.visits[slot + number].node
    sync()


@device_function(inline=False)
def replace(ant: AntState, index: int, position: int, removed: int, at: int, added: int) -> int:
    """Puts listed nodes in place of some visits, whose stops the caller must put elsewhere."""
    source = ant.routes.records[index].first + position + removed
    index = draft_of(ant, index, max(added - removed, 0), position)
    draft = ant.routes.records[index]
    size = draft.size
    first = draft.first + position
    tail = size - position - removed
    last = tail - 1 if added > removed else 0  # the visit that moves first
    move_visits(ant, source + last, first + added + last, tail, -1 if added > removed else 1, index)
    set_size(ant, draft, size, size + added - removed, 0, 1)
    for number in lanes(added):
        node = ant.listed[at + number]
        ant.routes.visits[first + number] = AntVisit(node, index, 0, 0)
        set_value(ant, node, first + number)
    sync()
    add_up(ant.tables, ant.routes, index)
    return index


@device_function
def assign_vehicle(ant: AntState, index: int, vehicle_class: int) -> None:
    """Gives the route of a draft or a template a vehicle class, with its start and its end."""
    route = ant.routes.records[index]
    vehicle = ant.tables.vehicles[vehicle_class]
    route.vehicle = vehicle_class
    route.rate = max(vehicle.rate, 1)
    route.capacity = vehicle.total_capacity
    ant.routes.visits[route.first] = AntVisit(vehicle.start, index, 0, 0)
    ant.routes.visits[route.first + route.size - 1] = AntVisit(vehicle.end, index, 0, 0)
    sync()
    add_up(ant.tables, ant.routes, index)


@device_function(inline=False)
def change_vehicle(ant: AntState, index: int, vehicle_class: int) -> int:
    """Gives a route that is in use a vehicle of another class."""
    index = draft_of(ant, index, 0, ant.routes.records[index].size)
    count_use(ant, ant.routes.records[index].vehicle, -1)
    count_use(ant, vehicle_class, 1)
    assign_vehicle(ant, index, vehicle_class)
    return index


@device_function
def penalty_of(ant: AntState, load: int, time: int, faults: int) -> Cost:
    """The weighted sum of three violations, or of their changes."""
    features = ant.features
    weights = ant.step.weights
    penalty = load * weights.load
    if features.times or features.limits:
        penalty += time * weights.time
    if features.missing_arcs or features.limits or features.on_board:
        penalty += faults * weights.faults
    return penalty


@device_function
def timetable_penalty(ant: AntState, violation: int) -> Cost:
    """The penalty for what a route's timetable breaks beyond its segments."""
    return min(penalty_of(ant, 0, violation, 0), MOST_PENALTY)


@device_function
def bound_change(ant: AntState) -> None:
    """Keeps the change of a step that may break rules on any number of routes from overflowing."""
    sync()  # or a GPU does this work in every case, to save a branch
    ant.step.change = max(min(ant.step.change, MOST_CHANGE), -MOST_CHANGE)


@device_function
def steering_cost(ant: AntState, route: AntRoute) -> Cost:
    """What the search adds to the cost of a route in use: the surcharge, less its stops' bonus."""
    bonus = ant.step.bonus * route.totals.customers if ant.features.prizes else 0
    return ant.step.surcharge - bonus


@device_function
def first_template_entry(ant: AntState) -> int:
    """The entry of the list of places where new routes begin, after the candidates' places."""
    return 2 * ant.settings.tried + 2


@device_function
def first_end_entry(ant: AntState) -> int:
    """The entry of the list of places where the drafts' ends begin. `judge` updates those."""
    return first_template_entry(ant) + 2 * ant.offsets.tried_templates


@device_function
def judge(ant: AntState, index: int) -> None:
    """Evaluates a route after its edits, and counts the change of its penalised cost.

    What its timetable cost before is taken to hold still, its timetable to be feasible, and its
    stops to be at their kept times.
    """
    route = ant.routes.records[index]
    old = route.evaluation
    new = update_route(ant.tables, ant.routes, route)
    new = Evaluation(new.cost + steering_cost(ant, route), new.load, new.time, new.faults)
    first = route.first
    last = first + route.size - 2
    is_empty = last == first
    change: Cost = 0
    if ant.features.timetables:
        change -= timetable_penalty(ant, route.timetable_violation)
        change -= route.timetable_cost if is_empty else 0
    change -= route.move_cost if ant.features.kept_times else 0
    sync()
    if ant.features.kept_times:
        route.move_cost = 0
    route.cost_to_open = new.cost if is_empty else 0
    if is_empty:
        new = Evaluation(0, 0, 0, 0)
    route.evaluation = new
    if index >= ant.first_draft:
        entry = first_end_entry(ant) + 2 * (index - ant.first_draft)
        ant.listed[entry] = UNASSIGNED if is_empty else first
        ant.listed[entry + 1] = UNASSIGNED if is_empty else last
    if ant.features.timetables:
        route.has_timetable = 1 if is_empty else 0
        route.timetable_violation = 0
        if is_empty:
            route.timetable_cost = 0
    change += penalty_of(ant, new.load - old.load, new.time - old.time, new.faults - old.faults)
    ant.step.change += change + new.cost - old.cost
    sync()


@device_function(inline=False)
def judge_draft(ant: AntState, index: int) -> None:
    """Evaluates a route after the rarer edits, where that need not be inlined."""
    judge(ant, index)
