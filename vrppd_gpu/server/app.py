"""The routes: who may post a problem, how large it may be, and how many may wait."""

import asyncio
import hmac
import re
import time
from collections.abc import Awaitable
from functools import partial

from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from vrppd_gpu.server import openapi, tasks
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.settings import ServerSettings
from vrppd_gpu.server.workers import Pool, log
from vrppd_gpu.version import __version__

PATHS = ("/", "/optimization", "/vroom/v0")  # openrouteservice's clients post to the last two
SECONDS_TO_UPLOAD = 60
_MEGABYTE = 10**6
_HUNG_UP = 499  # as nginx logs it; nobody receives it
_NO_DOMAIN = re.compile(r"(localhost|[\d.]+|\[[\da-f:.]+\])(:\d+)?")
_HEADERS = {
    Failure.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    Failure.UNAVAILABLE: {"Retry-After": "1"},
}


class Service:
    """Handles requests. Each passes the screen first, so a refusal never waits for a search."""

    def __init__(self, settings: ServerSettings, token: bytes | None) -> None:
        self._settings, self._token = settings, token
        self.screen = Pool(1, tasks.prepare_screen)
        self.solvers = Pool(settings.searches, partial(tasks.prepare_solver, settings))
        self._accepted = 0

    async def health(self) -> Response:
        self._require_started()
        if not self.solvers.is_ready:
            raise RequestError(Failure.UNAVAILABLE, "the solver is starting again")
        return JSONResponse({"code": 0})

    async def solve(self, request: Request) -> Response:
        began, note = time.perf_counter(), ""
        try:
            response = Response(await self._reply(request), media_type="application/json")
        except RequestError as error:
            response, note = await _refusal(request, error), f": {error.message!r}"
        except ClientDisconnect:
            response, note = Response(status_code=_HUNG_UP), ": the client hung up"
        client, seconds = request.client and request.client.host, time.perf_counter() - began
        log.info("%s %d after %.2f s%s", client, response.status_code, seconds, note)
        return response

    async def _reply(self, request: Request) -> bytes:
        self._require_origin(request)
        self._require_token(request)
        self._require_size(int(request.headers.get("content-length", 0)))
        self._require_started()
        self._require_room()
        self._accepted += 1  # from now, so that the queue also bounds the memory of uploads
        body = bytearray()
        try:
            await self._upload(request, body)
            return await _unless_hung_up(request, self._search(body))
        finally:
            self._accepted -= 1
            body.clear()  # an error's traceback would hold it until the next garbage collection

    async def _upload(self, request: Request, body: bytearray) -> None:
        try:
            async with asyncio.timeout(SECONDS_TO_UPLOAD):
                async for chunk in request.stream():
                    body += chunk
                    self._require_size(len(body))
        except TimeoutError:
            message = f"the request did not arrive within {SECONDS_TO_UPLOAD} s"
            raise RequestError(Failure.TOO_SLOW, message) from None

    async def _search(self, body: bytearray) -> bytes:
        await self.screen.run(partial(tasks.screen, self._settings, body))
        return await self.solvers.run(partial(tasks.solve, self._settings, body))

    def _require_origin(self, request: Request) -> None:
        """Refuses a page of another site. A browser sends some posts without asking first."""
        origin, allowed = request.headers.get("origin"), self._settings.allow_origin or ()
        if origin is None or origin in allowed or "*" in allowed:
            return
        host = request.headers.get("host", "")
        # Another site could give its own name this server's address, but could not have its token.
        is_own = origin.partition("://")[2] == host and (self._token or _NO_DOMAIN.fullmatch(host))
        if not is_own:
            message = "a page of another site may call this server only with --allow-origin"
            raise RequestError(Failure.FORBIDDEN, message)

    def _require_token(self, request: Request) -> None:
        """Refuses a request without the token. openrouteservice's clients omit the "Bearer"."""
        given = request.headers.get("authorization", "").encode("latin-1")
        if given.lower().startswith(b"bearer "):
            given = given.split(maxsplit=1)[-1]
        if self._token and not hmac.compare_digest(given, self._token):
            message = "this server needs its token, in the header Authorization: Bearer TOKEN"
            raise RequestError(Failure.UNAUTHORIZED, message)

    def _require_size(self, size: int) -> None:
        if size > self._settings.max_mb * _MEGABYTE:
            message = f"the request is larger than the limit of {self._settings.max_mb:g} MB"
            raise RequestError(Failure.TOO_LARGE, message)

    def _require_started(self) -> None:
        if not (self.screen.started.is_set() and self.solvers.started.is_set()):
            raise RequestError(Failure.UNAVAILABLE, "the server is starting")

    def _require_room(self) -> None:
        if self._accepted >= self._settings.searches + self._settings.queue:
            message = f"the server is busy, and its queue of {self._settings.queue} is full"
            raise RequestError(Failure.UNAVAILABLE, message)


def make_app(service: Service, settings: ServerSettings) -> FastAPI:
    app = FastAPIOffline(
        title="vrppd",
        version=__version__,
        description=openapi.description(settings),
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
        exception_handlers={RequestError: _refusal, HTTPException: _no_such_route},
    )
    origins = settings.allow_origin or ()
    app.add_middleware(CORSMiddleware, allow_origins=origins, allow_methods="*", allow_headers="*")
    app.add_api_route("/health", service.health, **openapi.HEALTH)
    app.add_api_route("/health", service.health, methods=["HEAD"], include_in_schema=False)
    for path in PATHS:
        app.add_api_route(path, service.solve, methods=["POST"], **openapi.SOLVE)
    for path in PATHS[1:]:
        app.add_api_route(f"{path}/", service.solve, methods=["POST"], include_in_schema=False)
    app.openapi()["components"] = openapi.COMPONENTS
    return app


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


async def _refusal(_: Request, error: RequestError) -> Response:
    failure, message = error.failure, error.message.encode(errors="replace").decode()
    body = {"code": failure.code, "error": message}
    return JSONResponse(body, failure.status, _HEADERS.get(failure))


async def _no_such_route(_: Request, error: HTTPException) -> Response:
    message = f"{error.detail}: post a problem to /, or see /docs"
    body = {"code": Failure.INPUT.code, "error": message}
    return JSONResponse(body, error.status_code, error.headers)
