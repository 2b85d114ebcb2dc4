"""One step of an ant: ruin and recreate, which may begin by following the pheromone."""

from typing import NamedTuple

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE
from vrppd_gpu.core.structs import Cost, Matrix, Vector, int64
from vrppd_gpu.core.views import row
from vrppd_gpu.core.warp import LANES, ballot, first_lane, lane, lanes, warp_any
from vrppd_gpu.rebuild.best_place import is_required
from vrppd_gpu.rebuild.drafts import bound_change, enqueue, is_left_out, judge
from vrppd_gpu.rebuild.draws import exponential, happens, randint, random_stop, roulette
from vrppd_gpu.rebuild.follow import follow
from vrppd_gpu.rebuild.insert_stop import keeps_timetables
from vrppd_gpu.rebuild.perturb import perturb
from vrppd_gpu.rebuild.placement import slot_of_alternative
from vrppd_gpu.rebuild.plan import count_assigned, draft_stored
from vrppd_gpu.rebuild.recreate import charge_moves, is_feasible, recreate, update_timetables
from vrppd_gpu.rebuild.repair import repair_drafts
from vrppd_gpu.rebuild.ruin import remove_groups, retry_prizes, ruin
from vrppd_gpu.rebuild.state import UNASSIGNED, AntState, Schedule
from vrppd_gpu.rebuild.trips import change_trips
from vrppd_gpu.rebuild.vehicles import choose_vehicles

THOROUGH_RATE = 20  # the share of steps that are never given up half way


class Sources(NamedTuple):
    """The stored plans that an ant draws on."""

    own: Vector[int]
    trails: Matrix[int]
    weights: Vector[int64]  # by trail, and cumulative


@device_function
def next_unassigned(ant: AntState, stop: int) -> int:
    """The next unassigned required stop from this one on, cyclically. There must be one."""
    sizes = ant.tables.sizes
    while True:
        own = min(stop + lane(), ant.tables.nodes - 1)
        found = ballot(is_left_out(ant, own) and is_required(ant, own))
        if found != 0:
            return stop + first_lane(found)
        stop = stop + LANES if stop + LANES < ant.tables.nodes else sizes.depots


@device_function
def next_infeasible(ant: AntState, number: int) -> int:
    """The plan's next infeasible route from this one on, cyclically. There must be one."""
    while True:
        found = ballot(not is_feasible(ant, min(number + lane(), ant.plan.route_end - 1)))
        if found != 0:
            return number + first_lane(found)
        number = number + LANES if number + LANES < ant.plan.route_end else 1


@device_function
def choose_centre(ant: AntState, focus_rate: int) -> int:
    """A random stop or, now and then, one that is unassigned or on an infeasible route."""
    stop = random_stop(ant)
    if ant.features.alternatives and slot_of_alternative(ant, stop) != UNASSIGNED:
        stop = ant.routes.visits[slot_of_alternative(ant, stop)].node
    violation = ant.plan.violation
    if not happens(ant, focus_rate):
        return stop
    if ant.plan.unassigned > 0:
        stop = next_unassigned(ant, stop)
        enqueue(ant, stop)
        return stop if randint(ant, 2) > 0 else random_stop(ant)
    if violation.load + violation.time + violation.faults == 0:
        return stop
    route = ant.routes.records[next_infeasible(ant, ant.routes.visits[ant.values[stop]].route)]
    slot = route.first + 1 + randint(ant, route.size - EMPTY_SIZE)
    is_reload = ant.routes.visits[slot].node < ant.tables.sizes.depots
    return ant.routes.visits[slot + 1 if is_reload else slot].node


@device_function
def destroy(ant: AntState, sources: Sources, schedule: Schedule) -> bool:
    """Takes the first half of a step, which leaves drafts that are not judged, and queued stops.

    Returns whether it did more than a ruin.
    """
    features = ant.features
    centre = choose_centre(ant, schedule.focus_rate)
    ruins = True
    is_perturbed = True
    if happens(ant, schedule.follow_rate):
        trail = roulette(ant, sources.weights, schedule.trails)
        ruins = follow(ant, row(sources.trails, trail), centre, schedule.core)
    elif features.trips and change_trips(ant, centre) > 0:
        ruins = randint(ant, 2) > 0
    else:
        perturb(ant, centre)
        is_perturbed = ant.step.draft_end > ant.first_draft
        if features.policy and is_perturbed:
            ruins = randint(ant, 4) > 0  # insertions would undo what gains only in the timetable
    if ruins:
        if features.prizes:
            retry_prizes(ant, centre)
        ruin(ant, centre)
        if features.placement:
            remove_groups(ant)
    return is_perturbed


