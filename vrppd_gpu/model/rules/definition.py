"""What the model can ask of a rule, and what it tells a rule when it asks."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import DrivenRoute
from vrppd_gpu.model.state import VehicleState
from vrppd_gpu.model.timetable import TIME_TOLERANCE

# A proof must not rest on rounding error, nor refuse what the check lets pass.
MARGIN = 1 + 1e-11


def is_surely_past(time: Floats | float, limit: Floats | float) -> np.ndarray:
    """Whether a time is past a limit by more than the check allows."""
    return np.greater(time, np.multiply(limit, MARGIN) + 2 * TIME_TOLERANCE)


class Orders(NamedTuple):
    """Some orders, each by its first and its last row. The two differ only for a shipment."""

    first: Ints
    last: Ints

    def take(self, which: np.ndarray) -> "Orders":
        return Orders(self.first[which], self.last[which])


class Order(NamedTuple):
    """One order that no vehicle can serve."""

    problem: Problem
    first: int
    last: int
    types: Ints  # the vehicle types of which the fleet has any
    capacities: Floats  # of every vehicle type

    @property
    def permitted(self) -> Ints:
        """The vehicle types that may serve the order."""
        if not self.problem.is_restricted:
            return self.types
        may_serve = self.problem.may_serve[:, [self.first, self.last]]
        return self.types[may_serve[self.types].all(axis=1)]

    @property
    def is_restricted(self) -> bool:
        return len(self.permitted) < len(self.types)

    @property
    def load(self) -> Floats:
        return np.maximum(self.problem.delivery[self.first], self.problem.pickup[self.first])

    @property
    def nobody(self) -> str:
        """The subject of a sentence that says what no vehicle can do for it."""
        nobody = "no permitted vehicle" if self.is_restricted else "no vehicle"
        all_hold_it = (self.load <= self.capacities[self.permitted]).all()
        return nobody if all_hold_it else f"{nobody} that holds its load"


class OrderProof(NamedTuple):
    """A proof that a vehicle type cannot serve an order, whatever the roads."""

    rank: int  # where several hold for one type, the lowest is given as the cause
    holds: Callable[[Problem, int, Orders], np.ndarray | bool]  # takes the type's index
    cause: Callable[[Order], Cause]


class Workload(NamedTuple):
    """Customers that must be served, and the only vehicles that may."""

    rows: Ints
    vehicles: Sequence[VehicleType]
    routes: int  # the most that they can drive
    text: str  # for that many vehicles

    def largest(self, by_type: Sequence[float] | Floats) -> Floats:
        """The values of the best `routes` vehicles, the largest first."""
        chosen: list[float] = []
        for index in np.argsort(by_type)[::-1]:
            count, wanted = self.vehicles[index].count, self.routes - len(chosen)
            chosen += [by_type[index]] * (wanted if count is None else min(count, wanted))
        return np.array(chosen)


class Usage(NamedTuple):
    """What a vehicle has used of its day, when that is re-planned."""

    state: VehicleState
    elapsed: float
    distance: float
    driving: float
    stops: int


class Misplaced(NamedTuple):
    """A stop whose place breaks a rule. Taking all such stops off their routes mends that."""

    stop: int
    text: str


class Definition(NamedTuple):
    """The definition of one rule, which leaves out each part that it does not need."""

    caption: str  # completes "this method cannot handle ..."
    is_present: Callable[[Problem], object]
    route_violations: Callable[[DrivenRoute], Iterable[str]] | None = None
    plan_violations: Callable[[Problem, Plan], Iterable[str]] | None = None
    order_proof: OrderProof | None = None
    fleet_proof: Callable[[Problem, Workload], Iterable[Cause]] | None = None
    # The fields of a vehicle type that is under way, for the rest of its day.
    remaining: Callable[[Problem, VehicleType, Usage], dict[str, Any]] | None = None
    # In place of violations, for a rule that the ants never break: by a route, and between routes.
    misplaced_on_route: Callable[[Problem, Route], Iterable[Misplaced]] | None = None
    misplaced_in_plan: Callable[[Problem, Sequence[Route]], Iterable[Misplaced]] | None = None


def some_vehicle(test: Callable[[VehicleType], object]) -> Callable[[Problem], bool]:
    """The `is_present` of a rule that a problem has if one of its vehicle types does."""
    return lambda problem: any(map(test, problem.fleet))
