"""Reruns the two studies in which a paper takes parts of its method away."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from benchmarks.harness import scores
from benchmarks.harness.bench import Bench
from benchmarks.harness.job import Job
from benchmarks.harness.sets import InstanceFile
from benchmarks.harness.solvers import name_of
from benchmarks.harness.tables import number, percent, table

FIGURE_3_INSTANCE = "CMT3X"
FIGURE_3_GENERATIONS = (1, 10, 30, 100)


class Variant(NamedTuple):
    """A row of Gajpal and Abad's Table 3."""

    caption: str
    settings: str
    costs: dict[str, float]  # the paper's mean of 8 runs, by set


TABLE_3 = (
    Variant("the whole method", "", {"goetschalckx": 290920.90, "toth-vigo": 702.35}),
    Variant(
        "random tours",
        ",alpha=0,beta=0,vehicle_alpha=0,vehicle_beta=0",
        {"goetschalckx": 293435.69, "toth-vigo": 710.70},
    ),
    Variant(
        "no sub-path exchange",
        ",search=2-opt-once,interchange",
        {"goetschalckx": 291661.34, "toth-vigo": 704.92},
    ),
    Variant(
        "no insertion/interchange",
        ",search=2-opt-once,subpath",
        {"goetschalckx": 294465.94, "toth-vigo": 710.73},
    ),
)


def report(bench: Bench, solvers: Sequence[str]) -> None:
    """Runs each study whose method is among the solvers, on the instances that the flags choose."""
    for solver in solvers:
        if name_of(solver) == "saving-ants":
            for instance in _chosen(bench, "salhi-nagy"):
                if instance.name == FIGURE_3_INSTANCE:
                    _figure_3(bench, solver, instance)
        elif name_of(solver) == "macs":
            for name in TABLE_3[0].costs:
                if instances := _chosen(bench, name):
                    _table_3(bench, solver, instances)


def _chosen(bench: Bench, name: str) -> list[InstanceFile]:
    return bench.instances(name) if name in (bench.flags.sets or [name]) else []


def _jobs(bench: Bench, solver: str, instances: Sequence[InstanceFile]) -> list[Job]:
    return [
        Job(instance, solver, seed, threads=bench.flags.threads)
        for instance in instances
        for seed in range(1, 1 + bench.flags.runs)
    ]


def _figure_3(bench: Bench, solver: str, instance: InstanceFile) -> None:
    """Reports convergence with and without local search. A short run is a long one's beginning."""
    rows = []
    for caption, settings in {"without": ",search=none", "with": ""}.items():
        jobs = _jobs(bench, solver + settings, [instance])
        costs = (
            scores.mean_cost(bench.run(replace(job, iterations=generations) for job in jobs))
            for generations in FIGURE_3_GENERATIONS
        )
        rows.append([caption, *map(number, costs)])
    bench.say(
        f"## Çatay's Figure 3: {solver} on {instance.name}, "
        f"the mean best cost of {bench.flags.runs} runs after so many generations",
        table(["Local search", *map(str, FIGURE_3_GENERATIONS)], rows),
    )


def _table_3(bench: Bench, solver: str, instances: Sequence[InstanceFile]) -> None:
    """Reports each variant. As in the paper, it gets as much time as the whole method took."""
    name, whole = instances[0].set, bench.run(_jobs(bench, solver, instances))
    costs = [scores.mean_cost(whole)]
    for variant in TABLE_3[1:]:
        jobs = (
            replace(job, solver=solver + variant.settings, seconds=max(round(run.seconds, 2), 0.01))
            for job, run in whole.items()
        )
        costs.append(scores.mean_cost(bench.run(jobs)))
    rows = [
        [
            variant.caption,
            number(cost),
            percent(scores.above(cost, costs[0]), signed=True),
            number(variant.costs[name]),
            percent(scores.above(variant.costs[name], TABLE_3[0].costs[name]), signed=True),
        ]
        for variant, cost in zip(TABLE_3, costs, strict=True)
    ]
    bench.say(
        f"## Gajpal and Abad's Table 3: {solver} on {len(instances)} of the "
        f"{len(bench.sets[name])} instances of {name}, with seeds 1 to {bench.flags.runs}",
        table(["Variant", "Ours", "Change", "Paper, whole set", "Change"], rows),
    )
