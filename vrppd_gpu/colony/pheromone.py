"""Pheromone, which stays on the device. The same array operations serve NumPy and CuPy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour, classes_of, route_numbers
from vrppd_gpu.devices.device import Device
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_DEPOTS
from vrppd_gpu.model.problem import Problem


class Solution:
    """Routes with their cost: an ant's tour, or a plan that the colony keeps."""

    def __init__(self, scaled: ScaledProblem, tour: GiantTour, cost: float) -> None:
        self.cost = cost  # inf if it is infeasible
        self._scaled = scaled
        self._tour = tour

    @cached_property
    def routes(self) -> list[list[int]]:
        """Each route's customers, as rows of the problem."""
        return [list(route.stops) for route in self._scaled.plan(self._tour).routes]


@dataclass(frozen=True)
class Generation:
    """The ants of one generation, after local search. Costs are in the problem's own units."""

    number: int  # from 0
    costs: np.ndarray  # by ant; inf for one whose tour is infeasible or leaves customers out
    best: Solution  # the best plan so far, this generation included
    _fetch: Callable[[Sequence[int]], list[Solution]]
    elite: Sequence[Solution] = ()  # the best distinct plans that the method keeps, the best first
    stalled: int = 0  # for how many generations those have not changed

    def tour(self, ant: int) -> Solution:
        """Any ant's tour. It is fetched from the device, so ask only for those that you need."""
        return self._fetch([range(len(self.costs))[ant]])[0]

    def ranked(self, count: int) -> list[Solution]:
        """The cheapest feasible tours, at most `count`, the cheapest first."""
        order = np.argsort(self.costs, kind="stable")[:count]
        return self._fetch(order[np.isfinite(self.costs[order])].tolist())


TAU_MIN = 1e-100  # evaporation stops here, so that no trail underflows to zero
TAU_MAX = 1e200  # the most that a rule may ask for, so that none overflows
MOST_CLASS_COLUMNS = MAX_DEPOTS


class Columns:
    """The layout of a table of choices. It has a row for each node, with its candidates first."""

    def __init__(self, scaled: ScaledProblem) -> None:
        self.non_candidate = scaled.candidates.shape[
            1
        ]  # going on to a customer that is no candidate
        self.last = self.non_candidate + 1  # ending a route
        self.first = self.non_candidate + 2  # beginning one
        self.vehicle_classes = (
            self.non_candidate + 3
        )  # the first for being served by a vehicle class
        depots = scaled.node_data.classes["depot"]
        # Each class has a column, unless they are so many that a depot's classes must share one.
        self._by_depot = len(depots) > MOST_CLASS_COLUMNS
        self._class_depots = depots
        self.depots = np.arange(scaled.depots) if self._by_depot else depots  # of those columns
        self.count = self.vehicle_classes + len(self.depots)

    def of_classes(self, classes: np.ndarray) -> np.ndarray:
        return self.vehicle_classes + (self._class_depots[classes] if self._by_depot else classes)


class Pheromone:
    """The trails that a pheromone rule reads and changes."""

    def __init__(
        self, scaled: ScaledProblem, device: Device, level: float, symmetric: bool
    ) -> None:
        self._scaled = scaled
        self._device = device
        self._symmetric = symmetric
        self._columns = Columns(scaled)
        self._table = device.xp.full((scaled.size, self._columns.count), level, np.float64)

    def levels(self, tour: Solution | None = None) -> np.ndarray:
        """A copy of the levels of the trails along a tour, or of all, in no particular order."""
        trails = self._table.reshape(-1)
        return np.array(
            self._device.download(trails if tour is None else trails[self._along(tour)])
        )

    def evaporate(self, rate: float) -> None:
        """Take this share off every trail."""
        evaporated = self._table * (1.0 - checked("rate", rate, 1))
        self._table[:] = self._device.xp.maximum(evaporated, TAU_MIN)

    def deposit(self, tour: Solution, amount: float) -> None:
        """Add to each trail along a tour."""
        # No index repeats, so the sum does not depend on the order of a GPU's threads.
        self._table.reshape(-1)[self._along(tour)] += checked("amount", amount, TAU_MAX)

    def blend(self, tour: Solution, level: float, rate: float) -> None:
        """Move each trail along a tour by this share of the way to a level."""
        level, rate = max(checked("level", level, TAU_MAX), TAU_MIN), checked("rate", rate, 1)
        trails, along = self._table.reshape(-1), self._along(tour)
        trails[along] = trails[along] * (1.0 - rate) + level * rate

    def clamp(self, least: float, most: float) -> None:
        """Keep every trail between two levels. Equal levels reset the trails."""
        xp, most = self._device.xp, checked("most", most, math.inf)
        least = checked("least", least, min(most, TAU_MAX))
        raised = xp.maximum(self._table, max(least, TAU_MIN))
        self._table[:] = xp.minimum(raised, max(most, TAU_MIN))

    def _local_update(self, tours: Sequence[GiantTour], level: float, rate: float) -> None:
        """As `blend` along each of the tours in turn."""
        uses = np.bincount(self._uses(tours), minlength=self._table.size)
        powers = (1.0 - rate) ** np.arange(len(tours) + 1)
        kept = self._device.upload(powers[uses].reshape(self._table.shape))
        self._table = self._table * kept + (1.0 - kept) * float(level)

    def _uses(self, tours: Sequence[GiantTour]) -> np.ndarray:
        scaled, symmetric = self._scaled, self._symmetric
        return np.concatenate([choices_along(scaled, t, symmetric) for t in tours])

    def _along(self, tour: Solution) -> Any:
        places = choices_along(self._scaled, tour._tour, self._symmetric)
        return self._device.upload(places)


