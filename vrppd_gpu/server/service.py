"""What happens to a request: it is uploaded, screened, and given to a worker."""

import asyncio
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager
from functools import partial

from fastapi import Request, Response
from fastapi.responses import JSONResponse
from starlette.requests import ClientDisconnect

from vrppd_gpu.server import metrics, tasks
from vrppd_gpu.server.body import MEGABYTE, Body, require_size
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.jobs import Job, Jobs
from vrppd_gpu.server.screen import Size, is_quick_to_screen, prepare_screen, screen
from vrppd_gpu.server.settings import SMALL_PLACES_TASKS, SMALL_TASKS, ServerSettings
from vrppd_gpu.server.workers import Pool

SECONDS_TO_UPLOAD = 60
_JSON = "application/json"


class Service:
    """Handles requests. Neither a refusal nor a small request ever waits for a long search."""

    def __init__(self, settings: ServerSettings) -> None:
        self._settings, self._for_small = settings, settings.for_small_requests()
        self._screen = Pool(1, prepare_screen)
        self._small = Pool(settings.small_searches, partial(tasks.prepare, self._for_small))
        self._large = Pool(settings.searches, partial(tasks.prepare_large, settings), self._small)
        self.pools = {"screen": self._screen, "small": self._small, "large": self._large}
        self._jobs = Jobs(settings, self._large)
        self.metrics = metrics.Metrics(self.pools, self._jobs)
        self._held_requests = 0
        self._held_bytes = 0

    async def health(self) -> Response:
        self._require_started()
        if not (self._small.is_ready and self._large.is_ready):
            raise RequestError(Failure.UNAVAILABLE, "the solver is starting again")
        return JSONResponse({"code": 0})

    async def read_metrics(self, _: Request) -> Response:
        return Response(self.metrics.text(), media_type=metrics.MEDIA_TYPE)

    async def solve(self, request: Request) -> Response:
        return await self._answer(request, tasks.solve, SMALL_TASKS)

    async def places(self, request: Request) -> Response:
        return await self._answer(request, tasks.places, SMALL_PLACES_TASKS)

    async def start_job(self, request: Request) -> Response:
        async with self._uploaded(request) as body:
            size = await self._screened(body)
            own = Body(body.data.copy(), body.encoding)
        job = self._jobs.start(partial(tasks.search, self._settings, own), size.bytes)
        return _state_of(job, 202, Location=f"/jobs/{job.id}")

    async def read_job(self, request: Request) -> Response:
        return _state_of(self._jobs.find(request.path_params["id"]))

    async def cancel_job(self, request: Request) -> Response:
        job = self._jobs.find(request.path_params["id"])
        await job.cancel()
        return _state_of(job)

    def close(self) -> None:
        """Asks the running searches to stop, and refuses those that wait."""
        self._small.close()
        self._large.close()

    async def _answer(self, request: Request, work: tasks.Work, small_tasks: int) -> Response:
        async def reply(body: Body) -> bytes:
            if (await self._screened(body)).is_small(small_tasks):
                return await self._small.run(partial(work, self._for_small, body))
            return await self._large.run(partial(work, self._settings, body))

        async with self._uploaded(request) as body:
            return Response(await _unless_hung_up(request, reply(body)), media_type=_JSON)

    async def _screened(self, body: Body) -> Size:
        if is_quick_to_screen(body):
            return screen(self._settings, body)
        return await self._screen.run(partial(screen, self._settings, body))

    @asynccontextmanager
    async def _uploaded(self, request: Request) -> AsyncIterator[Body]:
        """Receives the body. It has a place in the queue from its first byte to its answer."""
        require_size(int(request.headers.get("content-length", 0)), self._settings.max_mb)
        body = Body(encoding=request.headers.get("content-encoding", "").lower() or "identity")
        self._require_started()
        self._require_room()
        self._held_requests += 1
        try:
            await self._upload(request, body.data)
            yield body
        finally:
            self._held_requests -= 1
            self._held_bytes -= len(body.data)
            body.data.clear()  # an error's traceback would hold it until a garbage collection

    async def _upload(self, request: Request, data: bytearray) -> None:
        settings = self._settings
        try:
            async with asyncio.timeout(SECONDS_TO_UPLOAD):
                async for chunk in request.stream():
                    data += chunk
                    self._held_bytes += len(chunk)
                    require_size(len(data), settings.max_mb)
                    if self._held_bytes > settings.held_mb * MEGABYTE:
                        raise _full(f"{settings.held_mb:g} MB")
        except TimeoutError:
            message = f"the request did not arrive within {SECONDS_TO_UPLOAD} s"
            raise RequestError(Failure.TOO_SLOW, message) from None

    def _require_started(self) -> None:
        if not all(pool.started.is_set() for pool in self.pools.values()):
            raise RequestError(Failure.UNAVAILABLE, "the server is starting")

    def _require_room(self) -> None:
        settings = self._settings
        if self._held_requests >= settings.searches + settings.small_searches + settings.queue:
            raise _full(f"{settings.queue:,}")


def _full(size: str) -> RequestError:
    return RequestError(Failure.UNAVAILABLE, f"the server is busy, and its queue of {size} is full")


def _state_of(job: Job, status: int = 200, **headers: str) -> Response:
    return Response(job.read(), status, {"Cache-Control": "no-store", **headers}, _JSON)


async def _unless_hung_up(request: Request, work: Awaitable[bytes]) -> bytes:
    """Awaits the work, or cancels it and raises ClientDisconnect if the client leaves first."""
    working, gone = asyncio.ensure_future(work), asyncio.ensure_future(request.receive())
    try:
        await asyncio.wait([working, gone], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        gone.cancel()
