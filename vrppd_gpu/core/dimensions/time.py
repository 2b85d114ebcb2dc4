"""When a route serves its stops, if each has one window and no break is taken.

Of several windows, it sees the range from the first to the last. So it gives a lower bound under
the rules of `timetable.py`. A suffix is summarised with time running backward, which lets one code
extend a route from either end.
"""

from vrppd_gpu.core.dimensions.violation import violation_of
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Time
from vrppd_gpu.core.tables import AntVehicle, Tables, Times, row_of, table_of
from vrppd_gpu.core.warp import as_time, wide

PACE_BITS = 38  # a pace is a fixed-point number of at most 1
LOW_BITS = 24  # a travel time is multiplied by a pace in two parts, so that it cannot overflow


@device_function
def paced(tables: Tables, vehicle: AntVehicle, travel: Time) -> Time:
    """A travel time of the vehicle's table, at its own speed. It is rounded up."""
    if not tables.features.paces:
        return travel
    high = -wide(travel >> LOW_BITS) * vehicle.pace >> PACE_BITS - LOW_BITS
    low = -wide(travel & (1 << LOW_BITS) - 1) * vehicle.pace >> PACE_BITS
    return as_time(-high - low)


@device_function
def travel_time(tables: Tables, vehicle: AntVehicle, origin: int, target: int) -> Time:
    """How long a vehicle drives between two nodes."""
    return paced(tables, vehicle, tables.travel[row_of(tables, vehicle, origin), target])


@device_function
def setup_time(tables: Tables, vehicle: AntVehicle, origin: int, target: int) -> Time:
    """The set-up at a node, which a vehicle is spared if it comes from the same address."""
    if not tables.features.setups or tables.stops[origin].address == tables.stops[target].address:
        return 0
    return tables.stop_times[table_of(tables, vehicle), target].setup


@device_function
def within(stay: Time, opens: Time, closes: Time) -> Times:
    """A stay that starts within a window. If that opens after it closes, the stay is late."""
    return Times(stay, max(opens - closes, 0), min(opens, closes), closes)


@device_function
def start_times(vehicle: AntVehicle, release: Time) -> Times:
    """The summary of a route's start, which waits for its first trip's `release`."""
    return within(0, max(vehicle.leaves_from, release), vehicle.leaves_by)


@device_function
def end_times(vehicle: AntVehicle) -> Times:
    """The summary of a route's end."""
    return within(0, 0, vehicle.arrives_by)


@device_function
def visit_times(
    tables: Tables, vehicle: AntVehicle, origin: int, node: int, release: Time
) -> Times:
    """The summary of a stop, or of a reload that waits for `release`."""
    own = tables.stop_times[table_of(tables, vehicle), node].times
    if tables.features.trips and node < tables.sizes.depots:
        return within(vehicle.reload_time, max(own.earliest, release), own.latest)
    setup = setup_time(tables, vehicle, origin, node)
    return Times(own.span + setup, own.warp, own.earliest, own.latest)


@device_function
def mirrored(times: Times) -> Times:
    """The same summary, with time running the other way."""
    return Times(times.span, times.warp, -times.latest - times.span, -times.earliest - times.span)


@device_function
def after_travel(travel: Time, times: Times) -> Times:
    """The summary of a leg and then some visits."""
    return Times(times.span + travel, times.warp, times.earliest - travel, times.latest - travel)


@device_function
def merge_times(first: Times, second: Times) -> Times:
    """The summary of some visits and then, with no leg between, some others."""
    opens = second.earliest - first.span  # as starts of the first
    closes = second.latest - first.span
    wait = max(opens - first.latest, 0)
    late = max(first.earliest - closes, 0)
    return Times(
        first.span + second.span + wait - late,
        first.warp + second.warp + late,
        max(opens, first.earliest) - wait,
        min(closes, first.latest) + late,
    )


@device_function
def extend_times(
    tables: Tables, vehicle: AntVehicle, prefix: Times, origin: int, node: int, release: Time
) -> Times:
    """Extends a prefix that ends at `origin` by a visit to a node."""
    visit = visit_times(tables, vehicle, origin, node, release)
    return merge_times(prefix, after_travel(travel_time(tables, vehicle, origin, node), visit))


@device_function
def join_times(prefix: Times, travel: Time, suffix: Times) -> Times:
    """The summary of a whole route."""
    return merge_times(prefix, after_travel(travel, mirrored(suffix)))


@device_function
def time_violation(tables: Tables, vehicle: AntVehicle, whole: Times) -> int:
    """The violation of a route's windows and of its limit on duration."""
    room = min(vehicle.max_duration - whole.span, 0) - whole.warp
    return violation_of(room, tables.sizes.time)
