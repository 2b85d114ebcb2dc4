"""Compiles, or loads, every variant of the default method ahead of its first run."""

import warnings
from dataclasses import replace
from itertools import product

from vrppd_gpu.api.request import resolve_parameters
from vrppd_gpu.devices.choice import with_device
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.methods import registry
from vrppd_gpu.methods.focused_ants import tiny_problems
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import tiny_problem, warm_up


def warm_every_variant(device: str) -> None:
    method = registry.find(registry.DEFAULT)
    parameters = resolve_parameters(method, {})
    with ThreadPool(1) as threads, cuda_failures():
        run = Run(tiny_problem(frozenset()), parameters, 0, Budget(), threads)
        run = with_device(method, run, device, None, warnings.warn)
        for problem, unserved in product(tiny_problems().values(), (False, True)):
            warm_up(method, replace(run, problem=problem, allow_unserved=unserved))
