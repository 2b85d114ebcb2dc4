"""One ant: simulated annealing over ruin-and-recreate steps, some of which follow the pheromone.

A plan may break rules at a price. Each price adapts to keep a third of the steps free of its kind
of violation.
"""

import numpy as np

from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.jit import as_int64, by_variant, compiled, device_function
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.rng import fold_in
from vrppd_gpu.rebuild import recreate as plain_recreate
from vrppd_gpu.rebuild import rich_perturb, rich_recreate, rich_routes, routes
from vrppd_gpu.rebuild.follow import follow, lay
from vrppd_gpu.rebuild.perturb import perturb, random_stop
from vrppd_gpu.rebuild.recreate import UNBOUNDED
from vrppd_gpu.rebuild.routes import (
    MOST_PRICE,
    commit,
    cost_change,
    open_route,
    undo,
    update_penalty,
)
from vrppd_gpu.rebuild.ruin import retry, ruin
from vrppd_gpu.rebuild.state import (
    ARCS,
    CERTAIN,
    KINDS,
    LOAD,
    TIME,
    UNASSIGNED,
    Ants,
    Regions,
    Schedule,
    Trails,
    Workspace,
    Workspaces,
    as_index,
    is_rich,
    pack,
    previous_in,
    randint,
    roulette,
    rows_of,
)

THOROUGH_RATE = 20  # the share of steps that are never given up half way
NO_RUIN_RATE = 250  # of a rich ant's perturbations, since a ruin takes a short route apart again
TARGET_FEASIBLE = 340


def nothing(ant: Workspace) -> None:
    pass


def nothing_near(ant: Workspace, stop: int) -> None:
    pass


def never(ant: Workspace, stop: int) -> bool:
    return False


# What the plain and the rich ant do differently.
clear_rows = by_variant(nothing, rich_routes.clear_rows)
change_trips = by_variant(never, rich_perturb.change_trips)
retry_prizes = by_variant(nothing_near, rich_perturb.retry_prizes)
repair = by_variant(nothing, rich_routes.repair)
update_route = by_variant(routes.update_route, rich_routes.update_route)
recreate = by_variant(plain_recreate.recreate, rich_recreate.recreate)
choose_vehicles = by_variant(plain_recreate.choose_vehicles, nothing)
commit_rows = by_variant(nothing, rich_routes.commit_rows)


@device_function
def is_required(ant: Workspace, stop: int) -> bool:
    """One that has a prize does not count as unassigned. Its route earns the prize instead."""
    return not is_rich(ant) or ant.priorities[stop] > 0


@device_function
def load_plan(ant: Workspace, plan: np.ndarray, vehicles: np.ndarray) -> None:
    """Start from empty routes, and lay the plan's as the edits of a step."""
    state, region = ant.state, ant.region
    for number in range(len(ant.links)):
        link, is_head = ant.links[number], number >= ant.heads
        link.next = link.previous = number
        link.route = number - ant.heads if is_head else UNASSIGNED
        link.node = ant.classes[0].depot if is_head else number
        link.arc = link.changed = link.reload = 0
        ant.saved_links[number] = link
    for number in range(len(ant.routes)):
        route = ant.routes[number]
        route.delivery_room = route.pickup_room = ant.classes[0].capacity[0]
        route.load_penalty = route.distance = route.cost = route.penalty = 0
        route.violation[LOAD] = route.violation[TIME] = route.violation[ARCS] = 0
        route.rate = route.vehicle_class = route.stops = route.changed = 0
        ant.saved_routes[number] = route
    for vehicle_type in range(len(vehicles)):
        ant.spare[vehicle_type] = vehicles[vehicle_type]
    state.violation[LOAD] = state.violation[TIME] = state.violation[ARCS] = 0
    state.changed_links = state.changed_routes = state.removed = state.best_unsaved = 0
    state.used = state.saved_used = state.cost = state.unserved = state.unassigned = 0
    state.route_end = 1
    clear_rows(ant)
    for stop in range(region.depots, region.node_count):
        state.unassigned += 1 if is_required(ant, stop) else 0
        state.unserved += ant.priorities[stop]
        if plan[stop] < 0:
            lay(ant, plan, stop, open_route(ant, ~previous_in(plan, stop)), ant.heads)
        elif plan[stop] == 0 and is_required(ant, stop):
            retry(ant, stop)


@device_function
def store_plan(ant: Workspace, plan: np.ndarray) -> None:
    """Write the plan as it was before the step under way."""
    for stop in range(ant.region.depots, ant.region.node_count):
        link = ant.saved_links[stop]
        previous, following = as_int64(link.previous), as_int64(link.next)
        if previous >= ant.heads:
            previous = ~as_int64(ant.saved_routes[link.route].vehicle_class)
        entry = pack(previous, following if following < ant.heads else 0)
        plan[stop] = entry if link.route != UNASSIGNED else 0
        if is_rich(ant):
            plan[ant.heads + stop] = link.reload


