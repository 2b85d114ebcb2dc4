"""The routes, and what all of them share: the check of the caller, the log and error replies."""

import time
from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from vrppd_gpu.server import openapi
from vrppd_gpu.server.access import require_access
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.service import Service
from vrppd_gpu.server.settings import ServerSettings
from vrppd_gpu.server.workers import log
from vrppd_gpu.version import __version__

Handler = Callable[[Request], Awaitable[Response]]

PATHS = ("/", "/optimization", "/vroom/v0")  # openrouteservice's clients post to the last two
_HUNG_UP = 499  # as nginx logs it; nobody receives it
_HEADERS = {
    Failure.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"},
    Failure.UNAVAILABLE: {"Retry-After": "1"},
}


def make_app(service: Service, settings: ServerSettings, token: bytes | None) -> FastAPI:
    app = FastAPIOffline(
        title="vrppd",
        version=__version__,
        description=openapi.description(settings),
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
        exception_handlers={RequestError: _refusal, HTTPException: _no_such_route},
    )
    sites = settings.allow_origin or ()
    app.add_middleware(CORSMiddleware, allow_origins=sites, allow_methods="*", allow_headers="*")

    def add(method: str, path: str, handler: Handler, described: dict[str, Any]) -> None:
        route = f"{method} {path}"  # never the path that was asked for, which may hold a job's id

        async def respond(request: Request) -> Response:
            began, note = time.perf_counter(), ""
            try:
                require_access(request.headers, sites, token)
                response = await handler(request)
            except RequestError as error:
                response, note = await _refusal(request, error), f": {error.message!r}"
            except ClientDisconnect:
                response, note = Response(status_code=_HUNG_UP), ": the client hung up"
            status, seconds = response.status_code, time.perf_counter() - began
            service.metrics.record(route, status, seconds)
            if note or method != "GET":  # polling would fill the log
                client = request.client and request.client.host
                log.info("%s %s %d after %.2f s%s", client, route, status, seconds, note)
            return response

        app.add_api_route(path, respond, methods=[method], name=handler.__name__, **described)
        if method == "POST" and path != "/":
            app.add_api_route(f"{path}/", respond, methods=[method], include_in_schema=False)

    app.add_api_route("/health", service.health, **openapi.HEALTH)
    app.add_api_route("/health", service.health, methods=["HEAD"], include_in_schema=False)
    for path in PATHS:
        add("POST", path, service.solve, openapi.SOLVE)
    add("POST", "/places", service.places, openapi.PLACES)
    add("POST", "/jobs", service.start_job, openapi.START_JOB)
    add("GET", "/jobs/{id}", service.read_job, openapi.READ_JOB)
    add("DELETE", "/jobs/{id}", service.cancel_job, openapi.CANCEL_JOB)
    add("GET", "/metrics", service.read_metrics, openapi.METRICS)
    app.openapi()["components"] = openapi.COMPONENTS
    return app


async def _refusal(_: Request, error: RequestError) -> Response:
    return JSONResponse(error.reply(), error.failure.status, _HEADERS.get(error.failure))


async def _no_such_route(_: Request, error: HTTPException) -> Response:
    message = f"{error.detail}: post a problem to /, or see /docs"
    body = {"code": Failure.INPUT.code, "error": message}
    return JSONResponse(body, error.status_code, error.headers)
