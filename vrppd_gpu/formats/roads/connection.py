"""Requests to a routing server, with time-outs and retries."""

import re
from typing import Any
from urllib.parse import unquote

import urllib3
from urllib3 import exceptions

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.roads.engine import TOO_BIG, Refusal, RoutingError

CONNECT_SECONDS, READ_SECONDS = 5.0, 30.0
RETRIES, BACKOFF_SECONDS = 3, 0.5
_CONNECTIONS = urllib3.PoolManager(maxsize=8)
_BUSY = (429, 500, 502, 503, 504)
_TOO_LONG = (413, 414, 431)


class Connection:
    """A server by its URL. Messages show neither the URL's password nor its query."""

    def __init__(self, url: Any, engine: str, port: int, service: re.Pattern[str]) -> None:
        """`port` is the engine's usual one. `service` finds the end of a pasted request's path."""
        try:
            parts = urllib3.util.parse_url(url.strip() if isinstance(url, str) else "")
        except ValueError:
            parts = urllib3.util.Url()
        if parts.scheme not in ("http", "https") or not parts.host:
            # The text is not repeated, since it may hold a password.
            raise FileError(f"--{engine.lower()} must be a URL, such as http://localhost:{port}")
        self._service = service
        self.path = parts.path or ""
        self.query = parts.query.split("&") if parts.query else []
        self.root = f"{parts.scheme}://{parts.netloc}{service.sub('', self.path)}".rstrip("/")
        self.name = f"the {engine} server at {self.root}"
        self._engine = engine
        self._headers = urllib3.make_headers(
            accept_encoding=True,
            user_agent="vrppd-gpu",
            basic_auth=unquote(parts.auth) if parts.auth else None,
            basic_auth_encoding="utf-8",
        )

    def request(self, path: str, body: Any = None) -> urllib3.BaseHTTPResponse:
        """Gets a path under the root, or posts `body` to it as JSON. Raises RoutingError."""
        retries = urllib3.Retry(
            RETRIES,
            connect=1,
            allowed_methods=None,  # a POST to a routing server changes nothing
            backoff_factor=BACKOFF_SECONDS,
            status_forcelist=_BUSY,
            raise_on_status=False,
            respect_retry_after_header=False,  # it could ask for hours
        )
        try:
            response = _CONNECTIONS.request(
                "GET" if body is None else "POST",
                self.root + path,
                json=body,
                headers=self._headers,
                timeout=urllib3.Timeout(connect=CONNECT_SECONDS, read=READ_SECONDS),
                retries=retries,
                redirect=False,  # the stops go only to the server that the user named
            )
        except exceptions.HTTPError as error:
            raise RoutingError(f"{self.name} {_failure(error)}") from None
        if response.status in _TOO_LONG:
            raise Refusal(self.name, TOO_BIG, f"HTTP {response.status}")
        if target := response.get_redirect_location():
            target = quote(self._service.sub("", target.partition("?")[0]))
            raise RoutingError(f"{self.name} has moved to {target}; if you trust that, name it")
        return response

    def foreign_answer(self, response: urllib3.BaseHTTPResponse) -> RoutingError:
        """The error for an answer that is not the engine's, such as a proxy's page."""
        is_error = response.status >= 400
        fault = "gave an error" if is_error else f"does not answer as {self._engine} does"
        return RoutingError(f"{self.name} {fault}: HTTP {response.status}")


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
