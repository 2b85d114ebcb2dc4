"""Paired tests between solvers."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import stats

from benchmarks.harness import scores
from benchmarks.harness.job import Records

FEWEST_INSTANCES = 6  # with fewer pairs the test cannot reach 5%
_NO_PLAN = 1e9  # a gap worse than any plan's
_DECIMALS = 6  # of a percent; below this, two gaps are a tie


class Comparison(NamedTuple):
    one: str
    other: str
    wins: int
    ties: int
    losses: int
    p: float  # two-sided, before correction


def comparisons(records: Records, solvers: Sequence[str]) -> list[Comparison]:
    """Wilcoxon's signed-rank test on gaps, for each two solvers."""
    samples = {solver: _sample(records, solver) for solver in solvers}
    found = []
    for one, other in combinations(solvers, 2):
        lead = (samples[other] - samples[one]).round(_DECIMALS)
        p = stats.wilcoxon(lead[lead != 0]).pvalue if lead.any() else 1.0
        wins, ties, losses = (int(np.sum(np.sign(lead) == sign)) for sign in (1, 0, -1))
        found.append(Comparison(one, other, wins, ties, losses, float(p)))
    return found


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1)[np.argsort(order)].tolist()


def _sample(records: Records, solver: str) -> np.ndarray:
    """Each instance's mean, as its runs are not independent; with few instances, each run."""
    best, runs = scores.references(records), scores.of_solver(records, solver)
    groups: dict[object, list[float]] = {}
    for job, gap in zip(runs, scores.gaps(runs, best), strict=True):
        pair = job.instance if len(best) >= FEWEST_INSTANCES else (job.instance, job.seed)
        groups.setdefault(pair, []).append(min(gap, _NO_PLAN))
    return np.array([scores.mean(group) for group in groups.values()])
