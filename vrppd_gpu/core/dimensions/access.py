"""Which vehicles may serve a stop, in which of their trips, and where they may reload."""

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Cost, int64
from vrppd_gpu.core.tables import (
    FIRST_TRIP,
    LATER_TRIP,
    NEVER,
    UNUSUAL,
    AntVehicle,
    Tables,
    length_from,
    length_into,
)
from vrppd_gpu.core.warp import wide
from vrppd_gpu.model.kept import NEW_OPTIONAL


@device_function
def may_visit(tables: Tables, vehicle_class: int, node: int) -> bool:
    """Whether a vehicle class may serve a stop in some trip, or reload at a depot."""
    return not tables.features.access or tables.access[vehicle_class, node] != NEVER


@device_function
def trips_allowed(tables: Tables, vehicle: AntVehicle, node: int) -> int:
    """In which trips a vehicle may serve a stop."""
    access = tables.access[vehicle.number, node]
    return access & ~UNUSUAL if tables.features.preferences else access


@device_function
def steering_charge(tables: Tables, vehicle: AntVehicle, node: int) -> Cost:
    """What the search charges for a stop on a vehicle that is not its usual or its kept one."""
    if not tables.features.preferences:
        return 0
    kept = tables.rules[node].kept_type
    charge = 0 if kept in (vehicle.vehicle_type, NEW_OPTIONAL) else vehicle.change_cost
    return charge + (vehicle.usual_cost if tables.access[vehicle.number, node] >= UNUSUAL else 0)


@device_function
def is_on_board(tables: Tables, vehicle: AntVehicle, node: int) -> bool:
    """Whether a stop's goods are on the vehicle as it starts."""
    return trips_allowed(tables, vehicle, node) == FIRST_TRIP


@device_function
def is_in_wrong_trip(tables: Tables, vehicle: AntVehicle, node: int, trip: int) -> bool:
    """Whether a stop's goods cannot be on board in this trip, counted from 0."""
    barred = LATER_TRIP if trip == 0 else FIRST_TRIP
    return tables.features.on_board and trips_allowed(tables, vehicle, node) == barred


@device_function
def choose_depot(tables: Tables, vehicle: AntVehicle, origin: int, target: int, drawn: int) -> int:
    """The depot for a reload between two nodes: the nearest if `drawn` is 0, else a random one."""
    best = vehicle.first_depot
    depots = vehicle.end_depot - best
    if depots == 1:
        return best
    least: int64 = -1
    for depot in range(vehicle.first_depot, vehicle.end_depot):
        rank = wide((depot + drawn) % depots)
        if drawn == 0:
            rank = wide(length_from(tables, vehicle, origin, depot))
            rank += length_into(tables, vehicle, depot, target)
        if may_visit(tables, vehicle.number, depot) and (least < 0 or rank < least):
            best = depot
            least = rank
    return best
