"""A plan: routes in the problem's own rows."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Route:
    stops: tuple[int, ...]  # the customers' rows, in order, without the depot
    depot: int = 0  # a row
    vehicle_type: int = 0  # an index into the problem's fleet


@dataclass(frozen=True)
class Plan:
    routes: tuple[Route, ...]  # none is empty
    unserved: tuple[int, ...] = ()
    # In a start plan, the number that each route had. Empty means 1, 2, 3 and so on.
    numbers: tuple[int, ...] = field(default=(), compare=False, repr=False)
