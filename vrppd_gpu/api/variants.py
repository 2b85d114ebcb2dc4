"""Compiles, or loads, variants of the default method ahead of its first run."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import product

from vrppd_gpu.core.features import VARIANTS
from vrppd_gpu.devices.choice import with_device
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.methods import registry
from vrppd_gpu.methods.focused_ants import tiny_problems
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import resolve_parameters
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import tiny_problem, warm_up


def tiny_run() -> Run:
    """Returns a run of the default method on a tiny problem, with one thread and no device yet."""
    parameters = resolve_parameters(registry.find(registry.DEFAULT), {})
    return Run(tiny_problem(frozenset()), parameters, 0, Budget(), ThreadPool(1))


def warm_variants(device: str, variants: Iterable[int] = VARIANTS) -> None:
    """Makes these variants ready on a device."""
    method = registry.find(registry.DEFAULT)
    with cuda_failures():
        run = with_device(method, tiny_run(), device, None, warnings.warn)
        for problem, unserved in product(map(tiny_problems().__getitem__, variants), (False, True)):
            warm_up(method, replace(run, problem=problem, allow_unserved=unserved))
