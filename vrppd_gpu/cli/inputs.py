"""Reads the problem that the flags describe."""

from argparse import Namespace
from dataclasses import fields

from vrppd_gpu.cli import console
from vrppd_gpu.formats import problems
from vrppd_gpu.formats.options import Options
from vrppd_gpu.model.problem import Problem


def problem_files(flags: Namespace) -> list[str | None]:
    return [flags.file, flags.distances, flags.durations, flags.fleet]


def read_problem(flags: Namespace) -> Problem:
    options = Options(**{field.name: getattr(flags, field.name) for field in fields(Options)})
    problem = problems.read_problem(flags.file, options)
    for warning in problem._labels.warnings:
        console.warn(warning)
    return problem
