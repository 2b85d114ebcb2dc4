"""How late a stop is, and what that costs."""

from vrppd_gpu.core.dimensions.cost import MOST_TIME_COST, time_cost
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Cost, Time
from vrppd_gpu.core.tables import AntVehicle, Tables


@device_function
def lateness_at(tables: Tables, vehicle: AntVehicle, node: int, start: Time) -> Time:
    """How late a stay is that starts at this time."""
    late = start - tables.rules[node].due
    return late + vehicle.tolerance if late > 0 else 0


@device_function
def late_cost(tables: Tables, vehicle: AntVehicle, node: int, start: Time) -> Cost:
    """What a stay costs that starts at this time."""
    late = lateness_at(tables, vehicle, node, start)
    return min(time_cost(tables, late, tables.rules[node].late_rate), MOST_TIME_COST)
