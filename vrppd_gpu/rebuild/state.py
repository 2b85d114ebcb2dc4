"""The ant's data: what it reads, what it keeps between generations, and its workspace.

An ant is a block of warps with one plan. A step never changes that plan. It copies each route that
it edits into its warp's own memory, as a draft, so undoing a step takes no work, and each warp can
try another step at the same time. On the CPU and under numba.cuda, the block is one thread.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.load import Loads
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.routes import AntRoute, AntRoutes, AntVisit
from vrppd_gpu.core.structs import (
    Array1,
    Array2,
    Array3,
    Cost,
    Matrix,
    Struct,
    Vector,
    int16,
    int64,
    uint32,
)
from vrppd_gpu.core.tables import TableArrays, Tables, Times
from vrppd_gpu.core.views import allocatable
from vrppd_gpu.core.warp import Counter

NODE_BITS = 13  # of a node's number in its region
NODE_MASK = (1 << NODE_BITS) - 1
CERTAIN = 1024  # probabilities and shares are out of this
UNASSIGNED = 1  # the slot of a stop that is on no route; the slots beside it are unused too
FIRST_TEMPLATE_SLOT = UNASSIGNED + 2
NO_PLACE = 1 << 46  # more than an insertion adds at any place
MOST_PENALTY = NO_PLACE >> 1  # that an insertion is taken to add, or a timetable
INFEASIBLE = 1 << 62  # in place of the cost of a route that breaks a rule
WEIGHT_BITS = 6  # a weight adapts as a fixed-point number
MOST_WEIGHT = 1 << 42  # the least violation then costs more than any arc or vehicle


class ByKind(NamedTuple):
    """A number for each kind of violation."""

    load: int64
    time: int64
    faults: int64


class Standing(NamedTuple):
    """The fields of an `Objective`, for the plan of one region."""

    missing: int64
    violation: int64
    unserved: int64
    cost: Cost


class AntSettings(NamedTuple):
    """What steers the search in all regions of a launch."""

    neighbours: int  # how many each stop has
    candidates: int
    tried: int  # the candidates beside which an insertion is tried
    orders: int
    reversible: int  # 0 if time windows, backhauls or shipments fix a route's direction
    ruin_size: int  # the stops that a ruin removes on the mean, and the most in one string


class Region(Struct):
    """What steers the search in one region."""

    min_routes: int
    max_routes: int  # at most its vehicles
    temperature_unit: Cost  # of `Schedule.temperature`
    surcharge_unit: Cost  # of `Schedule.surcharge`; negative to open routes
    stop_bonus: Cost  # the unit of a bonus for each stop, which makes the ants collect prizes
    spared_priority: int64  # an ant that leaves stops out may lose this much, at the cost below
    spared_cost: Cost
    least_weights: ByKind


class Regions(NamedTuple):
    """Subproblems, padded to one width. Each array begins with the region."""

    tables: TableArrays
    settings: AntSettings
    info: Array1[Region]
    neighbours: Array3[int16]  # [node, rank]: the stop itself, then the nearest
    candidates: Array3[int16]  # [node, rank]: the most visible stops
    visibility: Array3[int64]  # [node, rank]: the candidates' cumulative weights
    reach: Array2[Cost]  # [node]: the cost of the way to the last candidate that is tried
    orders: Array3[int16]  # [order, node]: ranks, by which removed stops may be inserted
    vehicles: Array2[int]  # [vehicle type]: how many there are


class Ants(NamedTuple):
    """What the ants keep between generations. `encoding.py` says how a plan is stored."""

    plans: Array2[int]  # where each ant's annealing stands
    weights: Array2[int64]  # [ant, kind of violation]
    priorities: Array2[int64]  # [ant, node]: what it loses by leaving a stop out
    best: Array2[int]  # its best plan of the generation
    objectives: Array2[int64]  # [ant, field of Standing]: of that plan
    route_costs: Array2[Cost]  # [ant, node]: of that plan's route with the stop, or INFEASIBLE
    logs: Array2[int]  # some of its routes in the generation, as `log_drafts` writes them


class Trails(NamedTuple):
    """Pheromone, which lies on the routes of plans."""

    plans: Array3[int]  # [region, trail, entry]
    weights: Array2[int64]  # [1, trail]: cumulative


class Schedule(NamedTuple):
    """One launch: which ants take which steps, and how. Step 0 loads the ant's plan."""

    key: uint32
    first_step: int
    end_step: int
    stores: int  # 1 in the generation's last launch, which writes the plans back
    ants: int
    first_ant: int  # the number that the first of them has in the colony
    regions: int  # the colony's ants are dealt to them in turn
    trails: int
    temperature: int  # in 2**-16 of the region's unit
    cooling: int64  # how far that falls in 2**16 steps
    surcharge: int  # on each route, in 2**-16 of the region's `surcharge_unit`
    follow_rate: int  # the share of steps that follow the pheromone
    focus_rate: int  # and of those that go to an infeasible route or an unassigned stop
    core: int  # about the most stops that such a step lays
    weight_period: int  # the steps between changes of the penalty weights
    weight_step: int  # the share by which a weight changes at a time
    best_from: int  # earlier steps do not count for the generation's best plan
    optional: int  # 1 to leave stops out, where 0 breaks rules at a penalty
    counts_absences: int  # 1 if each period raises the priority of the stops that are left out
    log_size: int  # the entries of an ant's log that it may fill


