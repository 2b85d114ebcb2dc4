"""Who may call the server: the holder of its token, and pages of the allowed sites."""

import hmac
import re
from collections.abc import Mapping, Sequence

from vrppd_gpu.server.errors import Failure, RequestError

_NO_DOMAIN = re.compile(r"(localhost|[\d.]+|\[[\da-f:.]+\])(:\d+)?")


def require_access(headers: Mapping[str, str], sites: Sequence[str], token: bytes | None) -> None:
    _require_origin(headers, sites, token)
    _require_token(headers, token)


def _require_origin(headers: Mapping[str, str], sites: Sequence[str], token: bytes | None) -> None:
    """Refuses a page of another site. A browser sends some posts without asking first."""
    origin = headers.get("origin")
    if origin is None or origin in sites or "*" in sites:
        return
    host = headers.get("host", "")
    # Another site could give its own name this server's address, but could not have its token.
    is_own = origin.partition("://")[2] == host and (token or _NO_DOMAIN.fullmatch(host))
    if not is_own:
        message = "a page of another site may call this server only with --allow-origin"
        raise RequestError(Failure.FORBIDDEN, message)


def _require_token(headers: Mapping[str, str], token: bytes | None) -> None:
    """Refuses a request without the token. openrouteservice's clients omit the "Bearer"."""
    given = headers.get("authorization", "").encode("latin-1")
    if given.lower().startswith(b"bearer "):
        given = given.split(maxsplit=1)[-1]
    if token and not hmac.compare_digest(given, token):
        message = "this server needs its token, in the header Authorization: Bearer TOKEN"
        raise RequestError(Failure.UNAUTHORIZED, message)
