"""Chooses the tours of a generation that get local search, and searches them."""

import math
import threading
from functools import partial

import numpy as np

from vrppd_gpu.ants.launch import UNSERVED_PENALTY
from vrppd_gpu.colony.generation import cheapest
from vrppd_gpu.colony.user_search import apply_user_search
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.methods.aco.context import ColonyContext, CostedTour
from vrppd_gpu.methods.aco.operators.names import OPERATORS
from vrppd_gpu.methods.aco.operators.search import Operator, SearchSettings, Tours, search_tours
from vrppd_gpu.methods.aco.operators.sweeps import Sweeps, new_sweeps
from vrppd_gpu.runtime.parameters import items_of
from vrppd_gpu.search.state import Routes, empty_routes, load_tour, write_tour

# A cycle tries about every pair of customers. More pairs in one compiled call mean less overhead,
# and a later response to an interruption.
PAIRS_PER_CALL = 1_000_000


class LocalSearch:
    """The local search that a run's parameters describe, or the user's own in its place."""

    def __init__(
        self, context: ColonyContext, *, paper_searched: int | None = None, subpath_step: int = 1
    ) -> None:
        """Prepares the search. Give `paper_searched` if the paper does not search every ant."""
        params = context.parameters
        operators = [OPERATORS[name].operator for name in items_of(params.search)]

        def neighbours(operator: Operator, count: int) -> np.ndarray:
            return context.neighbours(count) if operator in operators else np.empty((0, 0), int)

        self._context, self._run = context, context.run
        self._searched = params.searched or paper_searched
        self._settings = SearchSettings(
            operators=np.array(operators, np.int64),
            cycles=params.cycles,
            interchange_neighbours=neighbours(Operator.INTERCHANGE, params.interchange_neighbours),
            subpath_neighbours=neighbours(Operator.SUBPATH, params.subpath_neighbours),
            subpath_step=subpath_step,
            is_backhaul=context.scaled.is_backhaul,
        )
        self._cycles_per_call = max(PAIRS_PER_CALL // context.customers**2, 1)
        self._local = threading.local()

    def improve(self, batch: AntBatch, key: np.uint64, paper_ants: int) -> dict[int, CostedTour]:
        """Searches the cheapest feasible tours of a generation, and returns the results by ant.

        `paper_ants` is the size that the paper's colony would have in this generation.
        """
        run = self._run
        if not (run.local_search or len(self._settings.operators)) or run.budget.interrupted():
            return {}
        costs = batch.costs
        chosen = cheapest(costs, self._searched or paper_ants)
        if not (ants := chosen[costs[chosen] < UNSERVED_PENALTY].tolist()):
            return {}
        built = list(map(CostedTour, costs[ants].tolist(), batch.tours(ants)))
        if run.local_search:
            with run.profile.phase("local search"):
                improved = list(map(self._by_user, built))
        else:
            improved = self._by_operators(built, ants, key)
        return dict(zip(ants, improved, strict=True))

    def _by_user(self, built: CostedTour) -> CostedTour:
        if self._run.budget.interrupted():
            return built
        tour = apply_user_search(self._run, self._context.scaled, built.tour)
        routes, _ = self._arrays()
        load_tour(self._context.instance, routes, tour)
        # The engine rounds to the safe side, so it may reject a route that is just at a limit.
        if routes.info["penalty"][: routes.counts[0]["slots"]].any():
            return built
        return CostedTour(int(write_tour(routes, tour)[1]), tour)

    def _by_operators(
        self, built: list[CostedTour], ants: list[int], key: np.uint64
    ) -> list[CostedTour]:
        """Shares the tours among the run's threads. The results do not depend on how many."""
        lengths = np.array([len(one.tour) for one in built])
        tours = Tours(
            entries=np.concatenate([one.tour for one in built]),
            starts=np.cumsum(lengths) - lengths,
            lengths=lengths,
            costs=np.array([one.cost for one in built]),
            ants=np.array(ants),
            key=~key,  # so that the search's random numbers differ from the construction's
        )
        pool, everyone = self._run.thread_pool, range(len(built))
        size = min(math.ceil(len(built) / pool.threads), self._cycles_per_call)
        parts = [everyone[first : first + size] for first in everyone[::size]]
        pool.map(partial(self._search, tours), parts)
        improved = [
            tours.entries[start : start + length].copy()  # a view would keep all the tours alive
            for start, length in zip(tours.starts.tolist(), lengths.tolist(), strict=True)
        ]
        return list(map(CostedTour, tours.costs.tolist(), improved))

    def _search(self, tours: Tours, part: range) -> None:
        """Improves some of the tours in place, on the calling thread."""
        with self._run.profile.phase("local search"):
            search = partial(search_tours, self._context.instance, *self._arrays(), self._settings)
            index, cycle = part.start, 0
            while index < part.stop and not self._run.budget.interrupted():
                index, cycle = search(tours, index, part.stop, cycle, self._cycles_per_call)

    def _arrays(self) -> tuple[Routes, Sweeps]:
        """Returns the calling thread's arrays. Making them takes longer than a small search."""
        instance, local = self._context.instance, self._local
        if not hasattr(local, "routes"):
            local.routes = empty_routes(instance, slots=instance.max_routes)
            local.sweeps = new_sweeps(local.routes, len(Operator))
        return local.routes, local.sweeps
