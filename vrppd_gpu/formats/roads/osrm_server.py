"""Requests to an OSRM server, with time-outs and retries."""

import json
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote as escape
from urllib.parse import unquote

import urllib3
from urllib3 import exceptions

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.roads.osrm import Engine, LonLat, Refusal, RoutingError

CONNECT_SECONDS, READ_SECONDS = 5.0, 30.0
RETRIES, BACKOFF_SECONDS = 3, 0.5
_CONNECTIONS = urllib3.PoolManager(maxsize=8)
_BUSY = (429, 500, 502, 503, 504)
_TOO_LONG = (413, 414, 431)
_SERVICE = re.compile(r"/(?:route|table)/v1(?:/([^/]*).*)?$")  # in a URL that was pasted whole

# Such a URL may have options of OSRM's that clash with ours, or were meant for its own points.
_OWN_OPTION = re.compile(
    r"(alternatives|annotations|approaches|bearings|continue_straight|destinations|generate_hints"
    r"|geometries|hints|overview|radiuses|skip_waypoints|sources|steps|waypoints)(=|$)"
)


class OsrmServer(Engine):
    block = 100  # osrm-routed's default limit

    def __init__(self, url: Any, profile: str = "driving") -> None:
        """Takes a server's URL. `profile` goes into its path, unless it has one of its own."""
        try:
            parts = urllib3.util.parse_url(url.strip() if isinstance(url, str) else "")
        except ValueError:
            parts = urllib3.util.Url()
        if parts.scheme not in ("http", "https") or not parts.host:
            # The text is not repeated, since it may hold a password.
            raise FileError("--osrm must be a URL, such as http://localhost:5000")
        service = _SERVICE.search(parts.path or "")
        self._root = f"{parts.scheme}://{parts.netloc}{_SERVICE.sub('', parts.path or '')}"
        self._root = self._root.rstrip("/")
        self._profile = (service and service[1]) or escape(profile, safe="")
        pairs = parts.query.split("&") if parts.query else []
        self._query = "".join(f"&{one}" for one in pairs if not _OWN_OPTION.match(one))
        self._headers = urllib3.make_headers(
            accept_encoding=True,
            user_agent="vrppd-gpu",
            basic_auth=unquote(parts.auth) if parts.auth else None,
            basic_auth_encoding="utf-8",
        )
        self.name = f"the OSRM server at {self._root}"
        self.cache_key = f"{self._root} {self._profile} {self._query}"

    def _table(self, points: Sequence[LonLat], sources: int) -> Any:
        indexes = [*map(str, range(len(points)))]
        sides = f"sources={';'.join(indexes[:sources])}&destinations={';'.join(indexes[sources:])}"
        return self._get("table", points, f"{sides}&annotations=distance,duration")

    def _route(self, points: Sequence[LonLat]) -> Any:
        query = "steps=true&geometries=geojson&overview=false&continue_straight=false"
        return self._get("route", points, query)

    def _get(self, service: str, points: Sequence[LonLat], query: str) -> Any:
        places = ";".join(f"{longitude:.6f},{latitude:.6f}" for longitude, latitude in points)
        url = f"{self._root}/{service}/v1/{self._profile}/{places}?{query}&generate_hints=false"
        retries = urllib3.Retry(
            RETRIES,
            connect=1,
            backoff_factor=BACKOFF_SECONDS,
            status_forcelist=_BUSY,
            raise_on_status=False,
            respect_retry_after_header=False,  # it could ask for hours
        )
        try:
            response = _CONNECTIONS.request(
                "GET",
                url + self._query,
                headers=self._headers,
                timeout=urllib3.Timeout(connect=CONNECT_SECONDS, read=READ_SECONDS),
                retries=retries,
                redirect=False,  # the stops go only to the server that the user named
            )
        except exceptions.HTTPError as error:
            raise RoutingError(f"{self.name} {_failure(error)}") from None
        if response.status in _TOO_LONG:
            raise Refusal(self.name, "TooBig", f"HTTP {response.status}")
        if target := response.get_redirect_location():
            target = quote(target.partition(f"/{service}/v1/")[0])
            raise RoutingError(f"{self.name} has moved to {target}; if you trust that, name it")
        try:
            reply = json.loads(response.data)
            code = reply["code"]
        except (LookupError, RecursionError, TypeError, ValueError):
            fault = "does not answer as OSRM does" if response.status < 400 else "gave an error"
            raise RoutingError(f"{self.name} {fault}: HTTP {response.status}") from None
        if code != "Ok":
            raise Refusal(self.name, str(code), str(reply.get("message", "")))
        return reply


def _failure(error: Exception) -> str:
    """Why a request failed, in our own words, since urllib3's have the whole URL."""
    reason = getattr(error, "reason", error)
    if isinstance(reason, exceptions.NewConnectionError):
        return (
            f"cannot be reached: {getattr(reason.__cause__, 'strerror', None) or 'no connection'}"
        )
    if isinstance(reason, exceptions.TimeoutError):
        return "did not answer in time"
    if isinstance(reason, exceptions.SSLError):
        return f"has no secure connection: {reason}"
    return "broke off its answer"
