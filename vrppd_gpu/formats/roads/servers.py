"""The server for each profile, from the options --osrm and --valhalla."""

import re
from collections.abc import Mapping
from typing import Any

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.roads.engine import Engine
from vrppd_gpu.formats.roads.osrm_server import OsrmServer
from vrppd_gpu.formats.roads.profiles import CAR, COSTINGS, standard_name
from vrppd_gpu.formats.roads.valhalla_server import ValhallaServer

_WITH_PROFILE = re.compile(r"(?:([\w-]+)=)?(.*)", re.DOTALL)


def named_servers(osrm: Any, valhalla: Any) -> dict[str, Engine]:
    """The servers by their profiles' standard names. The options are those of `open_router`."""
    servers: dict[str, Engine] = {}

    def add(flag: str, profile: str, server: Engine) -> None:
        if servers.setdefault(profile, server) is not server:
            raise FileError(f"{flag} names two servers for the profile {quote(profile)}")

    for name, url in _named_urls(osrm):
        add("--osrm", standard_name(name) or CAR, OsrmServer(url, name or "driving"))
    for_the_rest = []
    for name, url in _named_urls(valhalla):
        if not name:
            for_the_rest.append(url)
        elif (profile := standard_name(name)) in COSTINGS:
            flags = "--valhalla" if osrm is None else "--valhalla, with --osrm,"
            add(flags, profile, ValhallaServer(url, COSTINGS[profile]))
        else:
            known = ", ".join(COSTINGS)
            raise FileError(f"--valhalla: Valhalla has no profile {quote(name)}, only {known}")
    if len(for_the_rest) > 1:
        raise FileError("--valhalla names two servers for all profiles; write PROFILE=URL")
    for url in for_the_rest:
        for profile, costing in COSTINGS.items():
            servers.setdefault(profile, ValhallaServer(url, costing))
    return servers


def _named_urls(option: Any) -> list[tuple[str, Any]]:
    """Each profile's name, or "", with its URL. An option that is empty has an empty URL."""
    if option is None:
        return []
    if isinstance(option, Mapping):
        named = [(str(name), url) for name, url in option.items()]
    else:
        texts = option if isinstance(option, list | tuple) else [option]
        named = [_WITH_PROFILE.findall(str(text))[0] for text in texts]
    return named or [("", "")]
