"""Joins the orders at one address into visits, as far as one vehicle can serve them in a row."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from vrppd_gpu.model.check import route_violations
from vrppd_gpu.model.diagnosis.attempts import may_serve_alone
from vrppd_gpu.model.diagnosis.paths import bases
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET, rows_by_label
from vrppd_gpu.model.rules.definition import MARGIN

MOST_TRIALS = 16  # of routes, before some orders count as impossible to join
MOST_OPEN_VISITS = 4  # at one address, that a further order is tried in


def with_one_visit(problem: Problem) -> Problem:
    """Joins the orders at each address. Shipments and alternatives take no part.

    Nor are orders of different groups joined, or a backhaul with a delivery. A visit that the
    problem has already is not divided.
    """
    rows = problem.customers
    rows = rows[(problem.partner[rows] < 0) & (problem.alternative_of[rows] == NO_SET)].tolist()
    groups = problem.groups or ("",) * problem.size
    keys = ((problem.address_of[row], groups[row], row in problem.backhaul_rows) for row in rows)
    key_of = dict(zip(rows, keys, strict=True))
    given = list(rows_by_label(problem.visits).values())
    for visit in given:
        if len({key_of.get(row) for row in visit}) > 1:
            key_of = {row: key for row, key in key_of.items() if row not in visit}
    candidates = rows_by_label(map(key_of.get, range(problem.size))).values()
    return _joined(problem, candidates, given)


def with_possible_visits(problem: Problem) -> Problem:
    """Divides each visit that no vehicle can make any more, since the problem has changed."""
    return _joined(problem, rows_by_label(problem.visits).values()) if problem.visits else problem


def _joined(
    problem: Problem, candidates: Iterable[list[int]], given: Iterable[list[int]] = ()
) -> Problem:
    labels = [""] * problem.size
    for visit in given:
        for row in visit:
            labels[row] = str(min(visit))
    if several := [rows for rows in candidates if len(rows) > 1]:
        joiner = _Joiner(problem, np.concatenate(several))
        for visit in [visit for rows in several for visit in joiner.visits(rows, labels)]:
            for row in visit if len(visit) > 1 else ():
                labels[row] = str(min(visit))
    return problem.replace(visits=labels)


class _Joiner:
    """Tries orders on a route of their own, on which a backhaul needs no delivery before it."""

    def __init__(self, problem: Problem, rows: np.ndarray) -> None:
        self._problem = problem = problem.replace(visits=None, backhauls=())
        types = [index for index, vehicle in enumerate(problem.fleet) if vehicle.count != 0]
        self._may_serve = np.zeros((len(problem.fleet), problem.size), np.bool_)
        self._may_serve[:, rows] = may_serve_alone(problem, types, rows)
        self._room = np.array([vehicle.capacity for vehicle in problem.fleet]) * MARGIN

    def visits(self, rows: list[int], labels: list[str]) -> list[list[int]]:
        """Divides the orders at one address into few visits. Those with one label stay together."""
        if self._is_possible(rows := sorted(rows, key=self._turn)):
            return [rows]
        given = rows_by_label(labels[row] for row in rows).values()
        visits = [[rows[at] for at in own] for own in given]
        for row in (row for row in rows if not labels[row]):
            open_visits = visits[-MOST_OPEN_VISITS:]
            if visit := next((one for one in open_visits if self._is_possible([*one, row])), None):
                visit.append(row)
            else:
                visits.append([row])
        return visits

    def _turn(self, row: int) -> tuple[float, ...]:
        """The key of the order in which a visit is most likely to keep the rules."""
        problem = self._problem
        kept = problem.kept.ranks[row] if problem.kept else 0
        rank = 0.0 if problem.sequence is None else np.nan_to_num(problem.sequence[row])
        opens, closes = problem.time_windows[row]
        return kept, rank, closes, opens, (problem.pickup[row] - problem.delivery[row]).sum()

    def _is_possible(self, rows: list[int]) -> bool:
        problem = self._problem
        ranks = problem.kept.ranks[rows] if problem.kept else np.zeros(0)
        if any(later != earlier + 1 for earlier, later in pairwise(ranks[ranks > 0])):
            return False
        trials = zip(self._routes(rows), range(MOST_TRIALS), strict=False)
        return any(not route_violations(problem, route) for route, _ in trials)

    def _routes(self, rows: list[int]) -> Iterator[Route]:
        problem = self._problem
        load = np.maximum(problem.delivery[rows].sum(axis=0), problem.pickup[rows].sum(axis=0))
        is_able = self._may_serve[:, rows].all(axis=1) & (load <= self._room).all(axis=1)
        for index in np.flatnonzero(is_able).tolist():
            vehicle = problem.fleet[index]
            depots = np.array(bases(problem, vehicle))
            depot = int(depots[np.argmin(problem.distance(depots, rows[0], vehicle))])
            yield Route(tuple(rows), depot, index)
            if vehicle.on_board is not None and vehicle.trips > 1:
                yield Route(tuple(rows), depot, index, ((0, vehicle.reloads_at(depot)[0]),))
