"""The ant's data: what it reads, what it keeps between generations, and its workspace.

An ant's routes are circular lists of links. Link k is node k of its region, and after those comes
one link for each route, its head, which stands for the depot. All numbers are integers.
"""

from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.core.jit import as_int64, by_variant, device_function
from vrppd_gpu.core.paths import Rows
from vrppd_gpu.core.records import Record, record_dtype
from vrppd_gpu.core.rich import Rules
from vrppd_gpu.core.rng import draw
from vrppd_gpu.model.limits import MAX_LOAD_UNITS

LINK_BITS = 13  # of a link's number
FORBIDDEN_BIT = 30  # set in the distance of a missing arc that no insertion is to use
UNASSIGNED = 0  # the route of a stop that is on none; no real route has this number
CERTAIN = 1024  # probabilities and shares are out of this
LOAD, TIME, ARCS = range(3)  # the kinds of violation
KINDS = 3

REGION = record_dtype(
    "RegionInfo",
    {
        "depots": np.int64,
        "node_count": np.int64,  # with the depots; the arrays may have more rows
        "min_routes": np.int64,
        "max_routes": np.int64,  # at most the vehicles, and less than the workspace's routes
        "missing": np.int64,  # an arc of this distance or more is missing
        "timed": np.int64,
        "use_segments": np.int64,  # 0 if a route's total loads tell whether they fit
        "reversible": np.int64,  # 0 if time windows or backhauls fix a route's direction
        "has_trips": np.int64,
        "has_prizes": np.int64,
        "tried": np.int64,  # the candidates beside which an insertion is tried
        "temperature": np.int64,  # the unit of `Schedule.heat`
        "route_cost": np.int64,  # the unit of `Schedule.surcharge`; negative to open routes
        "stop_bonus": np.int64,  # and of a bonus for each stop, which makes the ants collect prizes
        "spared_priority": np.int64,  # a rich ant may lose this much, at the price below
        "spared_price": np.int64,
        "time_shift": np.int64,  # log2 of a typical time
        "load_shift": (np.int64, (MAX_LOAD_UNITS,)),  # log2 of a typical load, by load unit
        "least_price": (np.int64, (KINDS,)),
    },
)


class Regions(NamedTuple):
    """Subproblems, padded to one size. All arrays but `classes` begin with the region."""

    info: np.ndarray  # of REGION
    distance: np.ndarray  # int32 [from, to]
    arriving: np.ndarray  # int32 [to, from]: the same, transposed
    travel: np.ndarray  # [from, to]; not to be read unless the region is timed
    nodes: np.ndarray  # [node, load unit] of SEGMENT
    priorities: np.ndarray  # [node]: what is lost by leaving it out; 0 if it has a prize
    neighbours: np.ndarray  # uint16 [node, rank]: the stop itself, then the nearest
    candidates: np.ndarray  # uint16 [node, rank]: the most visible stops
    visibility: np.ndarray  # int32 [node, rank]: the candidates' cumulative weights
    vehicles: np.ndarray  # [vehicle type]
    classes: np.ndarray  # [vehicle class] of VEHICLE_CLASS
    rich: Any = ()  # `Rules`, for the rich variant of the ant


STATE = record_dtype(
    "AntState",
    {
        "price": (np.int64, (KINDS,)),  # of each kind of violation
        "feasible_steps": (np.int64, (KINDS,)),  # by kind, since the prices last changed
        "priced_steps": np.int64,  # all steps since then
        # The objective of the generation's best plan.
        "best_missing": np.int64,
        "best_violation": np.int64,
        "best_unserved": np.int64,
        "best_cost": np.int64,
        "best_unsaved": np.int64,  # 1 while it is the current plan, and has not been written
        # Totals of the current plan, as of the last accepted step.
        "violation": (np.int64, (KINDS,)),
        "unassigned": np.int64,
        "unserved": np.int64,  # the priorities of the unassigned stops
        "cost": np.int64,
        "saved_used": np.int64,
        # The step under way.
        "used": np.int64,  # routes that have stops
        "route_end": np.int64,  # no route from this number on has had any
        "changed_links": np.int64,  # the lengths of the lists with these names
        "changed_routes": np.int64,
        "removed": np.int64,
        "surcharge": np.int64,  # on each route
        "bonus": np.int64,  # for each stop on a route
        "key": np.uint64,
        "draws": np.int64,
    },
)


