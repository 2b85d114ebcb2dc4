"""The Python way in: `solve`."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from vrppd_gpu.api.check import require_problem
from vrppd_gpu.api.job import carry_out
from vrppd_gpu.api.observer import Observer
from vrppd_gpu.api.request import DEFAULT_SEED, Request
from vrppd_gpu.api.result import Result
from vrppd_gpu.methods.registry import DEFAULT
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.model.problem import Problem


def solve(
    problem: Problem,
    *,
    method: str = DEFAULT,
    parameters: Mapping[str, Any] | None = None,
    device: str = "auto",
    backend: str | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    ants: int | None = None,
    threads: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    capacity: float | Sequence[float] | None = None,
    vehicles: int | None = None,
    exact_vehicles: int | None = None,
    mixed: bool = False,
    rounding: str | None = None,
    allow_unserved: bool = False,
    start: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    visibility: Any = None,
    pheromone_rule: Any = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Search for the cheapest plan that keeps every rule. Keywords mirror `vrppd solve`'s flags.

    method, parameters: as `vrppd methods` lists them.
    device: "auto", "cuda" or "cpu". backend: "cupy" or "numba", on a GPU.
    seconds, iterations: the first one reached ends the search. With neither, the method decides.
    ants, threads, seed: by default, what suits the device; every usable core; and 1.
    workers, scheduler, client: run an island on each worker of a Dask cluster: a new local one of
        this size, the one at this address, or this client's. `threads` is then for each worker.
    capacity, vehicles, exact_vehicles, mixed, rounding: change the problem for this run.
    allow_unserved: serve as many customers as possible, by priority, and list the rest.
    start: an earlier plan, as a path, a result, or routes as lists of rows.
    checkpoint: a file that is saved to as the search goes, and resumed from if it exists.
    visibility, pheromone_rule: your own, in place of the method's.
    progress: called after each iteration. stop: set it to end the search with its best plan.

    Raises InputError, DeviceError, or NoPlanError if no plan exists or none was found.
    """
    require_problem(problem)
    if not (progress is None or callable(progress)):
        raise InputError("progress must be a function that takes a Progress")
    if not (stop is None or hasattr(stop, "is_set")):
        raise InputError("stop must be a threading.Event")
    request = Request(
        method=method,
        parameters={} if parameters is None else parameters,
        device=device,
        backend=backend,
        seconds=seconds,
        iterations=iterations,
        ants=ants,
        threads=threads,
        seed=DEFAULT_SEED if seed is None else seed,
        allow_unserved=allow_unserved,
        start=start,
        checkpoint=checkpoint,
        visibility=visibility,
        pheromone_rule=pheromone_rule,
        workers=workers,
        scheduler=scheduler,
        client=client,
    )
    flags = {
        "capacity": capacity,
        "vehicles": vehicles,
        "exact_vehicles": exact_vehicles,
        "rounding": rounding,
        "backhauls": False if mixed else None,
    }
    if changes := {name: value for name, value in flags.items() if value is not None}:
        problem = problem.replace(**changes)
    return carry_out(problem, request, Observer(progress), stop)
