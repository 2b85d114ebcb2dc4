"""Compiles, or loads, every variant of the default method ahead of its first run."""

import warnings
from dataclasses import replace
from itertools import product

from vrppd_gpu.api.request import resolve_parameters
from vrppd_gpu.devices.choice import with_device
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.methods import registry
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import tiny_problem, warm_up

# No rule, each rule alone, and the mixes by which a variant is chosen.
RULE_SETS = [
    frozenset[Rule](),
    *(frozenset([rule]) for rule in Rule),
    frozenset([Rule.LOAD_UNITS, Rule.MIXED_FLEET]),
    frozenset([Rule.LOAD_UNITS, Rule.MIXED_FLEET, Rule.TIME_WINDOWS]),
]


def warm_every_variant(device: str) -> None:
    method = registry.find(registry.DEFAULT)
    parameters = resolve_parameters(method, {})
    with ThreadPool(1) as threads, cuda_failures():
        run = Run(tiny_problem(frozenset()), parameters, 0, Budget(), threads)
        run = with_device(method, run, device, None, warnings.warn)
        for rules, unserved in product(RULE_SETS, (False, True)):
            warm_up(method, replace(run, problem=tiny_problem(rules), allow_unserved=unserved))
