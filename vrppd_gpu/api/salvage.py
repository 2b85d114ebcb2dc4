"""The last resort where customers may go unserved: leave out those that break a route."""

from dataclasses import replace

from vrppd_gpu.model.check import simulate_route
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem


def salvage(problem: Problem, plan: Plan) -> Plan:
    """Each route of the result keeps every rule, though the fleet's rules may still be broken."""
    backhauls = set(problem.backhauls)

    def is_sound(route: Route) -> bool:
        collects = [stop in backhauls for stop in route.stops]
        return (
            not collects[0]
            and collects == sorted(collects)
            and not simulate_route(problem, route)[1]
        )

    def mended(route: Route) -> Route:
        kept = replace(route, stops=())
        for stop in sorted(route.stops, key=lambda stop: -problem.priority[stop]):
            chosen = {*kept.stops, stop}
            longer = replace(route, stops=tuple(one for one in route.stops if one in chosen))
            kept = longer if is_sound(longer) else kept
        return kept

    routes = [route if is_sound(route) else mended(route) for route in plan.routes]
    left = set(problem.customers.tolist()).difference(*(route.stops for route in routes))
    return Plan(tuple(route for route in routes if route.stops), tuple(sorted(left)))
