"""One ant: simulated annealing over the steps of `step.py`.

A plan may break rules at a penalty. Each kind of violation has a weight, which adapts to keep a
third of the steps free of it.

Few steps change the plan, so the warps of a block try consecutive steps at the same time. The first
in order that is kept ends their turn, and the later ones are tried anew. That gives the plan that
one warp would have made.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from vrppd_gpu.core.features import Features, features_of, only_with
from vrppd_gpu.core.jit import compiled, device_function
from vrppd_gpu.core.routes import AntRoutes
from vrppd_gpu.core.structs import Cost, Vector, int64, uint32
from vrppd_gpu.core.tables import tables_of
from vrppd_gpu.core.views import copy_struct, view
from vrppd_gpu.core.warp import (
    advance_counter,
    lanes,
    lower_counter,
    read_counter,
    shared,
    sync,
    sync_block,
    warp,
    warps,
    wide,
)
from vrppd_gpu.rebuild.drafts import is_left_out
from vrppd_gpu.rebuild.draws import hashed, randint
from vrppd_gpu.rebuild.encoding import log_drafts, store_plan
from vrppd_gpu.rebuild.plan import clear_plan, commit, count_step, true_cost
from vrppd_gpu.rebuild.recreate import is_feasible
from vrppd_gpu.rebuild.state import (
    CERTAIN,
    INFEASIBLE,
    MOST_WEIGHT,
    UNASSIGNED,
    WEIGHT_BITS,
    AntPlan,
    Ants,
    AntState,
    AntStep,
    ByKind,
    Edit,
    Regions,
    Schedule,
    Standing,
    Trails,
    Turn,
    Workspaces,
)
from vrppd_gpu.rebuild.step import Sources, try_step

TARGET_FEASIBLE = 340  # the share of steps that are to be free of each kind of violation
NO_STEP = (1 << 31) - 1


class Best(NamedTuple):
    """Where an ant stores its best plan of a generation, and its log of routes."""

    plan: Vector[int]
    route_costs: Vector[Cost]
    log: Vector[int]


@device_function
def begin_step(ant: AntState, key: uint32, number: int) -> None:
    """Forgets the warp's last attempt, and starts a step from the plan."""
    step = ant.step
    weights = ant.plan.weights
    step.number = number
    step.stamp += 1
    step.rng = hashed(key, number)
    step.draft_end = ant.first_draft
    step.top = ant.first_slot
    step.used = ant.plan.used
    step.queued = 0
    step.seeds = 0
    step.has_left_out = 0
    step.assigned = 0
    step.gained = 0
    step.change = 0
    step.weights = ByKind(
        weights.load >> WEIGHT_BITS, weights.time >> WEIGHT_BITS, weights.faults >> WEIGHT_BITS
    )


@device_function
def standing_of(ant: AntState, schedule: Schedule) -> Standing:
    """The objective of the ant's plan."""
    plan = ant.plan
    missing = max(ant.region.min_routes - plan.used, 0) + plan.violation.faults
    may_leave_out = schedule.optional > 0 and schedule.counts_absences == 0
    missing += 0 if may_leave_out else plan.unassigned
    unserved = plan.unserved if schedule.counts_absences == 0 else 0
    return Standing(missing, plan.violation.load + plan.violation.time, unserved, plan.cost)


@device_function
def is_no_worse(one: Standing, other: Standing) -> bool:
    """Compares two objectives field by field."""
    if one.missing != other.missing:
        return one.missing < other.missing
    if one.violation != other.violation:
        return one.violation < other.violation
    return one.unserved < other.unserved or (
        one.unserved == other.unserved and one.cost <= other.cost
    )


@device_function(inline=False)
def store_best(ant: AntState, best: Best) -> None:
    """Writes the ant's plan as its best, with the cost of each stop's route."""
    store_plan(ant, best.plan)
    depots = ant.tables.sizes.depots
    for number in lanes(ant.tables.nodes - depots):
        slot = ant.values[depots + number]
        if slot != UNASSIGNED:
            index = ant.routes.visits[slot].route
            cost = true_cost(ant, ant.routes.records[index])
            best.route_costs[depots + number] = cost if is_feasible(ant, index) else INFEASIBLE


