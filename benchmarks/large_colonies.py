"""Measures how much of a large published colony a GPU could run, and what its size gains."""

import argparse
from pathlib import Path
from statistics import mean

import vrppd_gpu
from benchmarks.harness.bench import count
from benchmarks.harness.scores import above
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.api.throughput import uniform_problem
from vrppd_gpu.model.problem import Problem

METHODS = (
    *("saving-ants", "rank-ants", "eaco", "anchored-ants", "macs"),
    *("ant-system", "elitist", "ranked", "colony-system", "max-min"),
)
ON_DEVICE = ("construction", "pheromone")  # the phases that a GPU runs
TARGET_SHARE = 0.95


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.large_colonies", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="compare costs on these problems")
    add("--methods", nargs="+", choices=METHODS, default=METHODS, metavar="NAME")
    add("--ants", type=count, default=65_536, metavar="N")
    add("--generations", type=count, default=2, metavar="N")
    add("--runs", type=count, default=3, metavar="N", help="seeds for each cost (default: 3)")
    flags = parser.parse_args(argv)
    if not flags.files:
        problem = uniform_problem(200)
        rows = [share_row(problem, one, flags.ants, flags.generations) for one in flags.methods]
        print(table(["Method", "Seconds", "In code that a GPU runs", "Target"], rows))
        return
    rows = [
        [path.stem, *cost_row(vrppd_gpu.read(path), method, flags)]
        for path in flags.files
        for method in flags.methods
    ]
    print(table(["Problem", "Method", "Paper's size", f"{flags.ants:,} ants", "Change"], rows))


def share_row(problem: Problem, method: str, ants: int, generations: int) -> list[str]:
    """Profiles a colony on one core."""
    result = vrppd_gpu.solve(
        problem, method=method, ants=ants, iterations=generations, threads=1, device="cpu"
    )
    share = sum(result.profile[phase] for phase in ON_DEVICE) / result.seconds
    verdict = "met" if share >= TARGET_SHARE else "missed"
    return [method, number(result.seconds), number(share, ".1%"), verdict]


def cost_row(problem: Problem, method: str, flags: argparse.Namespace) -> list[str]:
    """Compares the mean costs of the paper's colony and the large one, at equal generations."""

    def mean_cost(ants: int | None) -> float:
        return mean(
            vrppd_gpu.solve(
                problem, method=method, ants=ants, iterations=flags.generations, seed=seed
            ).cost
            for seed in range(1, flags.runs + 1)
        )

    small, large = mean_cost(None), mean_cost(flags.ants)
    return [method, number(small), number(large), percent(above(large, small), signed=True)]


if __name__ == "__main__":
    main()
