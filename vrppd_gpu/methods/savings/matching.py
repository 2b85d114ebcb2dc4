"""Merges several pairs of routes at once, which a maximum-weight matching chooses."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.methods.savings.savings_table import SavingsTable
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget

Pair = tuple[int, int]
_TOP_WEIGHT = 2**48  # the library matches whole numbers


def merge_by_matching(
    data: SavingsData,
    budget: Budget,
    pairs: int,
    improve: Callable[[SavingsData, Route], Route] | None = None,
) -> list[Route]:
    table = SavingsTable(data)
    while not budget.interrupted() and (matched := best_matching(table.saving, pairs)):
        for head, tail in matched:
            route = table.merged(head, tail)
            table.replace(head, tail, improve(data, route) if improve else route)
    return list(table.routes.values())


def best_matching(saving: Floats, pairs: int) -> list[Pair]:
    """At most `pairs` disjoint pairs with the greatest sum of positive savings."""
    if not saving.any():
        return []
    if pairs == 1:
        return [divmod(int(saving.argmax()), len(saving))]
    import rustworkx

    edges = _candidate_edges(saving, pairs)
    graph = rustworkx.PyGraph()
    node = {slot: graph.add_node(slot) for slot in sorted({slot for e in edges for slot in e})}
    for a, b in edges:
        graph.add_edge(node[a], node[b], 1 + int(saving[a, b] / saving[edges[0]] * _TOP_WEIGHT))
    # Dummy edges outweigh every saving, so they match all but 2 * pairs of the routes.
    for _ in range(len(node) - 2 * pairs):
        dummy = graph.add_node(None)
        graph.add_edges_from([(dummy, real, 2 * _TOP_WEIGHT) for real in node.values()])
    matched = [(graph[a], graph[b]) for a, b in rustworkx.max_weight_matching(graph, weight_fn=int)]
    return sorted((max(pair), min(pair)) for pair in matched if None not in pair)


def _candidate_edges(saving: Floats, pairs: int) -> list[Pair]:
    """The few edges, heaviest first, that are sure to hold a best matching.

    The rest of a matching covers under 2 * pairs - 1 routes. So an edge can always give way to a
    heavier one once that many heavier edges meet it at one end, or are disjoint from each other.
    """
    enough = 2 * pairs - 1
    rows, columns = np.nonzero(saving)
    order = np.argsort(-saving[rows, columns], kind="stable")
    edges: list[Pair] = []
    degree: Counter[int] = Counter()
    covered: set[int] = set()
    for edge in zip(map(int, rows[order]), map(int, columns[order]), strict=True):
        if max(degree[edge[0]], degree[edge[1]]) < enough:
            edges.append(edge)
            degree.update(edge)
            if covered.isdisjoint(edge):
                covered.update(edge)
            if len(covered) == 2 * enough:
                break
    return edges
