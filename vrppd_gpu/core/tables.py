"""What compiled code knows of a region's stops, roads and vehicles. None of it changes.

The first nodes are the terminals: the depots, the vehicles' own places, and "anywhere". The stops
follow. A stop is one customer, or a run of customers that the region has contracted.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.violation import Scale
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import (
    Array1,
    Array2,
    Array3,
    Cost,
    Load,
    Matrix,
    Struct,
    Time,
    Vector,
    int8,
    int64,
)
from vrppd_gpu.core.views import view

FORBIDDEN = (1 << 30) - 1  # the length of a missing arc that no insertion is to use
# In which trips a vehicle class may serve a stop. At a depot, ANY_TRIP means that it may reload.
NEVER = 0
ANY_TRIP = 1
FIRST_TRIP = 2
LATER_TRIP = 3
UNUSUAL = 4  # is added to any of those but NEVER, where the class is not the stop's usual one

# What a stop is to a ride that has a limit. It is 0 if it has none.
FROM_DEPOT = 1
TO_DEPOT = 2
RIDE_PICKUP = 3
RIDE_DELIVERY = 4


class Sizes(NamedTuple):
    """The sizes of some regions' tables, and of their typical amounts."""

    depots: int  # how many terminals there are
    width: int  # the rows of one table of lengths or travel times
    arriving: int  # the first row of the transposed lengths, which is 0 if they are symmetric
    classes: int
    units: int
    length: Scale
    time: Scale
    load: Scale  # in the first unit
    time_shift: int  # log2 of a typical time
    dropped_bits: int  # of a time, before it is multiplied by a rate


class AntStop(Struct):
    """What a visit to a node brings, whichever vehicle makes it."""

    length: int64  # within a contracted run
    prize: Cost  # 0 if it is required
    priority: int64  # what is lost by leaving it out; 0 if it has a prize
    release: Time
    customers: int
    faults: int  # the missing arcs within a contracted run
    partner: int  # a shipment's other stop, which is negated at the delivery; otherwise 0
    address: int
    first_window: int  # it has several windows unless the two are equal
    end_window: int


class Times(NamedTuple):
    """A summary of the times of consecutive visits (Vidal et al. 2013)."""

    span: Time  # from their start to their finish, less the time warp
    warp: Time  # the least total by which their windows are missed
    earliest: Time  # the range of starts that give that span and that time warp
    latest: Time


class StopTimes(Struct):
    """The times of a visit to a node, for the vehicles of one table."""

    times: Times  # without the set-up
    setup: Time
    service: Time
    driving: Time  # within a contracted run


class Amounts(NamedTuple):
    """What a visit to a node does to the load, in one unit."""

    delivery: Load  # of goods from the depot
    pickup: Load  # of goods for the depot, less any delivery of a vehicle's `on_board` goods
    peak: Load  # the highest load during the visit, counting only its own goods
    shipped: Load  # what a shipment's stop adds to the load, which is negative at its delivery


class Capacity(NamedTuple):
    """What a vehicle class holds in one unit."""

    most: Load
    on_board: Load  # the goods that it starts with, whether it delivers them or not
    shift: int  # log2 of a typical load


class Rate(NamedTuple):
    """A cost for each unit of time, which is `factor / 2**shift`."""

    factor: int
    shift: int


class StopRules(Struct):
    """A dispatcher's rules for one node. A ring leads through a set's stops in the region."""

    due: Time  # a later start is late
    max_ride: Time
    late_rate: Rate
    ride: int  # its part in one
    shipment: int  # a number that only its shipment's other stop has too
    kept_time: Time  # of its service in the start plan
    kept_type: int  # its vehicle type there, as in `Kept`
    kept_rank: int  # from 1 on, if it keeps its order
    sequence: int  # likewise, if it has a number
    end: int  # -1 if it comes first, and 1 if it comes last
    visit: int  # a number for its visit, or 0
    next_in_group: int  # on a ring, or 0
    next_alternative: int  # likewise
    first_alternative: int  # which stands for them all in a queue; it is itself if it has none
    kinds: int64  # a bit for each kind of its goods
    opposed: int64  # and for each that they are kept apart from


class AntPeriod(NamedTuple):
    """Until `ends`, driving takes `slow / fast` times as long as the table says."""

    ends: Time
    slow: int
    fast: int


