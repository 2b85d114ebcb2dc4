"""The server's life: it listens, gets ready, serves, and lets its requests answer when it stops."""

import asyncio
import os
import socket
import threading
from collections.abc import Callable

import uvicorn

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.server.app import make_app
from vrppd_gpu.server.errors import RequestError
from vrppd_gpu.server.service import Service
from vrppd_gpu.server.settings import ServerSettings
from vrppd_gpu.server.workers import SECONDS_TO_STOP, log

SECONDS_TO_DRAIN = 5  # with SECONDS_TO_STOP, less than the 10 s that `docker stop` waits


def listen(host: str, port: int) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        cause = "there is no such host"
        if isinstance(error, OSError) and not isinstance(error, socket.gaierror):
            cause = os.strerror(error.errno or 0)  # its own text repeats the address
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    # asyncio sets this only on sockets of its own making, and without it a reply may wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


async def serve(
    listener: socket.socket,
    settings: ServerSettings,
    token: bytes | None,
    on_ready: Callable[[], None],
    stop: threading.Event,
) -> None:
    """Serves until `stop` is set. Raises InputError if the solver cannot start."""
    service = Service(settings)
    config = uvicorn.Config(
        make_app(service, settings, token),
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=int(SECONDS_TO_DRAIN + SECONDS_TO_STOP) + 1,
    )
    server = uvicorn.Server(config)
    try:
        async with asyncio.TaskGroup() as group:
            workers = [worker for pool in service.pools.values() for worker in pool.start(group)]
            serving = group.create_task(server.serve([listener]))
            for pool in service.pools.values():
                await pool.started.wait()
            on_ready()
            while not stop.is_set():
                await asyncio.sleep(0.1)
            log.info("stopping, once the open requests have their answers")
            server.should_exit = True
            await asyncio.wait([serving], timeout=SECONDS_TO_DRAIN)
            service.close()
            await serving
            for worker in workers:
                worker.cancel()
    except* RequestError as errors:
        raise InputError(str(errors.exceptions[0])) from None
