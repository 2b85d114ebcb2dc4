"""The commands and their flags. Most values are checked where they are used."""

import math
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from vrppd_gpu import __version__
from vrppd_gpu.methods.registry import DEFAULT
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_THREADS
from vrppd_gpu.server.settings import ServerSettings

_DEVICES = ("auto", "cuda", "cpu")
_FILE = "a spreadsheet of stops, a VRPLIB file or VROOM's JSON; - is standard input"
_EPILOG = """\
examples:
  vrppd solve stops.xlsx --capacity 1200 --out plan.html --out plan.xlsx
  vrppd solve SCA3-0.vrpspd --seconds 10 --out plan.sol
  vrppd check SCA3-0.vrpspd plan.sol
  vrppd solve problem.json --out -

exit status:
  0 done, 1 check found a broken rule, 2 bad input or no such device,
  3 no plan exists or none was found"""


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **options)

    def parse_known_args(self, *given: Any, **named: Any) -> Any:
        """Refuses unknown words in the subcommand, which has the flags to suggest."""
        flags, unknown = super().parse_known_args(*given, **named)
        if unknown:
            self.error(self._about_unknown(unknown[0]))
        return flags, unknown

    def _about_unknown(self, word: str) -> str:
        from difflib import get_close_matches

        if not word.startswith("-"):
            return f"{word!r} belongs to no flag; a name with spaces needs quotes"
        flag = word.partition("=")[0]
        known = re.findall(r"^  (?:-\w, )?(--[a-z-]+)", self.format_help(), re.MULTILINE)
        near = get_close_matches(flag, known, 1, 0.7)
        return f"there is no flag {flag}" + (f"; did you mean {near[0]}?" if near else "")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.removeprefix('argument ')} (see {self.prog} --help)")


def parse(arguments: Sequence[str] | None) -> Namespace:
    words = _with_negatives_attached(sys.argv[1:] if arguments is None else arguments)
    return build_parser().parse_args(words or ["--help"])


def build_parser() -> ArgumentParser:
    about = "Plan vehicle routes with pickups and deliveries, by ant colony, on a GPU or CPU."
    parser = _Parser(prog="vrppd", description=about, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"vrppd {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, takes: str = "") -> ArgumentParser:
        usage = f"vrppd {name} {takes}"
        return commands.add_parser(
            name, help=summary, description=summary, usage=usage, prog=f"vrppd {name}"
        )

    solve = command("solve", "find a plan", "FILE [flags]")
    check = command("check", "price a plan and list the rules that it breaks", "FILE PLAN [flags]")
    serve = command("serve", "answer VROOM's problems over HTTP", "[flags]")
    command("methods", "list the methods and their parameters")
    command("doctor", "test this machine's CPU and GPU back ends")
    command("compile", "compile the default method ahead of its first run")
    for each in (solve, check):
        each.add_argument("file", metavar="FILE", help=_FILE)
    check.add_argument("plan", metavar="PLAN", help="an .xlsx, .csv, .json or .sol plan")
    check.add_argument("--now", metavar="TIME", help="check the rest of the day, from this time")
    _add_search_flags(solve)
    _add_cluster_flags(solve)
    for each in (solve, check):
        _add_output_flags(each)
        _add_problem_flags(each)
        _add_road_flags(each)
        _add_sheet_flags(each)
    _add_server_flags(serve)
    _add_road_flags(serve)
    return parser


def _add_output_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--out",
        action="append",
        default=[],
        metavar="PATH",
        help="write the plan as .html, .xlsx, .csv, .geojson, .png, .svg, .json or .sol, "
        "or a page for each driver in FOLDER/; - prints it as JSON; may be repeated",
    )
    add("--tiles", action="store_true", help="put a street map, fetched online, in the .html")
    add("--tile-server", metavar="URL", help="fetch that map from here, not from OpenStreetMap")


def _add_search_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("search").add_argument
    add("--seconds", type=_number, metavar="S", help="stop after this long")
    add("--iterations", type=_whole, metavar="N", help="stop after this many; such a run repeats")
    add("--method", metavar="NAME", help=f"one of `vrppd methods` (default: {DEFAULT})")
    add(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter of the method; may be repeated",
    )
    add("--device", choices=_DEVICES, help="where ants are built (default: auto)")
    add("--backend", choices=("cupy", "numba"), help="what drives the GPU")
    add("--ants", type=_whole, metavar="N", help="ants in each iteration (default: by device)")
    add("--threads", type=_whole, metavar="N", help="CPU cores to use (default: all)")
    add("--seed", type=_whole, metavar="N", help="another gives another search (default: 1)")
    add("--start", metavar="PLAN", help="begin from an earlier plan, even if the stops changed")
    add("--now", metavar="TIME", help="with --start: plan the rest of the day from this time")
    add("--checkpoint", metavar="FILE", help="save as it goes; the same command resumes")
    add("--profile", action="store_true", help="print where the search's time went")


def _add_cluster_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("cluster (--threads is then for each worker)")
    either = group.add_mutually_exclusive_group().add_argument
    either("--workers", type=_whole, metavar="N", help="run N colonies here, one for each GPU")
    either("--scheduler", metavar="ADDRESS", help="run one on each worker of this Dask cluster")


