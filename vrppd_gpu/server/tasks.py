"""What the workers run. The engine is imported here on use, so that the server never loads it."""

import gc
import sys
import threading
import traceback
import warnings
from functools import cache
from typing import TYPE_CHECKING, Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.vroom.options import VroomOptions
from vrppd_gpu.model.errors import DeviceError, InputError, NoPlanError
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.openapi import EXAMPLE
from vrppd_gpu.server.settings import ServerSettings

if TYPE_CHECKING:
    from vrppd_gpu.formats.roads.router import Router

Body = bytes | bytearray

# For a request with no time limit. openrouteservice's client can send none, and waits for 60 s.
SECONDS_PER_TASK = 0.02


def prepare_screen(_: threading.Event) -> None:
    _document(b"{}")


def screen(settings: ServerSettings, body: Body, _: threading.Event) -> None:
    """Refuses what is no VROOM problem, or is past a limit. The solver finds all other faults."""
    document = _document(body)
    if "vehicles" not in document or not {"jobs", "shipments"} & document.keys():
        raise RequestError(Failure.INPUT, "a problem needs vehicles, and jobs or shipments")
    for what, size, most in (
        ("tasks", _tasks(document), settings.max_tasks),
        ("vehicles", _count(document, "vehicles"), settings.max_tasks),
        ("seconds of search", _options(document).seconds or 0, settings.max_seconds),
    ):
        if size > most:
            message = f"the request has {size:,} {what}, and this server's limit is {most:,g}"
            raise RequestError(Failure.TOO_LARGE, message)


def prepare_solver(settings: ServerSettings, _: threading.Event) -> None:
    """Opens the roads, and compiles or loads all that a request could need."""
    from tqdm import tqdm

    from vrppd_gpu.api.variants import warm_variants
    from vrppd_gpu.core.features import VROOM_VARIANTS
    from vrppd_gpu.runtime.warmup import on_first_compile

    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a worker would leave behind
    warnings.showwarning = lambda message, *_: _tell(f"warning: {message}")
    try:
        _router(tuple(settings.osrm or ()), settings.map, settings.reuse_roads)
        with on_first_compile(lambda _: _tell("Compiling the engine. This takes a few minutes.")):
            warm_variants(settings.device, VROOM_VARIANTS)
    except (InputError, DeviceError) as error:
        raise RequestError(Failure.INTERNAL, str(error)) from None
    solve(settings, strict_json.encode(EXAMPLE), threading.Event())  # for the imports on use
    gc.freeze()  # or a full collection would pause some request to walk the compiler's objects


def solve(settings: ServerSettings, body: Body, stop: threading.Event) -> bytes:
    """Returns VROOM's reply. A fault of the device or of memory ends the process."""
    from vrppd_gpu.api.vroom import solve_vroom
    from vrppd_gpu.runtime.threads import usable_cores

    document = _document(body)
    options = _options(document)
    threads = settings.threads or max(usable_cores() // settings.searches, 1)
    usual = min(SECONDS_PER_TASK * max(_tasks(document), 5), settings.max_seconds)
    try:
        with warnings.catch_warnings():  # which forgets them afterwards
            reply = solve_vroom(
                document,
                router=_router(tuple(settings.osrm or ()), settings.map, settings.reuse_roads),
                device=settings.device,
                seconds=options.seconds or usual,
                threads=max(int(min(options.threads or threads, threads)), 1),
                stop=stop,
            )
        return strict_json.encode(reply)
    except (InputError, NoPlanError) as error:
        raise RequestError(Failure.of(error), str(error)) from None
    except (DeviceError, MemoryError):
        raise
    except Exception:
        traceback.print_exc()
        raise RequestError(Failure.INTERNAL, "a fault in vrppd; see the server's log") from None


def _document(body: Body) -> dict[str, Any]:
    try:
        document = strict_json.decode(body.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise RequestError(Failure.INPUT, "the request is not UTF-8 text") from None
    except InputError as error:
        raise RequestError(Failure.INPUT, str(error)) from None
    if not isinstance(document, dict):
        raise RequestError(Failure.INPUT, "the request must be a JSON object")
    return document


def _tasks(document: dict[str, Any]) -> int:
    return _count(document, "jobs") + 2 * _count(document, "shipments")


def _count(document: dict[str, Any], key: str) -> int:
    return len(items) if isinstance(items := document.get(key), list) else 0


def _options(document: dict[str, Any]) -> VroomOptions:
    options = document.get("options")
    try:
        return VroomOptions.read({} if options is None else options, "options")
    except InputError as error:
        raise RequestError(Failure.INPUT, str(error)) from None


@cache
def _router(osrm: tuple[str, ...], map: str | None, days: float | None) -> "Router | None":
    from vrppd_gpu.formats.roads.router import open_router

    return open_router(list(osrm) or None, map, days)


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
