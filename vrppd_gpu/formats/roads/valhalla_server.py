"""Valhalla as a server."""

import json
import re
from typing import Any
from urllib.parse import unquote_plus

from vrppd_gpu.formats.files import FileError
from vrppd_gpu.formats.roads.connection import Connection
from vrppd_gpu.formats.roads.valhalla import Valhalla

_SERVICE = re.compile(r"/(sources_to_targets|(optimized_)?route|locate|status)/?$")
_REQUEST = "json="  # in the query of a URL that was pasted whole


class ValhallaServer(Valhalla):
    def __init__(self, url: Any, costing: str) -> None:
        """Takes a server's URL. Of a request in its query, only `costing_options` is kept."""
        self._connection = Connection(url, "Valhalla", 8002, _SERVICE)
        pairs = self._connection.query
        query = "&".join(one for one in pairs if not one.startswith(_REQUEST))
        self._query = query and f"?{query}"
        self._options = _costing_options([one for one in pairs if one.startswith(_REQUEST)])
        self.name, self.costing = self._connection.name, costing
        self.cache_key = f"Valhalla {self._connection.root} {costing} {query} {self._options}"

    def _send(self, service: str, request: dict[str, Any]) -> Any:
        response = self._connection.request(f"/{service}{self._query}", request | self._options)
        try:
            reply = json.loads(response.data)
            if response.status == 200:
                return reply
            code, message = int(reply["error_code"]), str(reply["error"])
        except (LookupError, OverflowError, RecursionError, TypeError, ValueError):
            raise self._connection.foreign_answer(response) from None
        raise self._refusal(code, message)


def _costing_options(requests: list[str]) -> dict[str, Any]:
    """The part of a URL's request that describes the vehicles, such as a lorry's height."""
    try:
        request = json.loads(unquote_plus(requests[0].removeprefix(_REQUEST))) if requests else {}
        return {key: value for key, value in request.items() if key == "costing_options"}
    except (AttributeError, RecursionError, ValueError):
        raise FileError("--valhalla: what follows json= in the URL is not a JSON object") from None
