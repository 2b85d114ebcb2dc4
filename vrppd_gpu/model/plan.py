"""A plan: routes in the problem's own rows."""

from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from vrppd_gpu.model.record import RouteRecord
from vrppd_gpu.model.state import VehicleState


@dataclass(frozen=True)
class Route:
    stops: tuple[int, ...]  # the customers' rows, in order, without the depot
    depot: int = 0  # a row
    vehicle_type: int = 0  # an index into the problem's fleet
    # (position, depot's row), in order: the vehicle reloads there just before `stops[position]`.
    reloads: tuple[tuple[int, int], ...] = ()
    # In a re-planned day, what the vehicle has done. Its stops and reloads so far come first.
    state: VehicleState | None = None

    @classmethod
    def through(
        cls, rows: Iterable[int], depots: Container[int], depot: int, vehicle_type: int
    ) -> "Route":
        """Makes a route from rows, of which a depot is a reload if a customer follows it."""
        stops: list[int] = []
        reloads = {}
        for row in rows:
            if row in depots:
                reloads[len(stops)] = row
            else:
                stops.append(row)
        reloads.pop(len(stops), None)
        return cls(tuple(stops), depot, vehicle_type, tuple(reloads.items()))

    @classmethod
    def continuing(
        cls,
        state: VehicleState,
        ahead: Iterable[int],
        depots: Container[int],
        depot: int,
        vehicle_type: int,
    ) -> "Route":
        """Makes the route of a vehicle that goes on from a state through the rows `ahead`."""
        stops: list[int] = []
        reloads = []
        rest = cls.through(ahead, depots, depot, vehicle_type)
        for row in (*state.rows, *rest.rows):
            if row in depots:
                reloads.append((len(stops), row))
            else:
                stops.append(row)
        return cls(tuple(stops), depot, vehicle_type, tuple(reloads), state)

    def without(self, stops: Container[int], depots: Container[int]) -> "Route":
        """The same vehicle's route less some stops. It keeps no state."""
        rows = (row for row in self.rows if row not in stops)
        return self.through(rows, depots, self.depot, self.vehicle_type)

    @property
    def ahead(self) -> tuple[int, ...]:
        """The entries of `rows` that the vehicle's state has not fixed."""
        return self.rows[len(self.state.rows) :] if self.state else self.rows

    @property
    def stops_ahead(self) -> tuple[int, ...]:
        """The entries of `stops` that the vehicle's state has not fixed."""
        return self.stops[len(self.state.rows) - self.state.trip :] if self.state else self.stops

    @property
    def stops_fixed(self) -> tuple[int, ...]:
        """The entries of `stops` that the vehicle's state has fixed."""
        return self.stops[: len(self.stops) - len(self.stops_ahead)]

    @property
    def rows_on_board(self) -> set[int]:
        """The rows whose goods the vehicle has on board, by its state."""
        goods = self.state.on_board if self.state else ()
        return {one.row for one in goods if one.row is not None}

    @property
    def trips_begun(self) -> int:
        """How many trips the vehicle has begun, by its state."""
        return self.state.trip + 1 if self.state and self.has_set_out else 0

    @property
    def has_set_out(self) -> bool:
        """Whether the vehicle has left its start, by its state."""
        return self.state is not None and self.state.departure is not None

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
        bounds = (0, *(position for position, _ in self.reloads), len(self.stops))
        return tuple(self.stops[first:last] for first, last in pairwise(bounds))


@dataclass(frozen=True)
class Plan:
    routes: tuple[Route, ...]  # none is empty, unless its vehicle has set out by its state
    unserved: tuple[int, ...] = ()
    # In a start plan, the number that each route had. Empty means 1, 2, 3 and so on.
    numbers: tuple[int, ...] = field(default=(), compare=False, repr=False)
    # In a plan that is read back, each route as it was stored.
    records: tuple[RouteRecord, ...] = field(default=(), compare=False, repr=False)

    @property
    def now(self) -> float | None:
        """The time at which the day was re-planned, if it was."""
        states = (*(route.state for route in self.routes), *(one.state for one in self.records))
        return next((state.now for state in states if state), None)