class Ants(NamedTuple):
    """What the ants keep. A plan is an int32 for each node: see `pack`.

    A rich plan then has another for each node, which is its link's `reload`.
    """

    plans: np.ndarray  # [ant, node]: where its annealing stands
    prices: np.ndarray  # [ant, kind of violation]
    best: np.ndarray  # [ant, node]: its best plan of the generation
    objectives: np.ndarray  # [ant, field of Objective]: of that plan


class Trails(NamedTuple):
    """Pheromone, which lies on the routes of plans. Each ant adds equally many rows."""

    plans: np.ndarray  # [trail, node]
    weights: np.ndarray  # [trail]: cumulative


class Schedule(NamedTuple):
    """One launch: which ants take which steps, and how. Step 0 loads the ant's plan."""

    key: np.uint64
    first_step: int
    end_step: int
    stores: int  # 1 in the generation's last launch, which writes the plans back
    ants: int
    region_ants: int  # the ants of one region, which follow each other
    subcolony: int  # the ants that share their trails, likewise
    heat: int  # the temperature, in 2**-16 of the region's unit
    cooling: int  # how far that falls in 2**16 steps
    surcharge: int  # on each route, in 2**-16 of the region's `route_cost`
    follow_rate: int  # the share of steps that follow the pheromone
    focus_rate: int  # and of those that go to an infeasible route or an unassigned stop
    core: int  # about the most stops that such a step lays
    price_period: int  # steps between changes of the prices
    price_step: int  # the share by which a price changes at a time
    best_from: int  # earlier steps do not count for the generation's best plan
    optional: int  # 1 to leave stops out, where 0 breaks rules at a price


LINK = record_dtype(
    "Link",
    {
        "next": np.uint16,
        "previous": np.uint16,
        "route": np.uint16,
        "node": np.uint16,
        "arc": np.int32,  # the distance to `next`
        "changed": np.uint16,
        "reload": np.uint16,  # the depot where the vehicle reloads before this stop, plus 1; or 0
    },
)
ROUTE = record_dtype(
    "RouteState",
    {
        "delivery_room": np.int64,  # the capacity less all deliveries, in the first load unit
        "pickup_room": np.int64,
        "load_penalty": np.int64,
        "distance": np.int64,  # as in a segment
        "cost": np.int64,
        "penalty": np.int64,  # for all kinds of violation
        "violation": (np.int32, (KINDS,)),  # a typical load, a typical time or an arc counts 1024
        "rate": np.int32,  # the cost per distance
        "vehicle_class": np.uint32,
        "stops": np.uint16,  # how many
        "changed": np.uint16,
    },
)
LOADS = record_dtype("Loads", dict.fromkeys(("delivery", "pickup", "peak"), np.int64))


class Workspaces(NamedTuple):
    """Memory for the ants that run at one time. Each array begins with the workspace."""

    states: np.ndarray  # of STATE
    links: np.ndarray  # [2, link] of LINK: as they are, and as they were before this step
    routes: np.ndarray  # [2, route] of ROUTE, likewise
    # The route up to each link, and from there on: as committed, and as this step changed it.
    loads: np.ndarray  # [row, load unit] of LOADS; empty unless segments are used
    times: np.ndarray  # [row] of TIMES; empty unless the regions are timed
    changed_links: np.ndarray  # uint16
    changed_routes: np.ndarray  # uint16
    removed: np.ndarray  # the stops that this step is to insert, with a sort key in the high bits
    spare: np.ndarray  # [vehicle type]: the vehicles that are not in use
    rich: Any = ()  # `RichWorkspaces`


class Workspace(NamedTuple):
    """One ant's rows of `Regions` and `Workspaces`."""

    state: Record
    region: Record
    heads: int  # route r has the head `heads + r`
    distance: np.ndarray
    arriving: np.ndarray
    travel: np.ndarray
    nodes: np.ndarray
    priorities: np.ndarray
    neighbours: np.ndarray
    candidates: np.ndarray
    visibility: np.ndarray
    classes: np.ndarray
    links: np.ndarray
    saved_links: np.ndarray
    routes: np.ndarray
    saved_routes: np.ndarray
    loads: np.ndarray
    times: np.ndarray
    changed_links: np.ndarray
    changed_routes: np.ndarray
    removed: np.ndarray
    spare: np.ndarray
    rich: Any  # `RichWorkspace`, or the empty tuple


