"""OSRM as a server."""

import json
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote as escape

from vrppd_gpu.formats.roads.connection import Connection
from vrppd_gpu.formats.roads.engine import Refusal
from vrppd_gpu.formats.roads.osrm import LonLat, Osrm

_SERVICE = re.compile(r"/(?:route|table)/v1(?:/([^/]*).*)?$")  # in a URL that was pasted whole

# Such a URL may have options of OSRM's that clash with ours, or were meant for its own points.
_OWN_OPTION = re.compile(
    r"(alternatives|annotations|approaches|bearings|continue_straight|destinations|generate_hints"
    r"|geometries|hints|overview|radiuses|skip_waypoints|sources|steps|waypoints)(=|$)"
)


class OsrmServer(Osrm):
    block = 100  # osrm-routed's default limit

    def __init__(self, url: Any, profile: str = "driving") -> None:
        """Takes a server's URL. `profile` goes into its path, unless it has one of its own."""
        self._connection = connection = Connection(url, "OSRM", 5000, _SERVICE)
        service = _SERVICE.search(connection.path)
        self._profile = (service and service[1]) or escape(profile, safe="")
        self._query = "".join(f"&{one}" for one in connection.query if not _OWN_OPTION.match(one))
        self.name = connection.name
        self.cache_key = f"{connection.root} {self._profile} {self._query}"

    def _table(self, points: Sequence[LonLat], sources: int) -> Any:
        indexes = [*map(str, range(len(points)))]
        sides = f"sources={';'.join(indexes[:sources])}&destinations={';'.join(indexes[sources:])}"
        return self._get("table", points, f"{sides}&annotations=distance,duration")

    def _route(self, points: Sequence[LonLat]) -> Any:
        query = "steps=true&geometries=geojson&overview=false&continue_straight=false"
        return self._get("route", points, query)

    def _get(self, service: str, points: Sequence[LonLat], query: str) -> Any:
        places = ";".join(f"{longitude:.6f},{latitude:.6f}" for longitude, latitude in points)
        path = f"/{service}/v1/{self._profile}/{places}?{query}&generate_hints=false"
        response = self._connection.request(path + self._query)
        try:
            reply = json.loads(response.data)
            code = reply["code"]
        except (LookupError, RecursionError, TypeError, ValueError):
            raise self._connection.foreign_answer(response) from None
        if code != "Ok":
            raise Refusal(self.name, str(code), str(reply.get("message", "")))
        return reply