@allocatable
class AntPlan(Struct):
    """The totals of an ant's plan, and the state of its annealing."""

    next_step: int
    period_end: int  # the step before which the weights next change
    used: int  # routes that have stops
    mean_stops: int  # on each of them
    route_end: int  # no route from this number on has had any
    unassigned: int  # required stops
    is_best_unsaved: int  # 1 while this is the generation's best plan, and has not been written
    log_end: int  # the first free entry of its log
    top: int  # the first slot that no route of the plan has taken
    slots_end: int  # the end of the half of the plan's slots that is in use
    weights: ByKind
    feasible_steps: ByKind  # in this period
    violation: ByKind
    unserved: int64  # the priorities of the unassigned stops
    cost: Cost
    best: Standing


@allocatable
class Turn(Struct):
    """The steps that the warps of a block are trying on one plan."""

    next_step: Counter  # the first that no warp has taken up
    first_kept: Counter  # the first that is known to end the turn


@allocatable
class AntStep(Struct):
    """The step that a warp is trying. Each lane has a copy, which a GPU keeps in registers."""

    number: int
    stamp: int  # marks this attempt's entries among the warp's edits
    rng: uint32
    draft_end: int  # its drafts are the records from the warp's first up to this one
    top: int  # the first of the warp's slots that no draft has taken
    queued: int  # how many stops wait to be inserted
    used: int  # routes that have stops
    seeds: int  # how many stops it inserts whatever their prizes
    depot: int  # picks the depot of a new reload; 0 is the nearest
    counts_absences: int  # as in its schedule
    has_left_out: int  # 1 once a required stop has found no place
    assigned: int  # how many more required stops it serves
    gained: int64  # and their priorities
    change: Cost  # of the penalised cost
    weights: ByKind
    surcharge: Cost  # on each route
    bonus: Cost  # for each customer on a route


class Edit(NamedTuple):
    """A step's own value for a key."""

    stamp: int
    value: int


class Offsets(NamedTuple):
    """How an ant's records, slots and keys are divided.

    Record 0 is a dummy, and the plan's routes follow. Then come the templates, which are empty
    routes of different vehicle classes, and then each warp's drafts. Slots are in the same order.
    A key is a stop, whose value is its slot; or a route, whose value is its record; or a vehicle
    type, whose value is how many of it are spare.
    """

    first_template: int
    templates: int  # how many
    tried_templates: int  # for one insertion
    warp_records: int
    first_plan_slot: int
    half_slots: int  # the plan's routes lie in one of two halves, and move when that is full
    warp_slots: int
    reserved_slots: int  # of those, the most that one insertion takes
    first_route_key: int
    first_type_key: int
    keys: int


class Workspaces(NamedTuple):
    """Memory for the ants that run at one time. Each array begins with the ant or with the warp."""

    offsets: Offsets
    ants: int  # how many
    plans: Array1[AntPlan]
    records: Array2[AntRoute]
    visits: Array2[AntVisit]
    loads: Array3[Loads]
    times: Array3[Times]
    values: Array2[int]
    # By warp.
    edits: Array2[Edit]
    queues: Array2[int]
    lists: Array2[int]


class AntState(NamedTuple):
    """All that one warp of an ant works with."""

    features: Features
    tables: Tables
    settings: AntSettings
    region: Region
    max_routes: int  # the region's, which each insertion needs
    neighbours: Matrix[int16]
    candidates: Matrix[int16]
    visibility: Matrix[int64]
    reach: Vector[Cost]
    orders: Matrix[int16]
    offsets: Offsets
    # The block shares these.
    plan: AntPlan
    routes: AntRoutes
    values: Vector[int]  # by key, in the plan
    priorities: Vector[int64]  # by node
    turn: Turn
    # These are the warp's own.
    step: AntStep
    edits: Vector[Edit]  # by key
    queue: Vector[int]  # the stops that the step is to insert
    listed: Vector[int]  # the places where a stop is tried, or the nodes that are being moved
    first_draft: int
    first_slot: int
