"""What adds up along a route, whatever the order of its visits. An edit adds its own difference."""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.access import steering_charge
from vrppd_gpu.core.dimensions.time import paced, setup_time, travel_time
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Cost, Load, Time, int64
from vrppd_gpu.core.tables import AntVehicle, Tables, length_from, length_into, row_of, table_of
from vrppd_gpu.core.warp import warp_sum, wide


class Totals(NamedTuple):
    """The sums over some legs and visits. One that no feature needs stays 0."""

    length: int64
    delivery: Load  # in the first unit
    pickup: Load
    driving: Time
    work: Time  # set-up and service
    extras: Cost  # tolls and steering charges, less prizes
    customers: int
    reloads: int
    faults: int  # missing arcs


@device_function
def no_totals() -> Totals:
    """The totals of nothing."""
    return Totals(0, 0, 0, 0, 0, 0, 0, 0, 0)


@device_function
def add_totals(one: Totals, other: Totals, sign: int) -> Totals:
    """The sum of two totals or, if `sign` is -1, their difference."""
    return Totals(
        one.length + sign * other.length,
        one.delivery + sign * other.delivery,
        one.pickup + sign * other.pickup,
        one.driving + sign * other.driving,
        one.work + sign * other.work,
        one.extras + sign * other.extras,
        one.customers + sign * other.customers,
        one.reloads + sign * other.reloads,
        one.faults + sign * other.faults,
    )


@device_function
def has_extras(tables: Tables) -> bool:
    """Whether a route's `extras` can be other than 0."""
    return tables.features.tolls or tables.features.prizes or tables.features.preferences


@device_function
def sum_over_lanes(tables: Tables, totals: Totals) -> Totals:
    """The sum of all lanes' totals."""
    features = tables.features
    return Totals(
        warp_sum(totals.length),
        warp_sum(totals.delivery),
        warp_sum(totals.pickup),
        warp_sum(totals.driving) if features.time_totals else 0,
        warp_sum(totals.work) if features.time_totals else 0,
        warp_sum(totals.extras) if has_extras(tables) else 0,
        warp_sum(totals.customers) if features.limits or features.prizes else 0,
        warp_sum(totals.reloads) if features.trips else 0,
        warp_sum(totals.faults) if features.missing_arcs else 0,
    )


@device_function
def is_missing(tables: Tables, length: int) -> bool:
    """Whether an arc of this length is one that no plan may use."""
    return tables.features.missing_arcs and length >= tables.missing


@device_function
def leg_totals(
    tables: Tables, vehicle: AntVehicle, origin: int, target: int, length: int
) -> Totals:
    """The totals of a leg of a known length, with the set-up at its end."""
    features = tables.features
    driving: Time = 0
    work: Time = 0
    if features.time_totals:
        driving = travel_time(tables, vehicle, origin, target)
        work = setup_time(tables, vehicle, origin, target)
    toll = tables.tolls[row_of(tables, vehicle, origin), target] if features.tolls else 0
    faults = 1 if is_missing(tables, length) else 0
    return Totals(wide(length), 0, 0, driving, work, wide(toll), 0, 0, faults)


@device_function
def visit_totals(tables: Tables, vehicle: AntVehicle, node: int) -> Totals:
    """The totals of a stop or a reload."""
    features = tables.features
    stop = tables.stops[node]
    amounts = tables.amounts[0, node]
    driving: Time = 0
    work: Time = 0
    if features.time_totals:
        times = tables.stop_times[table_of(tables, vehicle), node]
        driving = paced(tables, vehicle, times.driving)
        work = times.service
    return Totals(
        stop.length,
        amounts.delivery,
        amounts.pickup,
        driving,
        work,
        steering_charge(tables, vehicle, node) - (stop.prize if features.prizes else 0),
        stop.customers if features.limits or features.prizes else 0,
        1 if features.trips and node < tables.sizes.depots else 0,
        stop.faults if features.missing_arcs else 0,
    )


@device_function
def with_detour(
    tables: Tables,
    vehicle: AntVehicle,
    totals: Totals,
    origin: int,
    node: int,
    target: int,
    arc: int,
) -> Totals:
    """The totals of a route that visits a node in place of driving an arc of a known length."""
    there = leg_totals(tables, vehicle, origin, node, length_into(tables, vehicle, origin, node))
    onward = leg_totals(tables, vehicle, node, target, length_from(tables, vehicle, node, target))
    totals = add_totals(totals, leg_totals(tables, vehicle, origin, target, arc), -1)
    totals = add_totals(totals, visit_totals(tables, vehicle, node), 1)
    return add_totals(totals, add_totals(there, onward, 1), 1)