def _add_problem_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("problem")
    add, either = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--capacity", metavar="Q", help="of each vehicle: 1200, or kg=1200,pallets=30")
    either("--vehicles", type=_count, metavar="N", help="use at most this many")
    either("--exact-vehicles", type=_count, metavar="N", help="use exactly this many")
    add("--trips", metavar="N", help="the most trips of a vehicle, or 'any' (default: 1)")
    add("--reload", metavar="MINUTES", help="the time to load at the depot between two trips")
    add("--split", action="store_true", help="divide an order that is too large for any vehicle")
    add("--fewest-vehicles", action="store_true", help="seek the fewest vehicles, then least cost")
    add("--balance", action="store_true", help="even out the lengths of the working days")
    add("--mixed", action="store_true", help="lift the backhaul rule: pickups may come first")
    add(
        "--rounding",
        choices=("nearest", "dimacs", "none"),
        help="distances to whole numbers; or, with dimacs, distances and times to one decimal",
    )
    add("--encoding", metavar="NAME", help="of text files, as in cp1250 (default: detected)")
    add("--strict", action="store_true", help="refuse input that would get a warning")
    add(
        "--allow-unserved",
        action="store_true",
        help="serve as many customers as possible, by priority, and list the rest",
    )


def _add_road_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("roads")
    either = group.add_mutually_exclusive_group().add_argument
    either(
        "--osrm",
        action="append",
        metavar="URL",
        help="ask this OSRM server for roads; repeat it as PROFILE=URL for VROOM's profiles",
    )
    either("--map", metavar="FILE", help="take the roads from this .osm.pbf file, with no server")
    group.add_argument(
        "--reuse-roads",
        type=_positive,
        metavar="DAYS",
        help="keep the server's answers on disk, and reuse them for this long",
    )


def _add_sheet_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("spreadsheets").add_argument
    add("--sheet", metavar="NAME", help="the workbook's sheet that holds the stops")
    add("--date", metavar="DAY", help="the day to plan, if the sheet has several")
    add("--depot", metavar="LAT,LON", help="where the depot is, if no row says")
    add(
        "--column",
        dest="columns",
        action="append",
        metavar="OURS=THEIRS",
        help="which column means what, as in delivery=Crates; may be repeated",
    )
    add("--detour", metavar="FACTOR", help="road length over straight-line length (default: 1)")
    add("--speed", metavar="SPEED", help="for travel times: km/h, or as in 25mph (default: 30)")
    add("--distances", metavar="FILE", help="road distances: a table, .npy, or a service's JSON")
    add("--durations", metavar="FILE", help="travel times, likewise")
    add("--fleet", metavar="FILE", help="a sheet of vehicle types")
    add("--depart", metavar="TIME", help="when vehicles may leave, as in 8:30")
    add("--shift", metavar="LENGTH", help="the longest a route may take: 8:00, 8h or 450min")


def _add_server_flags(parser: ArgumentParser) -> None:
    def add(flag: str, metavar: str, read: Callable[[str], Any], meaning: str) -> None:
        default = getattr(ServerSettings, flag[2:].replace("-", "_"), None)
        meaning += "" if default is None else f" (default: {default})"
        group.add_argument(flag, type=read, default=default, metavar=metavar, help=meaning)

    group = parser.add_argument_group("listening")
    add("--host", "ADDRESS", str, "0.0.0.0 lets other machines in")
    add("--port", "N", _between(0, 65535), "0 takes a free one")
    add("--token-file", "FILE", str, "take only requests that bear the token in this file")
    group.add_argument(
        "--allow-origin",
        action="append",
        type=_origin,
        metavar="URL",
        help="let this site's pages call the server; may be repeated",
    )
    group = parser.add_argument_group("search")
    group.add_argument(
        "--device", choices=_DEVICES, default="auto", help="where ants run (default: auto)"
    )
    add("--searches", "N", _between(1, 256), "requests to solve at a time")
    add("--threads", "N", _between(1, MAX_THREADS), "CPU cores for each (default: an equal share)")
    group = parser.add_argument_group("limits")
    add("--queue", "N", _between(0, math.inf), "requests that may wait")
    add("--max-tasks", "N", _count, "tasks in a request, and as many vehicles")
    add("--max-mb", "MB", _positive, "megabytes in a request")
    add("--max-seconds", "S", _positive, "seconds of search for a request")


def _with_negatives_attached(words: Sequence[str]) -> list[str]:
    """argparse would take the value in `--depot -33.9,151.2` for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a whole number, not {text!r}") from None


def _between(least: int, most: float) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not least <= (value := _whole(text)) <= most:
            bound = f"least {least}" if value < least else f"most {most:,}"
            raise ArgumentTypeError(f"expected at {bound}, not {value}")
        return value

    return read


_count = _between(1, math.inf)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a number, not {text!r}") from None


def _positive(text: str) -> float:
    if not 0 < (value := _number(text)) < math.inf:
        raise ArgumentTypeError(f"expected a number above 0, not {text!r}")
    return value


def _origin(text: str) -> str:
    """A site as a browser names it: in lower case, and with no path or default port."""
    site = re.match(r"(https?)://([^\s/?#@]+)([/?#]|$)", text.strip().lower())
    if not (site or text == "*"):
        raise ArgumentTypeError(f"expected a site such as https://planner.example, not {text!r}")
    if not site:
        return text
    return f"{site[1]}://{site[2].removesuffix(':443' if site[1] == 'https' else ':80')}"


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()
