"""The pheromone that a rule reads and changes. The same array operations serve NumPy and CuPy."""

import copy
import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.colony.generation import Generation, Solution
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.runtime.run import Run

TAU_MIN = 1e-100  # evaporation stops here, so that no trail underflows to zero
TAU_MAX = 1e200  # the most that a rule may ask for, so that none overflows


class Pheromone(ABC):
    """The trails that a pheromone rule reads and changes. Their levels stay on the device.

    `solve` gives one to a `pheromone_rule`, and a read-only copy to `observe`. In a published
    colony, a trail belongs to an arc. In the default method, a trail is one of 16 whole plans, and
    a deposit on a new plan replaces the faintest. Each `tour` must come from a `Generation`.
    A wrong argument raises `InputError`.
    """

    def __init__(self, run: Run, scaled: ScaledProblem, shape: Sequence[int], level: float) -> None:
        self._scaled, self._device = scaled, run.device
        self._table = run.device.xp.full(tuple(shape), level, np.float64)
        self._array_work = partial(run.profile.phase, "pheromone")
        self._is_read_only = False

    def levels(self, tour: Solution | None = None) -> np.ndarray:
        """Returns the levels of the trails along a tour, or of all trails, in no particular order.

        In the default method, the array is empty for a tour that has no trail.
        """
        trails = self._table.reshape(-1)
        if tour is not None:
            trails = trails[self._device.upload(self._trails_along(self._checked_tour(tour)))]
        return np.array(self._device.download(trails))

    @abstractmethod
    def matrix(self) -> np.ndarray:
        """Returns a matrix whose entry [i, j] is the level of the arc from row i to row j.

        It is 0 on the diagonal and between depots. In the default method, an arc's level is the
        total level of the plans that have the arc.
        """

    def evaporate(self, rate: float) -> None:
        """Takes the share `rate`, from 0 to 1, off every trail."""
        kept = 1.0 - _checked("rate", rate, 1)
        with self._changing():
            self._table = self._device.xp.maximum(self._table * kept, TAU_MIN)

    def deposit(self, tour: Solution, amount: float) -> None:
        """Adds `amount` to each trail along a tour."""
        self._change(self._checked_tour(tour), 1.0, _checked("amount", amount, TAU_MAX))

    def deposit_all(self, generation: Generation, amounts: ArrayLike) -> None:
        """Lets each ant of a generation add its own amount to each trail along its tour.

        A published colony does this on the device, so it suits a large colony.
        """
        if not isinstance(generation, Generation):
            raise InputError(f"deposit_all takes a Generation, not {reprlib.repr(generation)}")
        self._checked_tour(generation.best)
        amounts = checked_levels("a pheromone rule's amounts", amounts)
        if amounts.shape not in ((), generation.costs.shape):
            raise InputError(
                f"deposit_all needs an amount for each of {len(generation.costs):,} ants, "
                f"and got the shape {amounts.shape}"
            )
        self._deposit_all(generation, np.broadcast_to(amounts, generation.costs.shape))

    def add(self, origins: ArrayLike, targets: ArrayLike, amounts: ArrayLike) -> None:
        """Adds to single arcs between rows of the problem. The three arguments broadcast.

        Where trails run both ways, the reverse arcs gain too. The default method has no trails on
        arcs, and refuses this call.
        """
        amounts = checked_levels("a pheromone rule's amounts", amounts)
        ends = self._checked_rows("origins", origins), self._checked_rows("targets", targets)
        try:
            arrays = np.broadcast_arrays(*ends, amounts)
        except ValueError:
            shapes = ", ".join(str(one.shape) for one in (*ends, amounts))
            raise InputError(f"origins, targets and amounts differ in shape: {shapes}") from None
        self._add(*(array.ravel() for array in arrays))

    def blend(self, tour: Solution, level: float, rate: float) -> None:
        """Moves each trail along a tour by the share `rate` of the way to `level`."""
        level, rate = max(_checked("level", level, TAU_MAX), TAU_MIN), _checked("rate", rate, 1)
        self._change(self._checked_tour(tour), 1.0 - rate, level * rate)

    def clamp(self, least: float, most: float) -> None:
        """Keeps every trail between two levels. Equal levels reset the trails."""
        xp, most = self._device.xp, _checked("most", most, math.inf)
        least = _checked("least", least, min(most, TAU_MAX))
        with self._changing():
            raised = xp.maximum(self._table, max(least, TAU_MIN))
            self._table = xp.minimum(raised, max(most, TAU_MIN))

    def _read_only(self) -> Self:
        """Returns a copy for an observer, which keeps the levels that the trails have now."""
        other = copy.copy(self)
        other._table, other._is_read_only = self._table.copy(), True
        return other

    def _changing(self) -> Any:
        """Returns the context in which array operations change the levels."""
        if self._is_read_only:
            raise InputError("observe cannot change the pheromone: do that in a pheromone_rule")
        return self._array_work()

    def _deposit_in_turn(self, generation: Generation, amounts: np.ndarray, ants: Any) -> None:
        """Lets these ants deposit one after another, the cheapest first."""
        ants = np.sort(np.asarray(ants, np.int64))
        ants = ants[amounts[ants] > 0]
        ants = ants[np.argsort(generation.costs[ants], kind="stable")].tolist()
        for ant, tour in zip(ants, generation._fetch(ants), strict=True):
            self._change(tour, 1.0, float(amounts[ant]))

    def _checked_tour(self, tour: object) -> Solution:
        if not isinstance(tour, Solution):
            raise InputError(
                "a pheromone rule's tour must come from a generation, such as generation.best or "
                f"generation.tour(0), and not be {reprlib.repr(tour)}"
            )
        own, other = self._scaled, tour._scaled
        if other is not own and not (
            np.array_equal(other.rows, own.rows)
            and len(other.node_data.classes) == len(own.node_data.classes)
        ):
            raise InputError("a pheromone rule's tour belongs to another problem")
        return tour

    def _checked_rows(self, name: str, rows: ArrayLike) -> np.ndarray:
        size = self._scaled.problem.size
        numbers = _as_numbers(f"a pheromone rule's {name}", rows)
        if not np.all((numbers >= 0) & (numbers < size) & (numbers == np.rint(numbers))):
            raise InputError(f"a pheromone rule's {name} must be rows from 0 to {size - 1}")
        return numbers.astype(np.int64)

    @abstractmethod
    def _trails_along(self, tour: Solution) -> np.ndarray:
        """Lists the trails along a tour, each once, as places in the flattened table."""

    @abstractmethod
    def _change(self, tour: Solution, kept: float, added: float) -> None:
        """Multiplies each level along a tour by `kept`, and then adds to it."""

    @abstractmethod
    def _deposit_all(self, generation: Generation, amounts: np.ndarray) -> None: ...

    @abstractmethod
    def _add(self, origins: np.ndarray, targets: np.ndarray, amounts: np.ndarray) -> None: ...


PheromoneRule = Callable[[Pheromone, Generation], None]


def checked_levels(name: str, values: ArrayLike) -> np.ndarray:
    """Returns the values as floats. No trail may become negative, infinite or not a number."""
    numbers = _as_numbers(name, values)
    if (wrong := numbers[~((numbers >= 0) & (numbers <= TAU_MAX))]).size:
        raise InputError(f"{name} must be from 0 to {TAU_MAX:g}, not {wrong[0]}")
    return numbers


def _as_numbers(name: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers, not {reprlib.repr(values)}") from None


def _checked(name: str, value: object, most: float) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, float | Real):
        raise InputError(f"a pheromone rule's {name} must be a number, not {reprlib.repr(value)}")
    if not 0 <= float(value) <= most:
        raise InputError(f"a pheromone rule's {name} must be from 0 to {most:g}, not {value}")
    return float(value)
