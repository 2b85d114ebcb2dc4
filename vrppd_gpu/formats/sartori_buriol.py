"""Sartori and Buriol's format: a header, Li and Lim's tasks under NODES, and times under EDGES."""

from collections.abc import Sequence

import numpy as np

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.li_lim import objective_note, paired_tasks, read_tasks
from vrppd_gpu.formats.options import Options
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MATRIX_STOPS


def is_sartori_buriol(lines: Sequence[str]) -> bool:
    """Whether a file's first lines are in Sartori and Buriol's format."""
    words = [line.partition(":")[0].strip().upper() for line in lines]
    return "SIZE" in words and "NODES" in words


def read_sartori_buriol(file: InputFile, options: Options) -> ProblemBuilder:
    """Reads an instance, in which a leg's travel time is its cost too."""
    sections: dict[str, list[tokens.Line]] = {"": []}
    lines = sections[""]
    for at, text in tokens.numbered_lines(file):
        if text.upper() in ("NODES", "EDGES", "EOF"):
            lines = sections.setdefault(text.upper(), [])
        else:
            lines.append((at, text))
    parts = ((at, *text.partition(":")) for at, text in sections[""])
    header = {
        key.strip().upper(): (f"line {at}: {key}", text.strip()) for at, key, _, text in parts
    }
    size = tokens.whole_number(header["SIZE"][1], header["SIZE"][0], least=1)
    if size > MAX_MATRIX_STOPS:
        raise InputError(f"the file is past the limit of {MAX_MATRIX_STOPS:,} nodes with a matrix")
    for name in ("NODES", "EDGES"):
        if (count := len(sections.get(name, ()))) != size:
            raise InputError(f"{name} has {count:,} rows, but SIZE is {size:,}; it may be cut off")

    table, places = read_tasks(sections["NODES"])
    times = np.array([_times(at, text, size) for at, text in sections["EDGES"]])
    builder = ProblemBuilder.for_file(file, size)
    builder.arguments.update(distances=times, durations=times)
    builder.arguments.update(coordinates=table[:, :2], geographic=True)
    builder.arguments |= paired_tasks(table[:, 2:], places, first=0)
    builder.fleet.append({})
    if "CAPACITY" in header:
        builder.fleet[0]["capacity"] = tokens.number(header["CAPACITY"][1], header["CAPACITY"][0])
    builder.notes.append("Sartori and Buriol's format." + objective_note("Travel time", options))
    return builder


def _times(line: int, text: str, size: int) -> list[float]:
    if len(words := text.split()) != size:
        raise InputError(f"line {line} has {len(words):,} travel times, but SIZE is {size:,}")
    return [tokens.number(word, f"line {line}: a travel time") for word in words]
