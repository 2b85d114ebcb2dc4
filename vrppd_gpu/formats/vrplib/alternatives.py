"""Reads MUTUALLY_EXCLUSIVE_GROUP_SECTION, whose rows each list the nodes of which one is served."""

import math

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.vrplib.document import Document, position
from vrppd_gpu.formats.vrplib.keywords import ALTERNATIVES
from vrppd_gpu.model.errors import InputError


def read_alternatives(document: Document, builder: ProblemBuilder) -> None:
    """Gives each listed node its group's number as `either`. It needs the depots and the prizes."""
    if not (section := document.sections.get(ALTERNATIVES)):
        return
    if not section.rows:
        raise InputError(f"line {section.line}: the file is cut off: {section.name} is empty")
    either = [""] * document.size
    groups: set[str] = set()
    prizes = builder.arguments.get("prizes")
    for line, text in section.rows:
        label, *words = text.split()
        if text == "-1":  # as other lists of nodes end
            continue
        group = str(tokens.whole_number(label, f"line {line}: the group's number"))
        if group in groups:
            raise InputError(f"line {line}: {section.name} lists group {group} twice")
        groups.add(group)
        if words[-1:] == ["-1"]:
            words.pop()
        if not words:
            raise InputError(f"line {line}: group {group} of {section.name} has no nodes")
        for word in words:
            row = position(word, line, "node", document.first_node, document.size)
            place = f"line {line}: node {word}, in group {group} of {section.name},"
            if row in builder.arguments["depots"]:
                raise InputError(f"{place} is a depot")
            if either[row]:
                raise InputError(f"{place} is in group {either[row]} already")
            if prizes is not None and prizes[row] < math.inf and words[1:]:
                raise InputError(f"{place} has a prize, but one of a group must be served")
            either[row] = group
    builder.arguments["either"] = either
