"""What a route costs, from its totals and its duration."""

from vrppd_gpu.core.dimensions.totals import Totals, has_extras
from vrppd_gpu.core.instance import RATE_BITS
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Cost, Time, int64
from vrppd_gpu.core.tables import AntVehicle, Rate, Tables
from vrppd_gpu.core.warp import narrow, wide

BALANCE_BITS = 16  # of the square that `balance_rate` gives
MOST_TIME_COST = 1 << 44
MOST_BALANCE_ROOT = 1 << 30


@device_function
def bound_cost(detour: int, rate: int) -> Cost:
    """The cost of a detour's length. An insertion is taken to cost no less."""
    return wide(detour) * rate >> RATE_BITS


@device_function
def length_cost(length: int64, rate: int) -> Cost:
    """The cost of a route's length, rounded down. It is taken in two parts, to avoid overflow."""
    return (length >> RATE_BITS) * rate + bound_cost(narrow(length & (1 << RATE_BITS) - 1), rate)


@device_function
def time_cost(tables: Tables, time: Time, rate: Rate) -> Cost:
    """The cost of some time, rounded down."""
    return wide(time >> tables.sizes.dropped_bits) * rate.factor >> rate.shift


@device_function
def route_cost(tables: Tables, vehicle: AntVehicle, totals: Totals, duration: Time) -> Cost:
    """The cost of a route that is in use, less its stops' prizes."""
    cost = vehicle.fixed_cost + length_cost(totals.length, vehicle.rate)
    if has_extras(tables):
        cost += totals.extras
    if tables.features.time_costs:
        overtime = max(duration - vehicle.overtime_after, 0)
        root = narrow(min(time_cost(tables, duration, vehicle.balance_rate), MOST_BALANCE_ROOT))
        wages = time_cost(tables, duration, vehicle.wage) + (wide(root) * root >> BALANCE_BITS)
        wages += time_cost(tables, overtime, vehicle.overtime_wage)
        wages += time_cost(tables, totals.driving, vehicle.driving_rate)
        wages += time_cost(tables, totals.work, vehicle.service_rate)
        cost += min(wages, MOST_TIME_COST)
    return cost
