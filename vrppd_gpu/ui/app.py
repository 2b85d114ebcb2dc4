"""The screen's routes. Only its own page, under a loopback address, may use them."""

import tempfile
import threading
import traceback
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from vrppd_gpu.api.streets import streets_around
from vrppd_gpu.formats import strict_json
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_FILE_BYTES
from vrppd_gpu.ui import actions, settings, view
from vrppd_gpu.ui.day import OpenDay
from vrppd_gpu.ui.folder import Folder, require_workbook_name
from vrppd_gpu.ui.hand_out import handed_out
from vrppd_gpu.ui.state import Json

SECONDS_TO_STOP = 5  # that a search gets to end with its best plan, when the screen closes
_ASSETS = Path(str(files("vrppd_gpu.ui") / "assets"))
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
_STATUSES = {InputError: 400, FileNotFoundError: 404, actions.ConflictError: 409, OSError: 400}


class Screen:
    """The folder and its open workbooks. `given` has the road flags of `vrppd ui`."""

    def __init__(self, folder: Folder, first: str | None, given: Mapping[str, Any]) -> None:
        self.folder, self.first, self._given = folder, first, given
        self._days: dict[str, OpenDay] = {}
        self._lock = threading.Lock()

    @contextmanager
    def day(self, name: str) -> Iterator[OpenDay]:
        """Yields a workbook, up to date with its files, for this thread alone."""
        path = self.folder.workbook(name)
        with self._lock:
            if name not in self._days:
                self._days[name] = OpenDay(self.folder, path, self._given)
        day = self._days[name]
        with day.lock:
            day.refresh()
            yield day

    def close(self) -> None:
        """Ends the searches, so that their best plans are kept."""
        searches = [search for day in self._days.values() if (search := day.search)]
        for search in searches:
            search.stop()
        for search in searches:
            search.wait(SECONDS_TO_STOP)


def make_app(screen: Screen, port: int) -> FastAPI:
    app = FastAPI(openapi_url=None)
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    @app.middleware("http")
    async def guard(
        request: Request, respond: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        if not _is_own(request.headers, hosts):
            return _error(403, "the screen answers only its own page, on this machine")
        try:
            response = await respond(request)
        except tuple(_STATUSES) as error:
            status = next(code for kind, code in _STATUSES.items() if isinstance(error, kind))
            response = _error(status, str(error))
        except Exception as error:
            traceback.print_exc()
            response = _error(500, f"this is a fault in vrppd, not in your input: {error!r}")
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(RequestValidationError)
    def refuse_request(_: Request, error: RequestValidationError) -> Response:
        return _error(400, f"the request is not understood: {error.errors()[0]['msg']}")

    @app.get("/")
    def page() -> Response:
        return FileResponse(
            _ASSETS / "index.html", headers={"Content-Security-Policy": _PAGE_POLICY}
        )

    @app.get("/api/folder")
    def listing() -> Response:
        folder = screen.folder
        return _json({"folder": str(folder.path), "first": screen.first, "files": folder.listing()})

    @app.put("/api/folder/{name}")
    async def upload(name: str, request: Request) -> Response:
        require_workbook_name(name)
        with tempfile.TemporaryDirectory(prefix=".vrppd-", dir=screen.folder.path) as scratch:
            with (draft := Path(scratch, "upload")).open("wb") as file:
                async for chunk in request.stream():
                    file.write(chunk)
                    if (
                        max(file.tell(), int(request.headers.get("content-length", 0)))
                        > MAX_FILE_BYTES
                    ):
                        limit = MAX_FILE_BYTES // 2**20
                        raise InputError(f"{name}: the file is larger than the limit of {limit} MB")
            return _json({"name": await run_in_threadpool(screen.folder.add, name, draft)})

    @app.get("/api/days/{name}")
    def read_day(name: str) -> Response:
        with screen.day(name) as day:
            return _json(view.view(day))

    @app.post("/api/days/{name}")
    def change_day(name: str, request: Json) -> Response:
        with screen.day(name) as day:
            added = actions.act(day, request)
            return _json(view.view(day) | added)

    @app.get("/api/days/{name}/sheet")
    def sheet(name: str) -> Response:
        with screen.day(name) as day:
            screen.folder.inside(settings.path_of(day.path))
            return _json(day.snapshot.orders.description() | {"settings": settings.form(day.path)})

    @app.get("/api/days/{name}/places")
    def places(name: str, row: int) -> Response:
        with screen.day(name) as day:
            return _json({"places": view.places(day.snapshot, actions.known_row(day, row))})

    @app.get("/api/days/{name}/streets")
    def streets(name: str) -> Response:
        with screen.day(name) as day:
            map_file, orders = day.snapshot.flags.map, day.snapshot.orders
        return _json(map_file and streets_around(orders.points(), map_file))

    @app.get("/api/days/{name}/files/{path:path}")
    def handed_out_file(name: str, path: str) -> Response:
        with screen.day(name) as day:
            if path not in {one.path for one in handed_out(day.plan_folder)}:
                raise FileNotFoundError("no such file was handed out")
            return FileResponse(screen.folder.inside(day.plan_folder / path))

    app.mount("/assets", StaticFiles(directory=_ASSETS))
    app.mount("/report", StaticFiles(packages=[("vrppd_gpu.report", "assets")]))
    app.mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
    return app


def _is_own(headers: Mapping[str, str], hosts: set[str]) -> bool:
    """Whether a request is for this machine by name, and comes from no other site's page."""
    host = headers.get("host", "").lower()
    is_same_origin = headers.get("origin", f"http://{host}") == f"http://{host}"
    is_same_site = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    return host in hosts and is_same_origin and is_same_site


def _json(value: Any, status: int = 200) -> Response:
    return Response(strict_json.encode(value), status, media_type="application/json")


def _error(status: int, message: str) -> Response:
    return _json({"error": message}, status)