@device_function
def is_unchanged(ant: AntState) -> bool:
    """Whether the step seems to have rebuilt the routes that it began with."""
    if ant.step.change != 0:
        return False
    differs = False
    for number in lanes(ant.step.draft_end - ant.first_draft):
        draft = ant.routes.records[ant.first_draft + number]
        old = ant.routes.records[draft.number]
        has_same_loads = draft.delivery == old.delivery and draft.pickup == old.pickup
        has_same_cost = (
            draft.evaluation.cost == old.evaluation.cost and draft.vehicle == old.vehicle
        )
        differs = differs or not (has_same_loads and has_same_cost and draft.size == old.size)
    return not warp_any(differs)


@device_function
def is_accepted(ant: AntState, tolerance: Cost, is_optional: bool) -> bool:
    """Whether the annealing goes on from the step's drafts."""
    step = ant.step
    region = ant.region
    if is_optional:
        is_broken = False
        for number in lanes(step.draft_end - ant.first_draft):
            is_broken = is_broken or not is_feasible(ant, ant.first_draft + number)
        if warp_any(is_broken):
            return False
    least = region.min_routes if ant.features.exact_fleet else 0
    if min(step.used, least) != min(ant.plan.used, least):
        return step.used > ant.plan.used
    if is_optional and 0 < -step.gained <= region.spared_priority:
        return step.change + region.spared_cost < tolerance
    return step.gained > 0 or (step.gained == 0 and step.change < tolerance)


@device_function
def try_step(ant: AntState, sources: Sources, schedule: Schedule) -> bool:
    """Makes a step's drafts, and returns whether they are to be kept.

    Step 0 loads the ant's plan, and is always kept. A later one that changes nothing is not.
    """
    step = ant.step
    features = ant.features
    is_optional = features.unserved and schedule.optional > 0
    is_perturbed = True
    if step.number == 0:
        draft_stored(ant, sources.own)
    else:
        is_perturbed = destroy(ant, sources, schedule)
    may_misplace = features.access or features.placement or features.alternatives
    if features.trips or features.shipments or (may_misplace and is_perturbed):
        repair_drafts(ant, is_perturbed)
    is_thorough = happens(ant, THOROUGH_RATE) or step.number == 0
    is_thorough = is_thorough or (features.exact_fleet and ant.plan.used < ant.region.min_routes)
    for index in range(ant.first_draft, step.draft_end):
        judge(ant, index)
        if is_perturbed:
            bound_change(ant)
        if features.missing_arcs and ant.routes.records[index].totals.faults > 0:
            is_thorough = True
    temperature = schedule.temperature - (step.number * schedule.cooling >> 16)
    tolerance = exponential(ant, ant.region.temperature_unit * temperature >> 16)
    if not recreate(ant, tolerance, is_thorough, is_optional):
        return False
    if step.has_left_out > 0 or ant.plan.unassigned > 0:
        count_assigned(ant)
    # Under the policy, routes that differ in nothing but their timetables are common.
    is_tied = is_perturbed and step.change == 0
    if features.policy and (is_thorough or is_tied or keeps_timetables(ant)):
        update_timetables(ant)
    if step.number > 0 and step.gained == 0 and is_unchanged(ant):
        return False
    if features.several_classes and not (features.trips or features.timetables):
        choose_vehicles(ant)
    if features.timetables and (is_thorough or is_accepted(ant, tolerance, is_optional)):
        update_timetables(ant)
    if features.kept_times and (step.number == 0 or is_accepted(ant, tolerance, is_optional)):
        charge_moves(ant)
    return step.number == 0 or is_accepted(ant, tolerance, is_optional)