class AntVehicle(Struct):
    """A vehicle class, which is a vehicle type at one depot."""

    fixed_cost: Cost
    rate: int  # its cost per length
    number: int  # of this class
    vehicle_type: int
    table: int  # of its lengths, tolls, travel times and service times
    start: int  # nodes
    end: int
    total_capacity: Load  # of all its trips together, in the first unit
    max_duration: Time
    leaves_from: Time  # its route starts between these two times
    leaves_by: Time
    arrives_by: Time
    shift_start: Time
    shift_end: Time
    max_driving: Time
    overtime_after: Time
    reload_time: Time
    max_length: int64
    pace: int64  # the factor on its table's travel times
    wage: Rate
    overtime_wage: Rate  # on top of the wage
    driving_rate: Rate
    service_rate: Rate
    balance_rate: Rate  # its product with the duration is squared
    max_stops: int
    max_reloads: int
    first_depot: int  # those where it may reload lie in this range
    end_depot: int
    has_on_board: int  # 1 if it may reload before its first stop
    first_break: int
    breaks: int  # how many
    duration_counts: int  # 1 if it has a limit or a cost that depends on its duration
    usual_cost: Cost
    change_cost: Cost
    most_shift: Time  # by which a stop may move from its kept time for nothing
    break_after: Time
    break_length: Time
    driven: Time  # since its last break, as it starts
    tolerance: Time  # how much later than in truth each of its deadlines is


class Window(NamedTuple):
    """When a service or a break may start."""

    opens: Time
    closes: Time


class AntBreak(NamedTuple):
    """A rest, which starts within one of a range of windows."""

    duration: Time
    first_window: int
    end_window: int
    latest: Time  # the last start that leaves time for the later breaks


class TableArrays(NamedTuple):
    """The tables of some regions, padded to one width. Each array begins with the region.

    Those that all regions share have one entry in that place. One that the features do not need
    may have any shape.
    """

    features: int  # their bits
    sizes: Sizes
    nodes: Array1[int]
    missing: Array1[int]
    stops: Array2[AntStop]
    amounts: Array3[Amounts]
    stop_times: Array3[StopTimes]
    lengths: Array3[int]
    travel: Array3[Time]
    tolls: Array3[int]
    access: Array3[int8]
    rules: Array2[StopRules]
    # These are shared.
    vehicles: Array2[AntVehicle]
    capacities: Array3[Capacity]
    windows: Array2[Window]
    breaks: Array2[AntBreak]
    break_loads: Array3[Load]
    traffic: Array2[AntPeriod]


class Tables(NamedTuple):
    """The tables of one region."""

    features: Features
    sizes: Sizes
    nodes: int  # how many there are, with the terminals; the tables may be wider
    missing: int  # an arc of this length or more is missing
    stops: Vector[AntStop]  # by node
    amounts: Matrix[Amounts]  # [unit, node]
    stop_times: Matrix[StopTimes]  # [table, node]
    lengths: Matrix[int]  # [table and origin, target], and then [table and target, origin]
    travel: Matrix[Time]  # [table and origin, target]
    tolls: Matrix[int]  # likewise
    access: Matrix[int8]  # [vehicle class, node]
    rules: Vector[StopRules]  # by node
    vehicles: Vector[AntVehicle]  # by vehicle class
    capacities: Matrix[Capacity]  # [unit, vehicle class]
    windows: Vector[Window]  # of breaks, and of the stops that have several
    breaks: Vector[AntBreak]
    break_loads: Matrix[Load]  # [unit, break]: the most that may be on board
    traffic: Vector[AntPeriod]  # in order, and with no gap


@device_function
def tables_of(arrays: TableArrays, features: Features, region: int) -> Tables:
    """Takes one region's tables from the arrays."""
    return Tables(
        features,
        arrays.sizes,
        view(arrays.nodes, region),
        view(arrays.missing, region),
        view(arrays.stops, region),
        view(arrays.amounts, region),
        view(arrays.stop_times, region),
        view(arrays.lengths, region),
        view(arrays.travel, region),
        view(arrays.tolls, region),
        view(arrays.access, region),
        view(arrays.rules, region),
        view(arrays.vehicles, 0),
        view(arrays.capacities, 0),
        view(arrays.windows, 0),
        view(arrays.breaks, 0),
        view(arrays.break_loads, 0),
        view(arrays.traffic, 0),
    )


@device_function
def table_of(tables: Tables, vehicle: AntVehicle) -> int:
    """The number of the table by which a vehicle drives and serves."""
    return vehicle.table if tables.features.profiles else 0


@device_function
def row_of(tables: Tables, vehicle: AntVehicle, origin: int) -> int:
    """The row with a vehicle's lengths, travel times or tolls from a node."""
    return table_of(tables, vehicle) * tables.sizes.width + origin


@device_function
def length_from(tables: Tables, vehicle: AntVehicle, origin: int, target: int) -> int:
    """The length of an arc, from the row of its origin."""
    return tables.lengths[row_of(tables, vehicle, origin), target]


@device_function
def length_into(tables: Tables, vehicle: AntVehicle, origin: int, target: int) -> int:
    """The length of an arc, from the row of its target. A stop's places all read that one row."""
    return tables.lengths[tables.sizes.arriving + row_of(tables, vehicle, target), origin]
