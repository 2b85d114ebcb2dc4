"""The limits on a route's length, its driving time and its number of stops."""

from vrppd_gpu.core.dimensions.totals import Totals
from vrppd_gpu.core.dimensions.violation import violation_of
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.tables import AntVehicle, Tables


@device_function
def limits_violation(tables: Tables, vehicle: AntVehicle, totals: Totals) -> int:
    """How far a route is over its limits on length and driving. It is weighted as lateness is."""
    too_far = violation_of(vehicle.max_length - totals.length, tables.sizes.length)
    return too_far + violation_of(vehicle.max_driving - totals.driving, tables.sizes.time)


@device_function
def extra_stops(vehicle: AntVehicle, totals: Totals) -> int:
    """How many customers a route has beyond its limit. Each is a fault."""
    return max(totals.customers - vehicle.max_stops, 0)