PheromoneRule = Callable[[Pheromone, Generation], None]


def checked(name: str, value: float, most: float) -> float:
    """A user's rule must not leave a trail that is negative, infinite or not a number."""
    if not 0 <= value <= most:
        raise InputError(f"a pheromone rule's {name} must be from 0 to {most:g}, not {value}")
    return float(value)


def choices_along(scaled: ScaledProblem, tour: GiantTour, symmetric: bool) -> np.ndarray:
    """The choices that a tour makes, as places in a flattened table."""
    columns = Columns(scaled)
    at = np.flatnonzero(tour >= 0)
    stops = tour[at].astype(np.int64)
    before, after = tour[at - 1], np.append(tour, -1)[at + 1]
    places = [stops * columns.count + columns.of_classes(classes_of(tour)[route_numbers(tour)[at]])]
    directions: Sequence[tuple[GiantTour, GiantTour]] = [(before, after), (after, before)][
        : 1 + symmetric
    ]
    for previous, following in directions:
        matches = scaled.candidates[stops] == following[:, None]
        column = np.where(matches.any(axis=1), matches.argmax(axis=1), columns.non_candidate)
        places.append(stops * columns.count + np.where(following < 0, columns.last, column))
        places.append(stops[previous < 0] * columns.count + columns.first)
    ordered = np.sort(np.concatenate(places))
    return ordered[np.diff(ordered, prepend=-1) > 0]  # without repeats


# (problem, origins, targets), which are arrays of rows with one shape; more is better.
Visibility = Callable[[Problem, np.ndarray, np.ndarray], ArrayLike]

CONTRAST = 1e6  # a typical value is at least this many times what stands in for zero or less


def closeness(problem: Problem, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """One over the distance."""
    with np.errstate(divide="ignore"):
        return 1 / problem.distance(origins, targets)


def log_visibility(scaled: ScaledProblem, visibility: Visibility) -> np.ndarray:
    """The logarithm of a visibility, as a table of choices."""
    columns, everyone = Columns(scaled), np.arange(scaled.size)
    origins = np.repeat(everyone[:, None], columns.count, axis=1)
    targets = origins.copy()
    targets[:, : columns.non_candidate] = scaled.candidates
    targets[:, columns.non_candidate] = scaled.candidates[:, -1]  # no other customer is nearer
    targets[:, columns.last] = origins[:, columns.first] = scaled.nearest_depot
    origins[:, columns.vehicle_classes :] = columns.depots
    return np.log(evaluate_visibility(visibility, scaled, origins, targets))


def evaluate_visibility(
    visibility: Visibility, scaled: ScaledProblem, origins: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """A visibility between nodes, made positive and finite."""
    origins, targets = np.broadcast_arrays(scaled.rows[origins], scaled.rows[targets])
    with np.errstate(divide="ignore", invalid="ignore"):
        values = np.asarray(visibility(scaled.problem, origins, targets), np.float64)
    if values.shape != origins.shape:
        raise InputError(
            f"a visibility must return an array of its arguments' shape, {origins.shape}, "
            f"not {values.shape}"
        )
    usable = values[np.isfinite(values) & (values > 0)]
    typical = float(np.median(usable)) if len(usable) else 1.0
    values = np.nan_to_num(values, nan=0.0, posinf=usable.max(initial=typical))
    return np.where(values > 0, values, usable.min(initial=typical / CONTRAST))
