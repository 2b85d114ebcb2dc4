"""The server from which a report's street map is fetched."""

import re
from typing import NamedTuple

from vrppd_gpu.model.errors import InputError

OPENSTREETMAP = "https://tile.openstreetmap.org"

# Strict about the origin, which goes into the page's Content-Security-Policy.
_URL = re.compile(
    r"(?P<origin>https?://(?P<host>[a-z0-9-]+(\.[a-z0-9-]+)*)(:\d{1,5})?)(?P<path>[/?]\S*)?",
    re.IGNORECASE | re.ASCII,
)
_PLACEHOLDERS = {"{z}", "{x}", "{y}"}


class TileServer(NamedTuple):
    template: str  # a tile's URL, with {z}, {x} and {y}
    origin: str
    host: str

    @property
    def needs_referer(self) -> bool:
        """OpenStreetMap's tile policy demands one, and a page opened from disk sends none."""
        return f".{self.host}".endswith((".openstreetmap.org", ".osm.org"))


def choose_tile_server(tiles: bool, url: str | None) -> TileServer | None:
    """The server for `--tiles` and `--tile-server`; the second implies the first."""
    if url is None:
        return _parse(OPENSTREETMAP) if tiles else None
    return _parse(str(url))


def _parse(url: str) -> TileServer:
    # Providers' templates often have Leaflet's subdomain and its suffix for sharp screens.
    match = _URL.fullmatch(url.strip().replace("{s}", "a").replace("{r}", ""))
    path = (match and match["path"]) or ""
    if not re.search(r"[{}?]|\.(png|jpe?g|webp)$", path):
        path = path.rstrip("/") + "/{z}/{x}/{y}.png"
    if not match or set(re.findall(r"\{.*?\}", path)) != _PLACEHOLDERS:
        raise InputError(
            f"--tile-server: {url[:200]!r} must look like "
            "https://tiles.example.org/{z}/{x}/{y}.png, with no other braces"
        )
    return TileServer(match["origin"] + path, match["origin"], match["host"].lower())
