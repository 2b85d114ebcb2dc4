"""An ant's plan in its workspace: how it is set up, and how a step that is kept changes it."""

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import (
    BACKWARD,
    EMPTY_SIZE,
    FORWARD,
    AntRoute,
    AntVisit,
    Evaluation,
    count_units,
)
from vrppd_gpu.core.structs import Cost, Vector, int64
from vrppd_gpu.core.views import copy_struct
from vrppd_gpu.core.warp import LANES, ballot, first_lane, lane, lanes, sync, warp_sum
from vrppd_gpu.rebuild.drafts import (
    SPARE_SLOTS,
    assign_vehicle,
    change_vehicle,
    enqueue,
    judge_draft,
    replace,
    steering_cost,
    type_key,
    value_of,
)
from vrppd_gpu.rebuild.encoding import list_stored, previous_in
from vrppd_gpu.rebuild.placement import first_alternative
from vrppd_gpu.rebuild.state import FIRST_TEMPLATE_SLOT, NO_PLACE, UNASSIGNED, AntState, ByKind


@device_function
def clear_record(route: AntRoute, first: int, number: int) -> None:
    """Makes a record that of an empty route with no slots to spare, which offers no place."""
    route.cost_to_open = NO_PLACE
    route.rate = 0
    route.vehicle = 0
    route.capacity = 0
    route.delivery = 0
    route.pickup = 0
    route.evaluation = Evaluation(0, 0, 0, 0)
    route.first = first
    route.size = EMPTY_SIZE
    route.slots = 0
    route.number = number
    route.last_on_board = 0
    route.waiting = 0
    route.timetable_cost = 0
    route.timetable_violation = 0
    route.move_cost = 0


@device_function(inline=False)
def clear_plan(ant: AntState, vehicles: Vector[int], offset: int) -> None:
    """Sets up a plan with no routes. `offset` varies the templates, if some classes have none."""
    plan = ant.plan
    offsets = ant.offsets
    sizes = ant.tables.sizes
    for slot in lanes(FIRST_TEMPLATE_SLOT):
        ant.routes.visits[slot] = AntVisit(0, 0, 0, 0)
    for number in lanes(offsets.first_template):
        clear_record(ant.routes.records[number], UNASSIGNED, number)
    unassigned = 0
    unserved: int64 = 0
    for key in lanes(offsets.keys):
        value = UNASSIGNED
        if key >= offsets.first_type_key:
            value = vehicles[key - offsets.first_type_key]
        elif key >= offsets.first_route_key:
            value = key - offsets.first_route_key
        elif sizes.depots <= key < ant.tables.nodes and ant.tables.stops[key].priority > 0:
            is_counted = first_alternative(ant, key) == key
            unassigned += 1 if is_counted else 0
            unserved += ant.priorities[key] if is_counted else 0
        ant.values[key] = value
    plan.unassigned = warp_sum(unassigned)
    plan.unserved = warp_sum(unserved)
    plan.used = 0
    plan.route_end = 1
    plan.top = offsets.first_plan_slot
    plan.slots_end = offsets.first_plan_slot + offsets.half_slots
    plan.violation = ByKind(0, 0, 0)
    plan.cost = 0
    spacing = sizes.classes // offsets.templates
    for number in range(offsets.templates):
        index = offsets.first_template + number
        clear_record(ant.routes.records[index], FIRST_TEMPLATE_SLOT + EMPTY_SIZE * number, 0)
        sync()
        assign_vehicle(ant, index, (number * spacing + offset) % sizes.classes)
        judge_draft(ant, index)


@device_function(inline=False)
def draft_stored(ant: AntState, stored: Vector[int]) -> None:
    """Makes a draft of each route of a stored plan, and queues the required stops that it lacks."""
    for stop in range(ant.tables.sizes.depots, ant.tables.nodes):
        if stored[stop] < 0:
            count = list_stored(ant, stored, stop, ant.tables.nodes)
            index = replace(ant, ant.offsets.first_template, 1, 0, 0, count)
            if ant.features.several_classes:
                change_vehicle(ant, index, ~previous_in(stored, stop))
        elif stored[stop] == 0 and ant.tables.stops[stop].priority > 0:
            enqueue(ant, stop)
    sync()


@device_function(inline=False)
def count_assigned(ant: AntState) -> None:
    """Counts the required stops that the step's drafts serve, less those that their routes did."""
    assigned = 0
    gained: int64 = 0
    for index in range(ant.first_draft, ant.step.draft_end):
        for sign in range(-1, 2, 2):
            route = ant.routes.records[index if sign > 0 else ant.routes.records[index].number]
            for position in lanes(route.size):
                priority = ant.priorities[ant.routes.visits[route.first + position].node]
                assigned += sign if priority > 0 else 0
                gained += sign * priority
    ant.step.assigned = warp_sum(assigned)
    ant.step.gained = warp_sum(gained)


