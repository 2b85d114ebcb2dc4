"""What a vehicle has on board along its route, in the decimals that the user typed."""

from decimal import Decimal

from vrppd_gpu.model.numbers import as_decimal
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.state import Goods

LOAD_TOLERANCE = Decimal("1e-12")  # a share of capacity, for amounts that were computed as floats


def load_profile(problem: Problem, route: Route, unit: int) -> list[Decimal]:
    """The load on each leg: on leaving the start, and on leaving each of `Route.rows`."""
    profile: list[Decimal] = []
    shipped: dict[int, Decimal] = {}  # on board, by the row to which it goes
    # A shipment that was collected before the day was re-planned is unloaded at a reload, and is
    # from then on like any goods from a depot.
    fixed = set(route.state.rows) if route.state else set()
    for trip, stops in enumerate(route.trips):
        deliveries = list(map(as_decimal, problem.delivery.take(stops, axis=0)[:, unit].tolist()))
        pickups = list(map(as_decimal, problem.pickup.take(stops, axis=0)[:, unit].tolist()))
        unloaded = {row for row in shipped if problem.partner[row] in fixed} if fixed else set()
        shipped = {row: amount for row, amount in shipped.items() if row not in unloaded}
        load = sum(shipped.values(), Decimal(0))
        for goods in undelivered_goods(problem, route, trip):
            load += 0 if goods.is_collected else as_decimal(goods.amounts[unit])
        from_depot = deliveries.copy()
        partners = problem.partner.take(stops).tolist() if problem.shipments else []
        for at, partner in enumerate(partners):
            is_from_depot = partner in fixed and partner in problem.shipment_pickups
            if partner >= 0 and not (is_from_depot and stops[at] not in shipped):
                from_depot[at], deliveries[at] = Decimal(0), shipped.pop(stops[at], Decimal(0))
                shipped[partner] = pickups[at]
        profile.append(sum(from_depot, load))
        for delivery, pickup in zip(deliveries, pickups, strict=True):
            profile.append(profile[-1] - delivery + pickup)
    return profile


def undelivered_goods(problem: Problem, route: Route, trip: int) -> list[Goods]:
    """The goods that ride to the end of a trip, counted from 0, since it does not deliver them."""
    on_board = problem.fleet[route.vehicle_type].on_board
    if route.state and route.has_set_out:
        loaded = [goods for goods in route.state.goods if goods.trip == trip]
    elif on_board and trip == 0:
        loaded = [
            Goods(0, row, problem.labels.node(row), tuple(problem.delivery[row].tolist()))
            for row in on_board
            if problem.partner[row] < 0
        ]
    else:
        return []
    served = set(route.trips[trip])
    return [goods for goods in loaded if goods.row not in served]


def is_over(load: Decimal, limit: float) -> bool:
    return load > as_decimal(limit) * (1 + LOAD_TOLERANCE)
