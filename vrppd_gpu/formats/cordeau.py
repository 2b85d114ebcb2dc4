"""Cordeau's format for several depots: a line of counts, each depot's limits, then the nodes."""

from itertools import islice

import numpy as np

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile, quote
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError

_PLAIN, _WITH_WINDOWS = 2, 6
_OTHER_TYPES = {1: "visits over several days", 3: "vehicles that may serve only some customers"}
_OTHER_TYPES |= {kind + 4: meaning for kind, meaning in _OTHER_TYPES.items()}
_FIELDS = ("x coordinate", "y coordinate", "service time", "demand")
_BEFORE_PATTERNS = 7  # the node's number, its fields, its visits, and its number of patterns

Words = tuple[int, list[str]]


def read_cordeau(file: InputFile) -> ProblemBuilder:
    lines = ((at, text.split()) for at, text in tokens.numbered_lines(file))
    kind, vehicles, customers, depots = _counts(next(lines, (1, [])))
    size = customers + depots
    body = list(islice(lines, depots + size + 1))
    if len(body) < depots + size:
        raise InputError(
            f"the file is cut off: it has {max(len(body) - depots, 0)} of its {size} nodes"
        )
    if len(body) > depots + size:
        raise InputError(f"line {body[-1][0]} comes after the last of the {size} nodes")

    nodes = np.array([_node(line, node, kind) for node, line in enumerate(body[depots:], start=1)])
    builder = ProblemBuilder.for_file(file, size, first_node=1)
    builder.arguments.update(
        coordinates=nodes[:, :2],
        service=nodes[:, 2],
        delivery=nodes[:, 3:4],
        time_windows=nodes[:, 4:] if kind == _WITH_WINDOWS else None,
        depots=list(range(customers, size)),
    )
    for depot, (at, row) in enumerate(body[:depots], start=customers):
        if len(row) != 2:
            raise InputError(f"line {at} must hold a depot's duration limit and its capacity")
        limit = tokens.number(row[0], f"line {at}: the duration limit") or None
        capacity = tokens.number(row[1], f"line {at}: the capacity")
        builder.fleet.append(
            dict(capacity=capacity, max_duration=limit, count=vehicles, depot=depot)
        )
    builder.notes.append(f"Cordeau's format: each depot has at most {vehicles} vehicles.")
    return builder


def _counts(line: Words) -> tuple[int, int, int, int]:
    at, row = line
    if len(row) != 4:
        raise InputError(f"line {at} must hold the type, and the vehicles, customers and depots")
    kind, vehicles, customers, depots = row
    number = tokens.whole_number(kind, f"line {at}: the problem's type")
    if number not in (_PLAIN, _WITH_WINDOWS):
        meaning = f" ({_OTHER_TYPES[number]})" if number in _OTHER_TYPES else ""
        raise InputError(
            f"line {at}: Cordeau's type {number}{meaning} is not one that this solver knows; "
            f"it reads types {_PLAIN} and {_WITH_WINDOWS}, with several depots"
        )
    return (
        number,
        tokens.whole_number(vehicles, f"line {at}: the number of vehicles", least=1),
        tokens.whole_number(
            customers, f"line {at}: the number of customers", most=limits.MAX_STOPS
        ),
        tokens.whole_number(
            depots, f"line {at}: the number of depots", least=1, most=limits.MAX_DEPOTS
        ),
    )


def _node(line: Words, node: int, kind: int) -> list[float]:
    at, row = line
    if tokens.whole_number(row[0], f"line {at}: the node's number") != node:
        raise InputError(f"line {at} must be node {node}, not {quote(row[0])}")
    fields = [*_FIELDS, "opening time", "closing time"] if kind == _WITH_WINDOWS else _FIELDS
    least = 1 + len(_FIELDS)
    if kind == _WITH_WINDOWS:
        count = row[_BEFORE_PATTERNS - 1] if len(row) >= _BEFORE_PATTERNS else "0"
        least = _BEFORE_PATTERNS + tokens.whole_number(count, f"line {at}: the patterns' count") + 2
    if len(row) < least:
        raise InputError(f"line {at} is cut off: node {node} has {len(row)} of its {least} numbers")
    values = row[1 : 1 + len(_FIELDS)] + row[least - 2 : least]
    return [
        tokens.number(word, f"line {at}: the {what} of node {node}", signed="coordinate" in what)
        for what, word in zip(fields, values, strict=False)
    ]
