"""Runs `vrppd vroom`, which has the flags, the output and the exit status of VROOM's command."""

import os
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, BinaryIO

import click

from vrppd_gpu.cli import console, process
from vrppd_gpu.cli.parsing import HELP, printing_flag, usage_error
from vrppd_gpu.model.errors import DeviceError, InputError, NoPlanError
from vrppd_gpu.server.errors import Failure
from vrppd_gpu.version import __version__

VROOM_VERSION = "1.15.0"  # whose behaviour this command has
DEFAULT_PROFILE, DEFAULT_HOST, DEFAULT_PORT, HTTPS_PORT = "car", "127.0.0.1", "5000", "443"
_ROUTERS = ("osrm", "valhalla")
_LACKING_ROUTERS = ("libosrm", "ors")


@dataclass(frozen=True)
class _Flags:
    request: str | None
    host: Sequence[str]
    choose_eta: bool
    geometry: bool
    input: str | None
    limit: float | None
    output: str | None
    port: Sequence[str]
    router: str
    threads: int
    explore: int


def _flag(names: str, metavar: str, meaning: str, **details: Any) -> click.Option:
    return click.Option(names.split(), metavar=metavar, help=meaning, **details)


COMMAND = click.Command(
    "vroom",
    help="Stand in for VROOM's command. The request is in the file of -i, or is the JSON in "
    "REQUEST, or else comes on standard input. A router is asked only where the request lacks a "
    "matrix, or with -g.",
    epilog="Exit status: 0 done, 1 internal error, 2 bad input, 3 routing error.",
    add_help_option=False,
    params=[
        click.Argument(["request"], required=False),
        _flag("-i --input", "FILE", "read the request from this file"),
        _flag("-o --output", "FILE", "write the reply to this file, not to standard output"),
        _flag("-g --geometry", "", "add each route's geometry and distance", is_flag=True),
        _flag("-c --choose-eta", "", "time the given routes, and list violations", is_flag=True),
        _flag("-l --limit", "SECONDS", "search for at most this long", type=float),
        _flag("-t --threads", "N", "the most threads (default: 4)", type=int, default=4),
        _flag("-x --explore", "N", "the effort, from 0 to 5 (default: 5)", type=int, default=5),
        _flag(
            "-r --router",
            "NAME",
            "the kind of router, osrm or valhalla (default: osrm)",
            default="osrm",
        ),
        _flag(
            "-a --host",
            "PROFILE:HOST",
            "the host of a profile's router, which may end in a path; may be repeated "
            f"(default: {DEFAULT_PROFILE}:{DEFAULT_HOST})",
            multiple=True,
        ),
        _flag(
            "-p --port",
            "PROFILE:PORT",
            f"the port of a profile's router, where {HTTPS_PORT} means HTTPS; may be repeated "
            f"(default: {DEFAULT_PROFILE}:{DEFAULT_PORT})",
            multiple=True,
        ),
        # It turns on one of VROOM's own moves, so there is nothing for it to do here.
        _flag("-f --apply-tsp-fix", "", "", is_flag=True, hidden=True, expose_value=False),
        printing_flag(
            ["-v", "--version"],
            "print the version",
            lambda _: f"vroom {VROOM_VERSION} (vrppd {__version__})",
        ),
        HELP,
    ],
)


def run(words: Sequence[str]) -> int:
    """Answers the request that a command line gives, and returns VROOM's exit status."""
    with ExitStack() as stack:
        output = None
        try:
            flags = _parse(words)
            if flags.output:
                output = stack.enter_context(_opened(flags.output, flags))
            _write(_answer(flags), output)
        except click.exceptions.Exit:
            pass
        except Exception as error:
            if not isinstance(error, InputError | NoPlanError | DeviceError | MemoryError):
                import traceback

                console.tell(traceback.format_exc())
            reply = error_reply(error)
            console.tell(f"[Error] {reply['error']}")
            with suppress(InputError):  # the output itself may be what has failed
                _write(reply, output)
            return int(reply["code"])
    return process.ExitStatus.DONE


def error_reply(error: Exception) -> dict[str, Any]:
    """Returns VROOM's reply for an error."""
    return {"code": Failure.of(error).code, "error": str(error) or type(error).__name__}


def _parse(words: Sequence[str]) -> _Flags:
    try:
        flags = _Flags(**COMMAND.make_context("vrppd vroom", list(words)).params)
    except click.UsageError as error:
        raise usage_error(error, "vrppd vroom") from None
    for name, number in (("-l", flags.limit), ("-t", flags.threads), ("-x", flags.explore)):
        if number is not None and not number >= 0:
            raise InputError(f"{name} must be a number from 0 on, not {number:g}")
    return flags


