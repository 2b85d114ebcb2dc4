"""Costs and gaps of groups of runs. A run with no plan makes its group's mean infinite."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, stdev

from benchmarks.harness.job import Records
from benchmarks.harness.sets import InstanceFile

References = dict[InstanceFile, float]


def mean(values: Iterable[float]) -> float:
    listed = list(values)
    return fmean(listed) if listed else math.nan


def deviation(values: Sequence[float]) -> float:
    """The sample standard deviation, which is NaN for a single value or a run with no plan."""
    return stdev(values) if len(values) > 1 and all(map(math.isfinite, values)) else math.nan


def above(cost: float, reference: float) -> float:
    """In percent."""
    if math.isinf(cost):
        return math.inf
    return 0.0 if cost == reference else 100 * (cost / reference - 1)


def references(records: Records) -> References:
    """Each instance's best-known cost or, where there is none, the best of these runs."""
    best: References = {}
    for job, record in records.items():
        found = min(best.get(job.instance, math.inf), record.cost)
        best[job.instance] = job.instance.best_known or found
    return best


def of_solver(records: Records, solver: str) -> Records:
    return {job: record for job, record in records.items() if job.solver == solver}


def of_set(records: Records, name: str) -> Records:
    return {job: record for job, record in records.items() if job.instance.set == name}


def with_plans(records: Records) -> Records:
    return {job: record for job, record in records.items() if record.status == "ok"}


def costs_by_instance(records: Records) -> dict[InstanceFile, list[float]]:
    """In the units that papers print."""
    costs: dict[InstanceFile, list[float]] = {}
    for job, record in records.items():
        costs.setdefault(job.instance, []).append(record.cost / job.instance.paper_scale)
    return costs


def mean_cost(records: Records) -> float:
    return mean(map(mean, costs_by_instance(records).values()))


def mean_deviation(records: Records) -> float:
    """The standard deviation of an instance's cost over its runs, as a mean over the instances."""
    deviations = map(deviation, costs_by_instance(records).values())
    return mean(filter(math.isfinite, deviations))


def gaps(records: Records, best: References) -> list[float]:
    return [above(record.cost, best[job.instance]) for job, record in records.items()]


def mean_gap(records: Records, best: References) -> float:
    return mean(gaps(records, best))


def mean_seconds(records: Records) -> float:
    return mean(record.seconds for record in with_plans(records).values())
