"""Solomon's text format: a name, the fleet's size and capacity, then a row for each node."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.li_lim import limit_fleet
from vrppd_gpu.formats.options import SHEET_FLAGS, Options
from vrppd_gpu.formats.tokens import Line
from vrppd_gpu.model.errors import InputError

_HEADER = re.compile(r"CUST\s*NO\.?\s+X\s*COORD[^,;|]*", re.IGNORECASE)
_FLEET_WORD = re.compile(r"(VEHICLES?|NUMBER|CAPACITY)\b", re.IGNORECASE)
_FIELDS = ("x coordinate", "y coordinate", "demand", "ready time", "due date", "service time")


def is_solomon(lines: Sequence[str], options: Options) -> bool:
    """Whether a file's first lines are Solomon's. With tabs and no fleet, it is a spreadsheet."""
    header = next((at for at, line in enumerate(lines) if _HEADER.fullmatch(line)), None)
    if header is None:
        return False
    has_fleet = any(map(_FLEET_WORD.match, lines[:header]))
    as_sheet = any(getattr(options, name) is not None for name in SHEET_FLAGS)
    return "\t" not in lines[header] or (has_fleet and not as_sheet)


def read_solomon(file: InputFile, options: Options) -> ProblemBuilder:
    lines = tokens.numbered_lines(file)
    name, fleet = _preamble(lines)
    numbers, nodes = _nodes(lines)
    in_sequence = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    ids = () if in_sequence else tuple(map(str, numbers))
    builder = ProblemBuilder.for_file(file, len(nodes), first_node=numbers[0], ids=ids)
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
    limit = limit_fleet(builder, fleet.get("NUMBER"), options)
    builder.notes.append(f"Solomon's format{limit}. Distance is minimised, not the fleet.")
    return builder


def _preamble(lines: Iterator[Line]) -> tuple[str, dict[str, Line]]:
    """Reads the name, and the values that stand beside or below NUMBER and CAPACITY."""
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
    """Reads the nodes' numbers and their fields. The first node is the depot."""
    line_of: dict[int, int] = {}
    nodes: list[list[float]] = []
    for at, text in lines:
        number, fields = tokens.node((at, text), len(nodes), _FIELDS, signed=2)
        if line_of.setdefault(number, at) != at:
            raise InputError(f"line {at}: node {number} is also on line {line_of[number]}")
        nodes.append(fields)
    if not nodes:
        raise InputError("the file is cut off: it has no nodes below its header")
    return list(line_of), np.array(nodes)