@device_function
def true_cost(ant: AntState, route: AntRoute) -> Cost:
    """A route's cost, without the surcharge and the bonus."""
    cost = route.evaluation.cost - steering_cost(ant, route) if route.size > EMPTY_SIZE else 0
    cost += route.move_cost if ant.features.kept_times else 0
    return cost + (route.timetable_cost if ant.features.timetables else 0)


@device_function
def count_route(ant: AntState, route: AntRoute, sign: int) -> None:
    """Adds a route to the plan's cost and violations or, if `sign` is -1, takes it off them."""
    plan = ant.plan
    own = route.evaluation
    time = own.time + (route.timetable_violation if ant.features.timetables else 0)
    old = plan.violation
    cost = plan.cost + sign * true_cost(ant, route)
    sync()
    plan.violation = ByKind(
        old.load + sign * own.load, old.time + sign * time, old.faults + sign * own.faults
    )
    plan.cost = cost


@device_function
def count_step(ant: AntState) -> None:
    """Changes the plan's totals to those that it has with the step's drafts."""
    for index in range(ant.first_draft, ant.step.draft_end):
        draft = ant.routes.records[index]
        count_route(ant, draft, 1)
        count_route(ant, ant.routes.records[draft.number], -1)
    unassigned = ant.plan.unassigned - ant.step.assigned
    unserved = ant.plan.unserved - ant.step.gained
    sync()
    ant.plan.unassigned = unassigned
    ant.plan.unserved = unserved
    ant.plan.used = ant.step.used
    ant.plan.mean_stops = (ant.tables.nodes - ant.tables.sizes.depots) // max(ant.step.used, 1)


@device_function
def free_number(ant: AntState) -> int:
    """The lowest number of a route of the plan that is empty."""
    start = 1
    while True:
        number = min(start + lane(), ant.offsets.first_template - 1)
        empty = ballot(ant.routes.records[number].size == EMPTY_SIZE)
        if empty != 0:
            return start + first_lane(empty)
        start += LANES


@device_function
def store_route(ant: AntState, index: int, number: int) -> None:
    """Makes a record the plan's route with this number, in that route's slots if it fits there."""
    routes = ant.routes
    source = routes.records[index].first
    size = routes.records[index].size
    route = routes.records[number]
    first = route.first
    slots = route.slots
    top = ant.plan.top
    if size > slots:
        first = top
        slots = size + SPARE_SLOTS
        top += slots
    for position in lanes(size):
        visit = routes.visits[source + position]
        routes.visits[first + position] = AntVisit(visit.node, number, visit.arc, visit.trip)
        ant.values[visit.node] = first + position
        if ant.features.windows:
            routes.times[FORWARD, first + position] = routes.times[FORWARD, source + position]
            routes.times[BACKWARD, first + position] = routes.times[BACKWARD, source + position]
    for summary in range(2 * count_units(ant.tables) if ant.features.load_segments else 0):
        for position in lanes(size):
            routes.loads[summary, first + position] = routes.loads[summary, source + position]
    copy_struct(route, routes.records[index])
    route.first = first
    route.slots = slots
    route.number = number
    ant.plan.top = top
    sync()


@device_function(inline=False)
def move_to_other_half(ant: AntState) -> None:
    """Packs the routes that the step has not edited into the unused half of the slots."""
    plan = ant.plan
    top = ant.offsets.first_plan_slot
    if plan.slots_end == top + ant.offsets.half_slots:
        top = plan.slots_end
    sync()
    plan.top = top
    plan.slots_end = top + ant.offsets.half_slots
    for number in range(1, plan.route_end):
        ant.routes.records[number].slots = 0
        sync()
        is_edited = value_of(ant, ant.offsets.first_route_key + number) != number
        if not is_edited and ant.routes.records[number].size > EMPTY_SIZE:
            store_route(ant, number, number)


@device_function
def commit(ant: AntState) -> None:
    """Makes the step's drafts the plan's routes."""
    step = ant.step
    if ant.features.prizes or ant.features.alternatives or step.has_left_out > 0:
        for index in range(ant.first_draft, step.draft_end):
            old = ant.routes.records[ant.routes.records[index].number]
            for position in lanes(old.size):
                ant.values[ant.routes.visits[old.first + position].node] = UNASSIGNED
        sync()
    needed = step.top - ant.first_slot + SPARE_SLOTS * (step.draft_end - ant.first_draft)
    if ant.plan.top + needed > ant.plan.slots_end:
        move_to_other_half(ant)
    for index in range(ant.first_draft, step.draft_end):
        draft = ant.routes.records[index]
        number = draft.number
        if ant.features.several_classes:
            key = type_key(ant, draft.vehicle)
            old_key = type_key(ant, ant.routes.records[number].vehicle)
            ant.values[key] = value_of(ant, key)
            ant.values[old_key] = value_of(ant, old_key)
        if number == 0 and draft.size > EMPTY_SIZE:
            number = free_number(ant)
            route_end = max(ant.plan.route_end, number + 1)
            sync()
            ant.plan.route_end = route_end
        if number > 0:
            store_route(ant, index, number)
