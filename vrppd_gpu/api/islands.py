"""A run on a cluster: from its request to its islands."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from vrppd_gpu.api.progress import Observer
from vrppd_gpu.api.request import Request
from vrppd_gpu.cluster import connection
from vrppd_gpu.cluster.archipelago import Archipelago
from vrppd_gpu.cluster.couriers import Couriers
from vrppd_gpu.cluster.messages import Charter
from vrppd_gpu.runtime.run import Run


@contextmanager
def open_islands(request: Request, run: Run, observer: Observer) -> Iterator[Archipelago]:
    charter = Charter(
        problem=run.problem,
        method=request.method,
        parameters=run.parameters,
        device=request.device,
        backend=request.backend,
        threads=request.threads,
        ants=run.ants,
        allow_unserved=run.allow_unserved,
        visibility=run.visibility,
        pheromone_rule=run.pheromone_rule,
    )
    with _client(request) as client:
        couriers = Couriers(client, charter, run)
        try:
            yield Archipelago(couriers, observer.warn, observer.compiling)
        finally:
            couriers.recall()


def _client(request: Request) -> AbstractContextManager[Any]:
    if request.workers is not None:
        return connection.local_client(request.workers, request.threads, request.device != "cpu")
    if request.scheduler is not None:
        return connection.remote_client(request.scheduler)
    connection.require_usable(request.client)
    return nullcontext(request.client)