CHOICE = record_dtype(
    "Choice",
    {
        # The best place so far for the stop that is being inserted.
        "cost": np.int64,
        "before": np.int64,  # a link; 0 if there is no place yet
        "vehicle_class": np.int64,
        "own_reload": np.int64,  # the `reload` that the stop gets, and the next one
        "next_reload": np.int64,
        "delivery_before": np.int64,  # for a shipment: the link that its delivery is to follow
        "is_settled": np.int64,  # 1 if it adds no penalty and no route
        # Drawn for each stop.
        "takes_reload": np.int64,  # 1 if a delivery between two trips begins the second
        "depot": np.int64,  # picks the depot of a new reload; 0 is the nearest
        "stamp": np.int64,  # the mark of the links that have been seen
        "seeds": np.int64,  # how many stops this step inserts whatever their prizes
    },
)


class RichWorkspaces(NamedTuple):
    """Each array begins with the workspace."""

    choices: np.ndarray  # [1] of CHOICE
    # The arrays of `Rows`. A link has two banks, each with its prefix and its suffix.
    totals: np.ndarray
    loads: np.ndarray
    times: np.ndarray
    banks: np.ndarray  # uint8 [link]: which one is committed
    savings: np.ndarray  # [route, bank]: how much less it costs than its rows say
    path: np.ndarray  # of VISIT
    marks: np.ndarray  # [link]: stamps
    places: np.ndarray  # uint16: the links after which an insertion is to be tried


class RichWorkspace(NamedTuple):
    rules: Rules
    rows: Rows
    choices: np.ndarray
    banks: np.ndarray
    savings: np.ndarray
    path: np.ndarray
    marks: np.ndarray
    places: np.ndarray


@device_function
def is_rich(ant: Workspace) -> bool:
    """The compiler knows this from the type."""
    return len(ant.rich) > 0


def no_rich_rows(regions: Regions, region: int, workspaces: Workspaces, row: int) -> Any:
    return ()


def rich_rows(regions: Regions, region: int, workspaces: Workspaces, row: int) -> RichWorkspace:
    rules, rich = regions.rich, workspaces.rich
    return RichWorkspace(
        Rules(
            rules.costs[region],
            rules.legs[region],
            rules.stops[region],
            rules.amounts[region],
            rules.access[region],
            rules.vehicles,
            rules.breaks,
            rules.windows,
        ),
        Rows(rich.totals[row], rich.loads[row], rich.times[row]),
        rich.choices[row],
        rich.banks[row],
        rich.savings[row],
        rich.path[row],
        rich.marks[row],
        rich.places[row],
    )


rich_rows_of = by_variant(no_rich_rows, rich_rows)


@device_function
def rows_of(regions: Regions, region: int, workspaces: Workspaces, row: int) -> tuple[Any, ...]:
    """The fields of a `Workspace` after its records, which numba cannot return in a tuple."""
    return (
        regions.distance.shape[1],
        regions.distance[region],
        regions.arriving[region],
        regions.travel[region],
        regions.nodes[region],
        regions.priorities[region],
        regions.neighbours[region],
        regions.candidates[region],
        regions.visibility[region],
        regions.classes,
        workspaces.links[row, 0],
        workspaces.links[row, 1],
        workspaces.routes[row, 0],
        workspaces.routes[row, 1],
        workspaces.loads[row],
        workspaces.times[row],
        workspaces.changed_links[row],
        workspaces.changed_routes[row],
        workspaces.removed[row],
        workspaces.spare[row],
        rich_rows_of(regions, region, workspaces, row),
    )


@device_function
def pack(previous: int, following: int) -> int:
    """A stop's entry in a plan. It is 0 for a stop on no route.

    `previous` is ~vehicle class for a route's first stop, and `following` is 0 for its last.
    """
    return previous << LINK_BITS | following


@device_function
def previous_in(plan: np.ndarray, stop: int) -> int:
    return as_int64(plan[stop]) >> LINK_BITS


@device_function
def next_in(plan: np.ndarray, stop: int) -> int:
    return as_int64(plan[stop]) & ((1 << LINK_BITS) - 1)


@device_function
def randint(state: Record, bound: int) -> int:
    """From 0 to just below `bound`, or 0 if that is 0."""
    state.draws += 1
    return draw(state.key, state.draws, bound)


@device_function
def roulette(state: Record, weights: np.ndarray, low: int, high: int) -> int:
    """Random-proportional selection among `low` to `high` - 1, by cumulative weights."""
    base = as_int64(weights[low - 1]) if low > 0 else 0
    drawn = base + randint(state, as_int64(weights[high - 1]) - base)
    while low + 1 < high:
        middle = (low + high) >> 1
        if weights[middle - 1] > drawn:
            high = middle
        else:
            low = middle
    return low


@device_function
def as_index(number: int) -> int:
    """Tells the compiler that it is not negative, which spares a test in each subscript."""
    return number & 0xFFFF
