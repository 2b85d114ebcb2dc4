"""Serves the screen until it is told to stop."""

import asyncio
import socket
import threading

import uvicorn

from vrppd_gpu.ui.app import Screen, make_app

LOOPBACK = "127.0.0.1"


async def serve(listener: socket.socket, screen: Screen, stop: threading.Event) -> None:
    app = make_app(screen, listener.getsockname()[1])
    config = uvicorn.Config(
        app, lifespan="off", ws="none", log_config=None, access_log=False, proxy_headers=False
    )
    server = uvicorn.Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    while not (stop.is_set() or serving.done()):
        await asyncio.sleep(0.1)
    server.should_exit = True
    await serving
    screen.close()
