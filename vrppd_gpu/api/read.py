"""`read`, which turns a file or a table into a Problem."""

import warnings
from dataclasses import dataclass
from typing import IO, Any

from vrppd_gpu.formats.atomic import FilePath
from vrppd_gpu.formats.options import Options, TableLike
from vrppd_gpu.formats.problems import read_problem
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.options import called_with
from vrppd_gpu.planning.orders import divided_and_joined


@dataclass(frozen=True)
class ReadArguments(Options):
    source: FilePath | IO[Any] | TableLike


@called_with(ReadArguments)
def read(arguments: ReadArguments) -> Problem:
    """Reads a spreadsheet, a benchmark's file, a VROOM problem or a table.

    `source` is a path or an open file; a list of records, a dict of columns, or a pandas or Polars
    table; a dict of such tables, by sheet; or VROOM's input as a dict. The keywords overrule it.
    They take the same text as their flags, or Python's values. An array of roads is in kilometres
    or minutes.

    Raises InputError, with the file, the place and the cause. What may have been misread gets a
    RuntimeWarning.
    """
    problem = read_problem(arguments.source, arguments)
    place = problem.source.path or "the table"
    for warning in problem.source.warnings:
        warnings.warn(f"{place}: {warning}", RuntimeWarning, stacklevel=3)
    return divided_and_joined(problem, arguments, None)
