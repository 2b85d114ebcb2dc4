"""Runs `vrppd serve`, which answers VROOM's problems over HTTP."""

import asyncio
import logging
import re
from dataclasses import fields
from importlib.util import find_spec
from ipaddress import ip_address
from pathlib import Path
from typing import Any

import click

from vrppd_gpu.cli import console, process
from vrppd_gpu.cli.flags import ServeFlags
from vrppd_gpu.cli.process import ExitStatus, Signals
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.server.settings import ServerSettings


@click.pass_obj
def run(signals: Signals, /, **given: Any) -> ExitStatus:
    flags = ServeFlags.of(given)
    require_serve_extra("the server")
    from vrppd_gpu.server.run import listen, serve

    settings = ServerSettings(
        **{field.name: getattr(flags, field.name) for field in fields(ServerSettings)}
    )
    token = None if flags.token_file is None else _read_token(flags.token_file)

    def on_ready() -> None:
        process.tune_for_searching()
        signals.searching = True
        console.show("Ready.")

    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("vrppd").setLevel(logging.INFO)
    with listen(settings.host, settings.port) as listener:
        host, port, *_ = listener.getsockname()
        if not (token or ip_address(host).is_loopback):
            console.warn("other machines can use this server, and it has no --token-file")
        console.show(f"Listening on http://{f'[{host}]' if ':' in host else host}:{port}")
        asyncio.run(serve(listener, settings, token, on_ready, signals.stop))
    return ExitStatus.DONE


def require_serve_extra(user: str) -> None:
    """Raises InputError if a package of the extra `serve` is missing."""
    packages = ("fastapi", "fastapi_offline", "prometheus_client", "tomlkit", "uvicorn")
    if missing := [package for package in packages if not find_spec(package)]:
        raise InputError(f'{user} needs {", ".join(missing)}: pip install "vrppd-gpu[serve]"')


def _read_token(path: str) -> bytes:
    with error_source(path):
        token = Path(path).read_text(encoding="utf-8-sig", errors="replace").strip()
        if not re.fullmatch("[!-~]+", token):
            raise InputError("it must hold the token alone: ASCII letters, digits or punctuation")
    return token.encode()
