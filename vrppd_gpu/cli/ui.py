"""Runs `vrppd ui`, which opens the planner's screen in the browser."""

import asyncio
import os
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from vrppd_gpu.cli import console, process
from vrppd_gpu.cli.flags import UiFlags
from vrppd_gpu.cli.process import ExitStatus, Signals
from vrppd_gpu.cli.serve import require_serve_extra
from vrppd_gpu.formats.options import RoadOptions
from vrppd_gpu.model.errors import InputError

USUAL_PORT = 8714  # a page that is still open then finds the next process too


@click.pass_obj
def run(signals: Signals, /, **given: Any) -> ExitStatus:
    flags = UiFlags.of(given)
    require_serve_extra("the screen")
    from vrppd_gpu.ui.app import Screen
    from vrppd_gpu.ui.folder import Folder, require_workbook_name
    from vrppd_gpu.ui.run import serve

    path = Path(flags.file).resolve()
    for needed in filter(None, (flags.file, flags.map)):
        if not os.path.exists(needed):
            raise InputError(f"{os.fspath(needed)}: there is no such file or folder")
    first = None if path.is_dir() else path.name
    if first:
        require_workbook_name(first)
    roads = {name: given[name] for name in RoadOptions.declarations() if name in given}
    if flags.map:
        roads["map"] = os.path.abspath(flags.map)
    screen = Screen(Folder(path.parent if first else path), first, roads)
    with _listen(flags.port) as listener:
        address = "http://{}:{}/".format(*listener.getsockname())
        process.tune_for_searching()
        signals.searching = True
        console.show(f"The screen for {screen.folder.path} is at {address}", "Ctrl-C closes it.")
        if not flags.no_browser:  # on a thread, since some browsers return only when they close
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        asyncio.run(serve(listener, screen, signals.stop))
    return ExitStatus.DONE


def _listen(port: int | None) -> socket.socket:
    from vrppd_gpu.server.run import listen
    from vrppd_gpu.ui.run import LOOPBACK

    if port is None:
        with suppress(InputError):
            return listen(LOOPBACK, USUAL_PORT)
    return listen(LOOPBACK, port or 0)
