"""Opens a Dask client: on a new local cluster, on a remote scheduler, or the caller's own."""

import asyncio
import logging
import signal
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from multiprocessing import resource_tracker
from typing import Any

from vrppd_gpu.cluster.messages import RunConfig
from vrppd_gpu.cluster.process_state import loggers_restored, quiet_dask, restored_afterwards
from vrppd_gpu.devices.driver import find_driver, pin_to_gpu
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime.threads import usable_cores

try:
    with loggers_restored("tornado", "tornado.application", "bokeh"):  # Dask sets them on import
        import dask
        import distributed
except ImportError:
    raise DeviceError(
        'a cluster needs Dask. Get it with: pip install "vrppd-gpu[cluster]"'
    ) from None

LOOPBACK = "127.0.0.1"
SECONDS_TO_CONNECT = 5
SECONDS_TO_CLOSE = 2
_LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    # Dask's own value makes every array of some size a call to the operating system.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


def open_client(
    workers: int | None, scheduler: str | None, client: Any, config: RunConfig
) -> AbstractContextManager[Any]:
    """Opens whichever one of the three clusters is given. The caller's own client stays open."""
    if workers is not None:
        return local_client(workers, config.threads, use_gpus=config.device != "cpu")
    if scheduler is not None:
        return remote_client(scheduler)
    if not isinstance(client, distributed.Client):
        raise InputError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    if client.status != "running" or client.asynchronous:
        state = "asynchronous" if client.status == "running" else client.status
        raise InputError(f"client must be running and not asynchronous, and this one is {state}")
    return nullcontext(client)


@contextmanager
def remote_client(address: str) -> Iterator[Any]:
    with quiet_dask():
        try:
            with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has a loop already
                thread.submit(asyncio.run, _probe(address)).result()
            with warnings.catch_warnings():  # what matters is checked worker by worker
                warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
                client = distributed.Client(
                    address, timeout=SECONDS_TO_CONNECT, set_as_default=False
                )
        except ValueError as error:
            raise InputError(
                f"the scheduler's address must be like tcp://host:8786, not {address!r} ({error})"
            ) from None
        except Exception as error:  # the network, TLS and other versions of Dask fail in many ways
            cause = str(error.__cause__ or error).rpartition(">: ")[2] or "no answer"
            raise DeviceError(f"cannot reach a Dask scheduler at {address} ({cause})") from None
        try:
            yield client
        finally:
            with suppress(OSError):
                client.close(SECONDS_TO_CLOSE)


async def _probe(address: str) -> None:
    """Checks that a scheduler answers, since a client waits for ever on a silent port."""
    security = distributed.Security().get_connection_args("client")
    async with (
        asyncio.timeout(SECONDS_TO_CONNECT + 1),
        distributed.rpc(address, timeout=SECONDS_TO_CONNECT, connection_args=security) as server,
    ):
        kind = (await server.identity())["type"]
    if kind in ("Worker", "Nanny"):
        raise ConnectionError("that is a worker's address")


@contextmanager
def local_client(workers: int, threads: int | None, use_gpus: bool) -> Iterator[Any]:
    with quiet_dask(), dask.config.set(_LOCAL_SETTINGS), ExitStack() as stack:
        try:
            with _sigint_blocked(), restored_afterwards(stack):
                cluster = distributed.LocalCluster(
                    n_workers=workers,
                    threads_per_worker=threads or max(usable_cores() // workers, 1),
                    processes=True,
                    host=LOOPBACK,
                    dashboard_address=f"{LOOPBACK}:0",  # Dask serves HTTP even with no dashboard
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
                stack.enter_context(cluster)
        except (OSError, RuntimeError) as error:
            raise DeviceError(
                f"the workers did not start ({error}). "
                'A script must call solve under `if __name__ == "__main__":`'
            ) from None
        client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        if use_gpus and (driver := find_driver()) and driver.gpus > 1:
            client.register_plugin(_GpuPinning(driver.gpus))
        yield client


class _GpuPinning(distributed.WorkerPlugin):
    """Gives each local worker a GPU by its name: 0, 1, 2 and so on, even after a restart."""

    def __init__(self, gpus: int) -> None:
        self.gpus = gpus

    def setup(self, worker: Any) -> None:
        pin_to_gpu(worker.name % self.gpus)


@contextmanager
def _sigint_blocked() -> Iterator[None]:
    """Keeps a terminal's Ctrl-C from the workers, since the run must be the one to end them.

    Threads that start in here inherit the mask, and pass it to the processes that they start.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # it lifts the mask as it starts
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
