"""Runs `vrppd compile`, which fills the cache with every variant of the default method."""

from vrppd_gpu.api.variants import warm_variants
from vrppd_gpu.cli import console
from vrppd_gpu.cli.process import ExitStatus
from vrppd_gpu.methods.registry import DEFAULT
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.runtime.warmup import on_first_compile


def run() -> ExitStatus:
    with on_first_compile(_announce):
        warm_variants("cpu")
    console.show(f"Every variant of {DEFAULT} is in the cache.")
    return ExitStatus.DONE


def _announce(cached: bool) -> None:
    if not cached:
        raise InputError("the cache is not writable; set NUMBA_CACHE_DIR to a folder that is")
    console.tell("Compiling the engine. This takes a few minutes.")
