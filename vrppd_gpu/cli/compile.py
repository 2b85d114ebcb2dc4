"""`vrppd compile`: fills the cache of compiled code with every variant of the default method."""

from itertools import product

from vrppd_gpu.api.request import resolve_parameters
from vrppd_gpu.cli import console
from vrppd_gpu.cli.process import Status
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.methods import registry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import on_first_compile, tiny_problem, warm_up

# No rule, each rule alone, and the mixes by which a variant is chosen.
RULE_SETS = [
    frozenset[Rule](),
    *(frozenset([rule]) for rule in Rule),
    frozenset([Rule.LOAD_UNITS, Rule.MIXED_FLEET]),
    frozenset([Rule.LOAD_UNITS, Rule.MIXED_FLEET, Rule.TIME_WINDOWS]),
]


def compile_engine() -> Status:
    method = registry.find(registry.DEFAULT)
    parameters = resolve_parameters(method, {})
    with ThreadPool(1) as threads, on_first_compile(_announce):
        for rules, allow_unserved in product(RULE_SETS, (False, True)):
            problem, device = tiny_problem(rules), CpuDevice(threads)
            run = Run(
                problem, parameters, 0, Budget(), threads, device, allow_unserved=allow_unserved
            )
            warm_up(method, run)
    console.show(f"Every variant of {method.name} is in the cache.")
    return Status.DONE


def _announce(cached: bool) -> None:
    if not cached:
        raise InputError("the cache is not writable; set NUMBA_CACHE_DIR to a folder that is")
    console.tell("Compiling the engine. This takes about a minute.")
