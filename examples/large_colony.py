"""Runs MAX-MIN Ant System with a small colony and with a large one, on a GPU if there is one.

Give the large colony's size as an argument: `python examples/large_colony.py 65536`.
"""

import sys
from pathlib import Path

import vrppd_gpu

large = int(sys.argv[1]) if len(sys.argv) > 1 else 4096
problem = vrppd_gpu.read(Path(__file__).parents[1] / "instances" / "clusters-100.vrpspd")

for ants in (25, large):
    result = vrppd_gpu.solve(problem, method="max-min", ants=ants, iterations=10, seed=1)
    print(f"{result.facts['ants']} ants on {result.settings['device']}: cost {result.cost:.0f}")
