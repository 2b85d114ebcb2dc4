"""The fleet: how many vehicles there are, of which types, and at which depots."""

from collections import Counter
from collections.abc import Iterator

from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition


def _violations(problem: Problem, plan: Plan) -> Iterator[str]:
    in_service = [one for one in plan.routes if not (one.state and one.state.is_out_of_service)]
    routes, name = len(in_service), problem.labels.node
    if problem.vehicles is not None and routes > problem.vehicles:
        yield f"the plan uses {routes} vehicles, but the fleet has {problem.vehicles}"
    if problem.exact_vehicles not in (None, routes):
        yield f"the plan must use exactly {problem.exact_vehicles} vehicles, but uses {routes}"
    for index, used in sorted(Counter(route.vehicle_type for route in in_service).items()):
        vehicle = problem.fleet[index]
        if vehicle.count == 0 and vehicle.name:
            yield f"{vehicle.name} is not available, but the plan uses it"
        elif vehicle.count is not None and used > vehicle.count:
            yield (
                f"the plan uses {used} vehicles of type {vehicle.name or index + 1}, "
                f"but the fleet has {vehicle.count}"
            )
    for number, route in enumerate(plan.routes, start=1):
        base = problem.fleet[route.vehicle_type].depot
        if base is not None and base != route.depot and not route.has_set_out:
            yield f"route {number}: its vehicle is based at {name(base)}, not {name(route.depot)}"


def _is_limited(problem: Problem) -> bool:
    counts = [problem.vehicles, *(vehicle.count for vehicle in problem.fleet)]
    return any(count is not None and count < len(problem.customers) for count in counts)


def _is_mixed(problem: Problem) -> bool:
    designs = {(v.capacity, v.fixed_cost, v.distance_cost, v.max_duration) for v in problem.fleet}
    return len(designs) > 1


FLEET_LIMIT = Definition(
    "a limit on the number of vehicles", _is_limited, plan_violations=_violations
)
EXACT_FLEET = Definition("an exact number of vehicles", lambda problem: problem.exact_vehicles)
SEVERAL_DEPOTS = Definition("several depots", lambda problem: len(problem.depots) > 1)
MIXED_FLEET = Definition("a mixed fleet", _is_mixed)
