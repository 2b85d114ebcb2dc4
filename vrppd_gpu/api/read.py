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
    """The arguments of `read`.

    Args:
        source: What to read. It is a path or an open file; a table, which is a list of records, a
            dict of columns, or a pandas or Polars frame; a dict of such tables by the name of their
            sheet; or a request in VROOM's format, as a dict.
    """

    source: FilePath | IO[Any] | TableLike


@called_with(ReadArguments)
def read(arguments: ReadArguments) -> Problem:
    """Makes a `Problem` from a spreadsheet, a benchmark's file, a VROOM request or a table.

    The keywords overrule what the source says. Each takes a Python value, or the same text as the
    flag of `vrppd solve` with its name. None stands for a keyword's default.

    Input that cannot be used raises `InputError`, which names the file, the place and the cause.
    Input that may have been misread gets a RuntimeWarning.
    """
    problem = read_problem(arguments.source, arguments)
    place = problem.source.path or "the table"
    for warning in problem.source.warnings:
        warnings.warn(f"{place}: {warning}", RuntimeWarning, stacklevel=3)
    return divided_and_joined(problem, arguments, None)
