"""A plan: routes in the problem's own rows."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise


@dataclass(frozen=True)
class Route:
    stops: tuple[int, ...]  # the customers' rows, in order, without the depot
    depot: int = 0  # a row
    vehicle_type: int = 0  # an index into the problem's fleet
    # (position, depot's row), in order: the vehicle reloads there just before `stops[position]`.
    reloads: tuple[tuple[int, int], ...] = ()

    @classmethod
    def through(
        cls, rows: Iterable[int], depots: Container[int], depot: int, vehicle_type: int
    ) -> "Route":
        """From rows in which a depot is a reload. One that no customer follows is dropped."""
        stops: list[int] = []
        reloads = {}
        for row in rows:
            if row in depots:
                reloads[len(stops)] = row
            else:
                stops.append(row)
        reloads.pop(len(stops), None)
        return cls(tuple(stops), depot, vehicle_type, tuple(reloads.items()))

    @property
    def rows(self) -> tuple[int, ...]:
        """The customers and the reloads' depots, in order, without the start and the end."""
        rows = list(self.stops)
        for position, depot in reversed(self.reloads):
            rows.insert(position, depot)
        return tuple(rows)

    @property
    def trips(self) -> tuple[tuple[int, ...], ...]:
        """The stops of each trip."""
        if not self.reloads:
            return (self.stops,)
        cuts = (0, *(position for position, _ in self.reloads), len(self.stops))
        return tuple(self.stops[first:last] for first, last in pairwise(cuts))


@dataclass(frozen=True)
class Plan:
    routes: tuple[Route, ...]  # none is empty
    unserved: tuple[int, ...] = ()
    # In a start plan, the number that each route had. Empty means 1, 2, 3 and so on.
    numbers: tuple[int, ...] = field(default=(), compare=False, repr=False)
    # In a plan that is read back, the time of arrival that it states for each stop, by row.
    arrivals: Mapping[int, float] = field(default_factory=dict, compare=False, repr=False)
