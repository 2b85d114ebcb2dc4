"""What each command takes, with the options that only the command line has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from vrppd_gpu.api.options import DEVICE, CheckOptions, SolveOptions
from vrppd_gpu.formats.options import Options, RoadOptions
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_ANTS, MAX_THREADS
from vrppd_gpu.options import PROBLEM, SEARCH, SWITCH, Kind, OptionSet, amount, count, option
from vrppd_gpu.server.settings import ServerSettings

OUTPUT, LISTENING, LIMITS = "output", "listening", "limits"


class Flags(OptionSet):
    """The arguments and the options of a command."""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Checks what the command line gives. An error names the flag in place of the keyword."""
        try:
            return cls(**given)
        except InputError as error:
            keyword, _, cause = str(error).partition(" ")
            if keyword not in cls.declarations():
                raise
            raise InputError(f"{cls.flag(keyword)} {cause}") from None


@dataclass(frozen=True, kw_only=True)
class ProblemFlags(Options, Flags):
    """The flags of a command that reads one problem."""

    file: str
    settings: str | None = option(PROBLEM, "take further flags from this TOML file", Kind("FILE"))


@dataclass(frozen=True, kw_only=True)
class FileFlags(ProblemFlags):
    """The flags of a command that reads a problem and writes a plan."""

    out: Sequence[str] = option(
        OUTPUT,
        "write the plan as .html, .xlsx, .csv, .geojson, .png, .svg, .json or .sol, "
        "or a page for each driver in FOLDER/; - prints it as JSON",
        Kind("PATH", list),
        (),
    )
    tiles: bool = option(OUTPUT, "put a street map, fetched online, in the .html", SWITCH)
    tile_server: str | None = option(
        OUTPUT,
        "fetch the street map from this server, not OpenStreetMap's; implies --tiles",
        Kind("URL"),
    )


@dataclass(frozen=True, kw_only=True)
class SolveFlags(FileFlags, SolveOptions):
    profile: bool = option(
        SEARCH,
        "print the share of the search's time that each phase took; with several threads the "
        "phases overlap, so give --threads 1 for exact shares",
        SWITCH,
    )


@dataclass(frozen=True, kw_only=True)
class CheckFlags(FileFlags, CheckOptions):
    plan: str


@dataclass(frozen=True, kw_only=True)
class CompareFlags(ProblemFlags, CheckOptions):
    plans: Sequence[str] = ()
    out: Sequence[str] = option(OUTPUT, "write the comparison as .html", Kind("PATH", list), ())


def _colony_sizes(name: str, texts: list[str]) -> list[int]:
    check = count(1, MAX_ANTS).check
    assert check
    return [check(name, int(text) if text.isdecimal() else text) for text in texts]


@dataclass(frozen=True, kw_only=True)
class BenchFlags(Options, Flags):
    files: Sequence[str] = ()
    ants: Sequence[int] = option(
        SEARCH, "the colony sizes to measure", Kind("N...", list, _colony_sizes), ()
    )
    seconds: float = option(SEARCH, "the length of each measurement", amount("S"), 1.0)


@dataclass(frozen=True, kw_only=True)
class UiFlags(RoadOptions, Flags):
    file: str = "."
    port: int | None = option(
        LISTENING, "the port; 0 takes any free port (default: 8714 if it is free)", count(0, 65535)
    )
    no_browser: bool = option(LISTENING, "only print the screen's address", SWITCH)


def _origin(text: str) -> str:
    """Spells a site as a browser does: in lower case, and with no path or default port."""
    if text == "*":
        return text
    if not (site := re.match(r"(https?)://([^\s/?#@]+)([/?#]|$)", text.strip().lower())):
        raise InputError(f"allow_origin must be a site such as https://a.example, not {text!r}")
    return f"{site[1]}://{site[2].removesuffix(':443' if site[1] == 'https' else ':80')}"


@dataclass(frozen=True, kw_only=True)
class ServeFlags(RoadOptions, Flags):
    host: str = option(
        LISTENING,
        "the address to listen on; 0.0.0.0 lets other machines in",
        Kind("ADDRESS"),
        ServerSettings.host,
    )
    port: int = option(
        LISTENING, "the port; 0 takes any free port", count(0, 65535), ServerSettings.port
    )
    token_file: str | None = option(LISTENING, "require the token in this file", Kind("FILE"))
    allow_origin: list[str] | None = option(
        LISTENING,
        "let this site's pages call the server",
        Kind("URL", list, lambda _, texts: [_origin(text) for text in texts]),
    )
    device: str = option(SEARCH, "where ants run", DEVICE, ServerSettings.device)
    searches: int = option(
        SEARCH, "large requests and jobs to solve at a time", count(1, 256), ServerSettings.searches
    )
    threads: int | None = option(
        SEARCH, "CPU cores for each large search (default: an equal share)", count(1, MAX_THREADS)
    )
    small_searches: int = option(
        SEARCH, "small requests to solve at a time", count(1, 256), ServerSettings.small_searches
    )
    queue: int = option(LIMITS, "the most requests that may wait", count(0), ServerSettings.queue)
    queue_mb: float = option(
        LIMITS,
        "the most megabytes in all open requests, and likewise in all jobs",
        amount("MB"),
        ServerSettings.queue_mb,
    )
    max_tasks: int = option(
        LIMITS,
        "the most tasks, and the most vehicles, in a request",
        count(),
        ServerSettings.max_tasks,
    )
    max_mb: float = option(
        LIMITS, "the most megabytes in a request", amount("MB"), ServerSettings.max_mb
    )
    max_seconds: float = option(
        LIMITS,
        "the most seconds that a request may search",
        amount("S"),
        ServerSettings.max_seconds,
    )
    max_jobs: int = option(
        LIMITS, "the most jobs that the server holds", count(), ServerSettings.max_jobs
    )
    job_minutes: float = option(
        LIMITS, "minutes to keep a job that has ended", amount("M"), ServerSettings.job_minutes
    )