@device_function
def exponential(state: Record, mean: int) -> int:
    """A random number with about this mean. Its logarithm is linear between powers of two."""
    drawn, halvings = 1 + randint(state, 1 << 16), 0
    while drawn <= 1 << 15:
        drawn, halvings = drawn << 1, halvings + 1
    return mean * (((halvings + 2) << 15) - drawn) * 2 // 3 >> 15


@device_function
def is_feasible(route: Record) -> bool:
    return route.violation[LOAD] + route.violation[TIME] + route.violation[ARCS] == 0


@device_function
def choose_centre(ant: Workspace, focus_rate: int) -> int:
    """A random stop or, now and then, the next that is unassigned or on an infeasible route."""
    state, stop = ant.state, random_stop(ant)
    violation = state.violation[LOAD] + state.violation[TIME] + state.violation[ARCS]
    if violation + state.unassigned == 0 or randint(state, CERTAIN) >= focus_rate:
        return stop
    if state.unassigned > 0:
        while ant.links[stop].route != UNASSIGNED or not is_required(ant, stop):
            stop = as_index(stop + 1 if stop + 1 < ant.region.node_count else ant.region.depots)
        retry(ant, stop)
        return stop if randint(state, 2) else random_stop(ant)
    number = as_int64(ant.links[stop].route)
    while is_feasible(ant.routes[number]):
        number = number + 1 if number + 1 < state.route_end else 1
    stop = ant.heads + number
    for _ in range(1 + randint(state, as_int64(ant.routes[number].stops))):
        stop = as_int64(ant.links[stop].next)
    return as_index(stop)


@device_function
def destroy(
    ant: Workspace, trails: Trails, first_trail: int, end_trail: int, schedule: Schedule
) -> None:
    """The first half of a step, which leaves stops to be inserted."""
    centre = choose_centre(ant, schedule.focus_rate)
    if randint(ant.state, CERTAIN) < schedule.follow_rate:
        trail = trails.plans[roulette(ant.state, trails.weights, first_trail, end_trail)]
        if not follow(ant, trail, centre, schedule.core):
            return
    elif change_trips(ant, centre):
        return
    else:
        perturb(ant, centre)
        if is_rich(ant) and ant.state.changed_routes and randint(ant.state, CERTAIN) < NO_RUIN_RATE:
            return
    retry_prizes(ant, centre)
    ruin(ant, centre)


@device_function
def allowance_of(ant: Workspace, tolerance: int, thorough: bool) -> int:
    """What the insertions may add. Since they rarely lower the cost, most steps can end early."""
    state = ant.state
    thorough = thorough or randint(state, CERTAIN) < THOROUGH_RATE
    thorough = thorough or state.saved_used < ant.region.min_routes
    for index in range(state.changed_routes):
        number = as_int64(ant.changed_routes[index])
        update_route(ant, number, ant.heads + number)
        thorough = thorough or ant.routes[number].violation[ARCS] > 0
    allowance = max(min(tolerance - cost_change(ant), UNBOUNDED >> 1), -UNBOUNDED >> 1)
    return UNBOUNDED if thorough else allowance


@device_function
def unserved_change(ant: Workspace) -> tuple[int, int]:
    """In the unassigned stops, and in their priorities."""
    stops, priorities = 0, 0
    for index in range(ant.state.changed_links):
        stop = as_int64(ant.changed_links[index])
        change = 1 if ant.links[stop].route == UNASSIGNED else 0
        change -= 1 if ant.saved_links[stop].route == UNASSIGNED else 0
        if change != 0 and is_required(ant, stop):
            stops, priorities = stops + change, priorities + change * ant.priorities[stop]
    return stops, priorities


@device_function
def is_accepted(ant: Workspace, tolerance: int, lost: int, optional: bool) -> bool:
    """`lost` is the change in the priorities of the unassigned stops."""
    state, least = ant.state, ant.region.min_routes
    for index in range(state.changed_routes if optional else 0):
        if not is_feasible(ant.routes[ant.changed_routes[index]]):
            return False
    if min(state.used, least) != min(state.saved_used, least):
        return state.used > state.saved_used
    if is_rich(ant) and optional and 0 < lost <= ant.region.spared_priority:
        return cost_change(ant) + ant.region.spared_price < tolerance
    return lost < 0 or (lost == 0 and cost_change(ant) < tolerance)


@device_function
def objective(ant: Workspace, optional: bool) -> Objective:
    state = ant.state
    missing = max(ant.region.min_routes - state.used, 0) + state.violation[ARCS]
    missing += 0 if optional else state.unassigned
    violation = state.violation[LOAD] + state.violation[TIME]
    return Objective(missing, violation, state.unserved, state.cost)


