"""What stays as drivers and customers know it: usual drivers, locked stops, and a start plan."""

from collections.abc import Iterator

from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition, Misplaced
from vrppd_gpu.model.steering import has_preferences


def _out_of_order(problem: Problem, route: Route) -> Iterator[Misplaced]:
    if not (kept := problem.kept):
        return
    name, previous = problem.labels.node, None
    for stop in route.stops:
        if not kept.ranks[stop]:
            continue
        if previous is not None and kept.ranks[stop] < kept.ranks[previous]:
            yield Misplaced(stop, f"{name(stop)} must stay before {name(previous)}")
        else:
            previous = stop


USUAL_DRIVERS = Definition("usual drivers or areas", has_preferences)
LOCKED = Definition("locked stops", lambda problem: problem.locked)
KEPT = Definition(
    "a plan that is to be kept", lambda problem: problem.kept, misplaced_on_route=_out_of_order
)
