"""What a vehicle has on board along its route, in the decimals that the user typed."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from vrppd_gpu.model.numbers import as_decimal
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem

LOAD_TOLERANCE = Decimal("1e-12")  # a share of capacity, for amounts that were computed as floats


def load_profile(problem: Problem, route: Route, unit: int) -> list[Decimal]:
    """The load on each leg: on leaving the start, and on leaving each of `Route.rows`."""
    profile: list[Decimal] = []
    shipped: dict[int, Decimal] = {}  # on board, by the row to which it goes
    for stops in route.trips:
        deliveries = list(map(as_decimal, problem.delivery.take(stops, axis=0)[:, unit].tolist()))
        pickups = list(map(as_decimal, problem.pickup.take(stops, axis=0)[:, unit].tolist()))
        load = sum(shipped.values(), Decimal(0))
        from_depot = deliveries.copy()
        partners = problem._partner.take(stops).tolist() if problem.shipments else []
        for at, partner in enumerate(partners):
            if partner >= 0:
                from_depot[at], deliveries[at] = Decimal(0), shipped.pop(stops[at], Decimal(0))
                shipped[partner] = pickups[at]
        profile.append(sum(from_depot, load))
        for delivery, pickup in zip(deliveries, pickups, strict=True):
            profile.append(profile[-1] - delivery + pickup)
    return profile


def is_over(load: Decimal, limit: float) -> bool:
    return load > as_decimal(limit) * (1 + LOAD_TOLERANCE)


def load_violations(
    problem: Problem, route: Route, profiles: Sequence[list[Decimal]]
) -> Iterator[str]:
    labels, vehicle = problem._labels, problem.fleet[route.vehicle_type]
    for unit, (profile, capacity) in enumerate(zip(profiles, vehicle.capacity, strict=True)):
        if is_over(peak := max(profile), capacity):
            row = (vehicle.ends(route.depot)[0], *route.rows)[profile.index(peak)]
            place = "its start" if row is None else labels.node(row)
            load, room, excess = (
                labels.load(float(amount), unit)
                for amount in (peak, capacity, peak - as_decimal(capacity))
            )
            yield f"the load on leaving {place} is {load}, {excess} over the capacity of {room}"