@device_function
def update_best(ant: Workspace, best: np.ndarray, optional: bool, restart: bool) -> None:
    """The best plan is written only when the ant leaves it, since most are soon beaten."""
    state, now = ant.state, objective(ant, optional)
    old = Objective(state.best_missing, state.best_violation, state.best_unserved, state.best_cost)
    if restart or now <= old:
        state.best_missing, state.best_violation, state.best_unserved, state.best_cost = now
        state.best_unsaved = 1
    elif state.best_unsaved:
        store_plan(ant, best)
        state.best_unsaved = 0


@device_function
def update_totals(ant: Workspace, stops: int, lost: int) -> None:
    state = ant.state
    state.unassigned += stops
    state.unserved += lost
    for index in range(state.changed_routes):
        number = as_int64(ant.changed_routes[index])
        route, saved = ant.routes[number], ant.saved_routes[number]
        state.cost += route.cost - saved.cost
        for kind in range(KINDS):
            state.violation[kind] += as_int64(route.violation[kind]) - as_int64(
                saved.violation[kind]
            )


@device_function
def update_prices(ant: Workspace, schedule: Schedule) -> None:
    state, region = ant.state, ant.region
    state.priced_steps += 1
    for kind in range(KINDS):
        state.feasible_steps[kind] += 1 if state.violation[kind] == 0 else 0
    if state.priced_steps < schedule.price_period:
        return
    for kind in range(KINDS):
        change = 1 + state.price[kind] * schedule.price_step // CERTAIN
        if state.feasible_steps[kind] * CERTAIN > state.priced_steps * TARGET_FEASIBLE:
            change = -change
        price = max(state.price[kind] + change, region.least_price[kind])
        state.price[kind], state.feasible_steps[kind] = min(price, MOST_PRICE), 0
    state.priced_steps = 0
    for number in range(1, state.route_end):
        update_penalty(state, ant.routes[number])
        ant.saved_routes[number] = ant.routes[number]


@device_function
def finish_step(
    ant: Workspace, best: np.ndarray, schedule: Schedule, step: int, tolerance: int, complete: bool
) -> None:
    """Keep the step or undo it. Step 0, which loads the plan, is always kept."""
    optional, stops, lost = schedule.optional > 0, 0, 0
    if complete and len(ant.classes) > 1:
        choose_vehicles(ant)
    if is_rich(ant) or optional or step == 0 or ant.state.unassigned > 0:
        stops, lost = unserved_change(ant)
    if step == 0 or (complete and is_accepted(ant, tolerance, lost, optional)):
        update_totals(ant, stops, lost)
        update_best(ant, best, optional, step <= schedule.best_from)
        commit_rows(ant)
        commit(ant)
    else:
        undo(ant)
    if not optional:
        update_prices(ant, schedule)


@device_function(inline=False)
def run_ant(
    number: int,
    regions: Regions,
    ants: Ants,
    trails: Trails,
    workspaces: Workspaces,
    schedule: Schedule,
) -> None:
    if number >= schedule.ants:
        return
    region, place = number // schedule.region_ants, number % schedule.region_ants
    row = number % len(workspaces.links)  # a CPU thread has one workspace for all its ants
    arrays = rows_of(regions, region, workspaces, row)
    ant = Workspace(workspaces.states[row], regions.info[region], *arrays)
    state, plan, best = ant.state, ants.plans[number], ants.best[number]
    first_ant = number - place % schedule.subcolony
    end_ant = min(first_ant + schedule.subcolony, (region + 1) * schedule.region_ants)
    depth = len(trails.plans) // schedule.ants

    for step in range(schedule.first_step, schedule.end_step):
        if step == 0:
            state.key, state.draws = fold_in(schedule.key, number), 0
            state.surcharge = ant.region.route_cost * schedule.surcharge >> 16
            state.bonus = ant.region.stop_bonus * schedule.surcharge >> 16
            state.priced_steps = 0
            for kind in range(KINDS):
                state.price[kind], state.feasible_steps[kind] = ants.prices[number, kind], 0
            load_plan(ant, plan, regions.vehicles[region])
        else:
            destroy(ant, trails, first_ant * depth, end_ant * depth, schedule)
        repair(ant)
        heat = schedule.heat - (step * schedule.cooling >> 16)
        tolerance = exponential(state, ant.region.temperature * heat >> 16)
        allowance = allowance_of(ant, tolerance, step == 0)
        complete = recreate(ant, allowance, schedule.optional > 0)
        finish_step(ant, best, schedule, step, tolerance, complete)

    if schedule.stores:
        store_plan(ant, plan)
        if state.best_unsaved:
            store_plan(ant, best)
        for kind in range(KINDS):
            ants.prices[number, kind] = state.price[kind]
        result = ants.objectives[number]
        result[0], result[1] = state.best_missing, state.best_violation
        result[2], result[3] = state.best_unserved, state.best_cost


@compiled
def run_ants(
    first: int,
    end: int,
    regions: Regions,
    ants: Ants,
    trails: Trails,
    workspaces: Workspaces,
    schedule: Schedule,
) -> None:
    """On a CPU thread, one after another."""
    for number in range(first, end):
        run_ant(number, regions, ants, trails, workspaces, schedule)