@device_function
def keep_step(ant: AntState, best: Best, schedule: Schedule) -> None:
    """Changes the plan. A best plan is written only as the ant leaves it, since most are beaten."""
    plan = ant.plan
    count_step(ant)
    standing = standing_of(ant, schedule)
    is_best = ant.step.number <= schedule.best_from or is_no_worse(standing, plan.best)
    if not is_best and plan.is_best_unsaved > 0:
        store_best(ant, best)
    sync()
    if is_best:
        plan.best = standing
    plan.is_best_unsaved = 1 if is_best else 0
    if ant.step.number > schedule.best_from and plan.log_end < schedule.log_size:
        log_drafts(ant, best.log, schedule.log_size)
    commit(ant)


@device_function
def adapted(weight: int64, feasible_steps: int64, least: int64, schedule: Schedule) -> int64:
    """A weight for the next period, given how many steps of this one were free of its violation."""
    change = 1 + weight * schedule.weight_step // CERTAIN
    if feasible_steps * CERTAIN > wide(schedule.weight_period) * TARGET_FEASIBLE:
        change = -change
    return min(max(weight + change, least), MOST_WEIGHT)


@only_with("unserved", inline=False)
def count_absences(ant: AntState) -> None:
    """Raises the priority of each required stop that is left out, so that others make way for it.

    Christiaens and Vanden Berghe (2020) minimise the fleet with such counters.
    """
    for node in lanes(ant.tables.nodes):
        is_absent = is_left_out(ant, node) and ant.priorities[node] > 0
        ant.priorities[node] += 1 if is_absent else 0


@device_function
def advance(ant: AntState, schedule: Schedule) -> None:
    """Counts the steps up to the warp's own as taken. The weights adapt at fixed step numbers."""
    plan = ant.plan
    steps = ant.step.number + 1 - plan.next_step
    violation = plan.violation
    feasible = plan.feasible_steps
    feasible = ByKind(
        feasible.load + (steps if violation.load == 0 else 0),
        feasible.time + (steps if violation.time == 0 else 0),
        feasible.faults + (steps if violation.faults == 0 else 0),
    )
    weights = plan.weights
    period_end = plan.period_end
    if ant.step.number + 1 == period_end:
        if ant.step.number > 0 and schedule.optional == 0:
            least = ant.region.least_weights
            weights = ByKind(
                adapted(weights.load, feasible.load, least.load, schedule),
                adapted(weights.time, feasible.time, least.time, schedule),
                adapted(weights.faults, feasible.faults, least.faults, schedule),
            )
        if ant.features.unserved and schedule.counts_absences > 0:
            count_absences(ant)
        feasible = ByKind(0, 0, 0)
        period_end += schedule.weight_period
    sync()
    plan.weights = weights
    plan.feasible_steps = feasible
    plan.period_end = period_end
    plan.next_step = ant.step.number + 1


@device_function
def anneal(ant: AntState, key: uint32, sources: Sources, best: Best, schedule: Schedule) -> None:
    """Takes the launch's steps, in turns that end with a step that is kept or with a period."""
    plan = ant.plan
    turn = ant.turn
    if warp() == 0:
        turn.first_kept.value = NO_STEP
        turn.next_step.value = plan.next_step + warps()
    sync_block()
    while plan.next_step < schedule.end_step:
        last = min(plan.period_end, schedule.end_step) - 1
        number = plan.next_step + warp()
        is_kept = False
        while number <= last:
            begin_step(ant, key, number)
            is_kept = try_step(ant, sources, schedule)
            if is_kept or number == last:
                lower_counter(turn.first_kept, number)
                break
            number = advance_counter(turn.next_step)
            if read_counter(turn.first_kept) < number:
                break
        sync_block()
        if number == read_counter(turn.first_kept):
            advance(ant, schedule)
            if is_kept:
                keep_step(ant, best, schedule)
            sync()
            turn.first_kept.value = NO_STEP
            turn.next_step.value = number + 1 + warps()
        sync_block()


