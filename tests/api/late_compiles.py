"""Prints each function that is compiled or loaded after a search's clock has started.

It needs a process of its own, in which no other test has loaded them.
"""

import gc

from numba.core.dispatcher import Dispatcher

from tests.problems import random_problem
from vrppd_gpu.api.options import SolveOptions
from vrppd_gpu.api.progress import Observer
from vrppd_gpu.api.solve import find_plan


def loaded():
    functions = [one for one in gc.get_objects() if issubclass(type(one), Dispatcher)]
    return {(one.__name__, types) for one in functions for types in one.overloads}


class Watcher(Observer):
    def starting(self, settings, resumed):
        self.before = loaded()


if __name__ == "__main__":
    large = random_problem(0, 1600, features=())
    for problem in (large, *(random_problem(seed, 30) for seed in range(4))):
        watcher = Watcher()
        options = SolveOptions(
            device="cpu", threads=2, iterations=2, allow_unserved=problem != large
        )
        find_plan(problem, options, watcher)
        for name, _ in loaded() - watcher.before:
            print(name)
