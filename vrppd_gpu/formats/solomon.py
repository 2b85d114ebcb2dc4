"""Solomon's text format: a name, the fleet's size and capacity, then a row for each node."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile, quote
from vrppd_gpu.formats.options import SHEET_FLAGS, Options
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import Labels, counted
from vrppd_gpu.model.source import Source

_HEADER = re.compile(r"CUST\s*NO\.?\s+X\s*COORD[^,;|]*", re.IGNORECASE)
_FLEET_WORD = re.compile(r"(VEHICLES?|NUMBER|CAPACITY)\b", re.IGNORECASE)
_FIELDS = ("x coordinate", "y coordinate", "demand", "ready time", "due date", "service time")

Line = tuple[int, str]


def is_solomon(lines: Sequence[str], options: Options) -> bool:
    """From a file's first lines. A table with these headers and no fleet is a spreadsheet."""
    header = next((at for at, line in enumerate(lines) if _HEADER.fullmatch(line)), None)
    if header is None:
        return False
    has_fleet = any(map(_FLEET_WORD.match, lines[:header]))
    as_sheet = any(getattr(options, name) is not None for name in SHEET_FLAGS)
    return "\t" not in lines[header] or (has_fleet and not as_sheet)


def read_solomon(file: InputFile, options: Options) -> ProblemBuilder:
    numbered = enumerate(map(tokens.without_comment, file.lines()), start=1)
    lines = ((at, text) for at, text in numbered if text)
    name, fleet = _preamble(lines)
    numbers, nodes = _nodes(lines)
    in_sequence = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    ids = () if in_sequence else tuple(map(str, numbers))
    builder = ProblemBuilder(
        len(nodes), Labels(first_node=numbers[0], ids=ids), Source(str(file.path))
    )
    builder.arguments.update(
        name=name or file.path.stem,
        coordinates=nodes[:, :2],
        delivery=nodes[:, 2:3],
        time_windows=nodes[:, 3:5],
        service=nodes[:, 5],
    )
    builder.fleet.append({})
    if "CAPACITY" in fleet:
        at, word = fleet["CAPACITY"]
        builder.fleet[0]["capacity"] = tokens.number(word, f"line {at}: the capacity")
    limit = ""
    if "NUMBER" in fleet and not (options.vehicles or options.exact_vehicles):
        at, word = fleet["NUMBER"]
        count = tokens.whole_number(word, f"line {at}: the number of vehicles", least=1)
        builder.arguments["vehicles"] = count
        limit = f", with at most {counted(count, 'vehicle')}"
    builder.notes.append(f"Solomon's format{limit}. Distance is minimised, not the fleet.")
    return builder


def _preamble(lines: Iterator[Line]) -> tuple[str, dict[str, Line]]:
    """The name, and NUMBER and CAPACITY, whose values stand beside or below them."""
    name, waiting, fleet = "", [], {}
    for count, (at, text) in enumerate(lines):
        if _HEADER.fullmatch(text):
            break
        if count == 0 and not _FLEET_WORD.match(text) and text.upper() != "CUSTOMER":
            name = text
            continue
        for word in re.findall(r"[^\s:]+", text):
            if word.upper() in ("NUMBER", "CAPACITY"):
                waiting.append(word.upper())
            elif waiting and word.upper() != "VEHICLE":
                fleet[waiting.pop(0)] = (at, word)
    return name, fleet


def _nodes(lines: Iterator[Line]) -> tuple[list[int], np.ndarray]:
    """The nodes' numbers, and their fields. The first is the depot."""
    line_of: dict[int, int] = {}
    nodes: list[list[float]] = []
    for at, text in lines:
        label, *words = text.split(maxsplit=len(_FIELDS) + 1)
        if len(words) != len(_FIELDS):
            raise InputError(
                f"line {at} must hold a node's number, {', '.join(_FIELDS)}; it is {quote(text)}"
            )
        if len(nodes) == limits.MAX_STOPS:
            raise InputError(f"the file is past the limit of {limits.MAX_STOPS:,} nodes")
        number = tokens.whole_number(label, f"line {at}: the node's number")
        if line_of.setdefault(number, at) != at:
            raise InputError(f"line {at}: node {number} is also on line {line_of[number]}")
        nodes.append(
            [
                tokens.number(word, f"line {at}: the {what} of node {label}", signed=column < 2)
                for column, (what, word) in enumerate(zip(_FIELDS, words, strict=True))
            ]
        )
    if not nodes:
        raise InputError("the file is cut off: it has no nodes below its header")
    return list(line_of), np.array(nodes)