@device_function
def start(ant: AntState, key: uint32, weights: Vector[int64], vehicles: Vector[int]) -> None:
    """Sets up the ant for step 0 of a generation."""
    plan = ant.plan
    plan.weights = ByKind(weights[0], weights[1], weights[2])
    plan.feasible_steps = ByKind(0, 0, 0)
    plan.next_step = 0
    plan.period_end = 1
    plan.used = 0
    plan.is_best_unsaved = 0
    plan.log_end = 1
    sync()
    begin_step(ant, key, -1)
    clear_plan(ant, vehicles, randint(ant, ant.tables.sizes.classes))


@device_function
def finish(ant: AntState, ants: Ants, best: Best, number: int) -> None:
    """Writes back all that the ant keeps after a generation."""
    plan = ant.plan
    store_plan(ant, view(ants.plans, number))
    if plan.is_best_unsaved > 0:
        store_best(ant, best)
    best.log[0] = plan.log_end
    weights = view(ants.weights, number)
    weights[0] = plan.weights.load
    weights[1] = plan.weights.time
    weights[2] = plan.weights.faults
    objective = view(ants.objectives, number)
    objective[0] = plan.best.missing
    objective[1] = plan.best.violation
    objective[2] = plan.best.unserved
    objective[3] = plan.best.cost


@device_function
def run_ant(
    number: int,
    features: Features,
    regions: Regions,
    ants: Ants,
    trails: Trails,
    workspaces: Workspaces,
    schedule: Schedule,
) -> None:
    """Takes one launch's steps of the ant with this number."""
    if number >= schedule.ants:
        return
    region = (schedule.first_ant + number) % schedule.regions
    own = number % workspaces.ants  # a CPU thread has one workspace for all its ants
    own_warp = own * warps() + warp()
    offsets = workspaces.offsets
    info = view(regions.info, region)
    step = AntStep()
    ant = AntState(
        features,
        tables_of(regions.tables, features, region),
        regions.settings,
        info,
        info.max_routes,
        view(regions.neighbours, region),
        view(regions.candidates, region),
        view(regions.visibility, region),
        view(regions.reach, region),
        view(regions.orders, region),
        offsets,
        shared(AntPlan()),
        AntRoutes(
            view(workspaces.records, own),
            view(workspaces.visits, own),
            view(workspaces.loads, own),
            view(workspaces.times, own),
        ),
        view(workspaces.values, own),
        view(ants.priorities, number),
        shared(Turn()),
        step,
        view(workspaces.edits, own_warp),
        view(workspaces.queues, own_warp),
        view(workspaces.lists, own_warp),
        offsets.first_template + offsets.templates + warp() * offsets.warp_records,
        offsets.first_plan_slot + 2 * offsets.half_slots + warp() * offsets.warp_slots,
    )
    sources = Sources(view(ants.plans, number), view(trails.plans, region), view(trails.weights, 0))
    best = Best(view(ants.best, number), view(ants.route_costs, number), view(ants.logs, number))
    key = hashed(schedule.key, schedule.first_ant + number)
    for entry in lanes(offsets.keys):
        ant.edits[entry] = Edit(0, 0)
    step.stamp = 0
    step.depot = 0
    step.counts_absences = schedule.counts_absences if features.unserved else 0
    step.surcharge = ant.region.surcharge_unit * schedule.surcharge >> 16
    step.bonus = ant.region.stop_bonus * schedule.surcharge >> 16
    if warp() == 0:
        if schedule.first_step == 0:
            start(ant, key, view(ants.weights, number), view(regions.vehicles, region))
        else:
            copy_struct(ant.plan, view(workspaces.plans, own))
    sync()
    anneal(ant, key, sources, best, schedule)
    if warp() == 0:
        copy_struct(view(workspaces.plans, own), ant.plan)
        if schedule.stores > 0:
            finish(ant, ants, best, number)


@cache
def ant_runner(variant: int) -> Callable[..., None]:
    """Compiles the ant for a CPU thread, with the features that have these bits."""

    def run_ants(
        first: int,
        end: int,
        regions: Regions,
        ants: Ants,
        trails: Trails,
        workspaces: Workspaces,
        schedule: Schedule,
    ) -> None:
        features = features_of(regions.tables.features, variant)
        for number in range(first, end):
            run_ant(number, features, regions, ants, trails, workspaces, schedule)

    return compiled(run_ants)
