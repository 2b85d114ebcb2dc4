"""A mixed-integer program, written a block of rows at a time."""

import math

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.runtime.highs import new_highs

# In each of `rows`, add `factors` times `columns`. The three broadcast; row -1 is left out.
Term = tuple[ArrayLike, ArrayLike, ArrayLike]


class IntegerProgram:
    def __init__(self) -> None:
        self.highs = new_highs()

    def variables(self, count: int, most: ArrayLike = math.inf, integer: bool = False) -> Ints:
        """Adds so many columns, each at least 0, and returns their numbers."""
        columns = self.highs.getNumCol() + np.arange(count)
        self.highs.addVars(count, np.zeros(count), np.full(count, most, dtype=float))
        if integer:
            types = np.full(count, int(highspy.HighsVarType.kInteger), dtype=np.uint8)
            self.highs.changeColsIntegrality(count, columns, types)
        return columns

    def require(
        self, count: int, *terms: Term, least: ArrayLike = -math.inf, most: ArrayLike = math.inf
    ) -> None:
        """Adds `count` rows, each of which holds a sum of terms between two bounds."""
        parts = [np.broadcast_arrays(*map(np.atleast_1d, term)) for term in terms]
        rows, columns, factors = map(np.concatenate, zip(*parts, strict=True))
        kept = (rows >= 0) & (factors != 0)
        matrix = sparse.csr_array(
            (factors[kept].astype(float), (rows[kept], columns[kept])),
            shape=(count, self.highs.getNumCol()),
        )
        bounds = (np.full(count, bound, dtype=float) for bound in (least, most))
        self.highs.addRows(count, *bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def require_each(
        self, *products: tuple[Ints, ArrayLike], least: float = -math.inf, most: float = math.inf
    ) -> None:
        """Adds one row for each position in the products, which are (columns, factors)."""
        rows = np.arange(len(products[0][0]))
        self.require(len(rows), *((rows, *one) for one in products), least=least, most=most)

    def require_sum(self, columns: Ints, least: float = -math.inf, most: float = math.inf) -> None:
        self.require(1, (0, columns, 1), least=least, most=most)

    def minimise(self, columns: Ints, factors: ArrayLike) -> None:
        costs = np.zeros(self.highs.getNumCol())
        costs[columns] = factors
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
