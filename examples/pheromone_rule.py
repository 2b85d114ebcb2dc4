"""Compares a pheromone rule of one's own with that of the rank-based Ant System."""

from pathlib import Path

import numpy as np

import vrppd_gpu


def above_average(pheromone: vrppd_gpu.Pheromone, generation: vrppd_gpu.Generation) -> None:
    """Lets each of the ten best ants deposit by how far it beats the mean cost."""
    mean = generation.costs[np.isfinite(generation.costs)].mean()
    pheromone.evaporate(0.2)
    for tour in generation.ranked(10):
        pheromone.deposit(tour, max(mean - tour.cost, 0) / mean)


problem = vrppd_gpu.read(Path(__file__).parents[1] / "instances" / "clusters-100.vrpspd")

for name, rule in (("the method's own rule", None), ("above_average", above_average)):
    result = vrppd_gpu.solve(problem, method="ranked", pheromone_rule=rule, iterations=20, seed=1)
    print(f"{name}: cost {result.cost:.0f}")