def _answer(flags: _Flags) -> dict[str, Any]:
    router = flags.router or _ROUTERS[0]
    if router not in _ROUTERS:
        cause = "is not supported" if router in _LACKING_ROUTERS else "is unknown"
        raise InputError(f"the router {router!r} {cause}; -r takes {' or '.join(_ROUTERS)}")
    urls, document = _urls(flags), _request(flags)
    if isinstance(document, dict):
        document["options"] = {
            "g": flags.geometry,
            "c": flags.choose_eta,
            "l": flags.limit,
            "t": flags.threads,
            "x": flags.explore,
        }

    from vrppd_gpu.api.vroom import solve_vroom  # late, so that bad input need not wait for numba
    from vrppd_gpu.formats.roads.router import UnknownProfile, open_router

    # Scripts name a server for every profile, even for one that `open_router` would refuse.
    used = [profile for profile in urls if profile in _profiles_of(document)] or list(urls)[:1]
    roads = open_router(**{router: {profile: urls[profile] for profile in used}})
    with warnings.catch_warnings():
        warnings.simplefilter("default", RuntimeWarning)
        warnings.showwarning = lambda message, *_: console.warn(str(message))
        try:
            return solve_vroom(
                document, router=roads, progress=lambda _: process.tune_for_searching()
            )
        except UnknownProfile as error:
            raise InputError(
                f"-a and -p name no router for the profile {error.profile!r}"
            ) from None


def _profiles_of(document: Any) -> list[Any]:
    """Returns the profiles of a request's vehicles. Its faults are left to its reader."""
    vehicles = document.get("vehicles") if isinstance(document, dict) else None
    if not isinstance(vehicles, list):
        return []
    return [one.get("profile") or DEFAULT_PROFILE for one in vehicles if isinstance(one, dict)]


def _urls(flags: _Flags) -> dict[str, str]:
    """Returns the URL of each profile that -a or -p names, or else that of the default one."""
    hosts, ports = _by_profile(flags.host), _by_profile(flags.port)
    urls = {}
    for profile in hosts | ports or [DEFAULT_PROFILE]:
        host, _, path = hosts.get(profile, DEFAULT_HOST).partition("/")
        port = ports.get(profile, DEFAULT_PORT)
        if not re.fullmatch(r"[\w.-]+|\[[\w:]+\]", host) or path.startswith("/"):
            raise InputError("-a must be a profile and a host with no port, such as car:localhost")
        if not re.fullmatch("[0-9]{1,5}", port) or int(port) >= 2**16:
            raise InputError(f"-p must be a profile and a port, such as car:5000, not {port!r}")
        scheme = "https" if port == HTTPS_PORT else "http"
        urls[profile] = f"{scheme}://{host}:{port}/{path}"
    return urls


def _by_profile(texts: Sequence[str]) -> dict[str, str]:
    """Reads values such as "car:5000", "5000" or "car:5000,bike:5001"."""
    values = {}
    for text in (one for several in texts for one in several.split(",")):
        profile, colon, value = text.partition(":")
        values[profile if colon else DEFAULT_PROFILE] = value if colon else text
    return values


def _request(flags: _Flags) -> Any:
    from vrppd_gpu.formats import strict_json
    from vrppd_gpu.formats.files import OpenFile, error_source
    from vrppd_gpu.model.limits import MAX_FILE_BYTES

    if flags.request and not flags.input:
        if os.path.isfile(flags.request):
            raise InputError(f"a request in a file needs -i before its name: {flags.request}")
        with error_source("the request"):
            return strict_json.decode(flags.request)
    if not flags.input and sys.stdin is None:
        raise InputError("standard input is closed")
    with error_source(flags.input or "standard input"), ExitStack() as stack:
        stream = stack.enter_context(open(flags.input, "rb")) if flags.input else sys.stdin.buffer
        return strict_json.decode("".join(OpenFile(stream).lines(MAX_FILE_BYTES + 1)))


@contextmanager
def _opened(path: str, flags: _Flags) -> Iterator[BinaryIO]:
    """Opens the output before any time is spent. As in VROOM, it may be a pipe or a device."""
    source = flags.input or "/dev/stdin"
    if os.path.isfile(path) and os.path.isfile(source) and os.path.samefile(path, source):
        raise InputError(f"cannot write {path}: it would overwrite the request")
    with _writing(path):
        output = open(path, "wb")  # noqa: SIM115
    try:
        yield output
    finally:
        with suppress(OSError):  # a failed write has been reported, and would fail again here
            output.close()


def _write(reply: dict[str, Any], output: BinaryIO | None) -> None:
    from vrppd_gpu.formats import strict_json

    if output is None:
        console.emit(strict_json.encode(reply))
        return
    with _writing(output.name):
        output.write(strict_json.encode(reply))
        output.flush()


@contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
