"""What the workers run. The engine is imported here on use, so that the server never loads it."""

import gc
import math
import os
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.vroom.options import VroomOptions
from vrppd_gpu.model.errors import DeviceError, InputError, NoPlanError
from vrppd_gpu.server.body import Body, document_of
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.openapi import PLACES_EXAMPLE
from vrppd_gpu.server.settings import ServerSettings
from vrppd_gpu.server.workers import Channel

if TYPE_CHECKING:
    from vrppd_gpu.api.progress import LiveProgress
    from vrppd_gpu.formats.roads.router import Router

Work = Callable[[ServerSettings, Body, Channel], bytes]

SECONDS_BETWEEN_PLANS = 1.0  # of a job; making its reply takes time from the search
SECONDS_TO_RETRY_GPU = 300  # for a worker whose GPU did not work even as it started
NICENESS = 5  # of a large search, so that a small request gets a core at once

_replaceable_from = 0.0  # the time from which this worker ends if its GPU has failed


def prepare(settings: ServerSettings, _: Channel) -> None:
    """Opens the roads, and compiles or loads all that a request could need."""
    from tqdm import tqdm

    from vrppd_gpu.api.variants import warm_variants
    from vrppd_gpu.core.features import VROOM_VARIANTS
    from vrppd_gpu.devices.choice import has_gpu_failed
    from vrppd_gpu.runtime.warmup import on_first_compile

    global _replaceable_from
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a worker would leave behind
    warnings.showwarning = lambda message, *_: _tell(f"warning: {message}")
    try:
        _router(settings)
        with on_first_compile(lambda _: _tell("Compiling the engine. This takes a few minutes.")):
            for device in sorted({"cpu", settings.device}):  # a short search stays on the CPU
                warm_variants(device, VROOM_VARIANTS)
    except (InputError, DeviceError) as error:
        raise RequestError(Failure.INTERNAL, str(error)) from None
    if has_gpu_failed():
        _replaceable_from = time.monotonic() + SECONDS_TO_RETRY_GPU
    plan_mode = PLACES_EXAMPLE | {"options": {"c": True}}
    for work, example in ((solve, PLACES_EXAMPLE), (solve, plan_mode), (places, PLACES_EXAMPLE)):
        work(settings, Body(bytearray(strict_json.encode(example))), Channel())  # for its imports
    gc.freeze()  # or a full collection would pause some request to walk the compiler's objects


def prepare_large(settings: ServerSettings, channel: Channel) -> None:
    prepare(settings, channel)
    with suppress(AttributeError, OSError):  # Windows has no such call
        os.nice(NICENESS)


def solve(settings: ServerSettings, body: Body, channel: Channel) -> bytes:
    """Returns VROOM's reply. A fault of the device or of memory ends the process."""
    with _request(settings, body, channel) as document:
        return _solved(settings, document, channel)


def search(settings: ServerSettings, body: Body, channel: Channel) -> bytes:
    """Like `solve`, but for a job: it uses all of the request's time, and reports its plans."""
    with _request(settings, body, channel) as document:
        has_limit = VroomOptions.of(document).seconds is not None
        reporter = PlanReporter(channel.report)
        return _solved(settings, document, channel, whole_time=has_limit, progress=reporter)


def places(settings: ServerSettings, body: Body, channel: Channel) -> bytes:
    from vrppd_gpu.api.places import vroom_places

    with _request(settings, body, channel) as document:
        return strict_json.encode(vroom_places(document, router=_router(settings)))


class PlanReporter:
    """Reports the first plan of a search, and then a better one at most once a second."""

    def __init__(self, report: Callable[[bytes], None]) -> None:
        self._report = report
        self._cost = math.inf
        self._due = 0.0

    def __call__(self, progress: "LiveProgress") -> None:
        from vrppd_gpu.formats.vroom.reply import reply

        if progress.best_cost == self._cost or time.monotonic() < self._due:
            return
        if (result := progress.result()) is not None:
            self._report(strict_json.encode(reply(result)))
            self._cost = progress.best_cost
        self._due = time.monotonic() + SECONDS_BETWEEN_PLANS


def _solved(settings: ServerSettings, document: Any, channel: Channel, **keywords: Any) -> bytes:
    from vrppd_gpu.api.vroom import solve_vroom
    from vrppd_gpu.runtime.threads import usable_cores

    reply = solve_vroom(
        document,
        router=_router(settings),
        device=settings.device,
        seconds=settings.max_seconds,
        threads=settings.threads or max(usable_cores() // settings.searches, 1),
        stop=channel.stop,
        **keywords,
    )
    return strict_json.encode(reply)


@contextmanager
def _request(settings: ServerSettings, body: Body, channel: Channel) -> Iterator[dict[str, Any]]:
    """Gives a request's document, and turns the errors in answering it into RequestError."""
    from vrppd_gpu.devices.choice import has_gpu_failed

    document = document_of(body.content(settings.max_mb))
    try:
        with warnings.catch_warnings():  # which forgets them afterwards
            yield document
    except (InputError, NoPlanError) as error:
        raise RequestError(Failure.of(error), str(error)) from None
    except (DeviceError, MemoryError):
        raise
    except Exception:
        traceback.print_exc()
        raise RequestError(Failure.INTERNAL, "a fault in vrppd; see the server's log") from None
    finally:
        if time.monotonic() >= _replaceable_from and has_gpu_failed():
            _tell("warning: the GPU has failed, so a new worker will open it again")
            channel.is_last = True


def _router(settings: ServerSettings) -> "Router | None":
    osrm, valhalla = tuple(settings.osrm or ()), tuple(settings.valhalla or ())
    return _opened(osrm, valhalla, settings.map, settings.reuse_roads)


@cache
def _opened(
    osrm: tuple[str, ...], valhalla: tuple[str, ...], map: str | None, days: float | None
) -> "Router | None":
    from vrppd_gpu.formats.roads.router import open_router

    return open_router(list(osrm) or None, map, days, valhalla=list(valhalla) or None)


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
