"""`compare`, which sets plans of one problem side by side."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vrppd_gpu.api.check import checked_result, require_problem, with_rules
from vrppd_gpu.api.options import CheckOptions
from vrppd_gpu.api.progress import Observer
from vrppd_gpu.api.result import Result
from vrppd_gpu.formats.atomic import FilePath, require_replaceable, write_atomically
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.comparison import ComparedPlan, compared_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.options import called_with
from vrppd_gpu.planning.continuity import closest_records
from vrppd_gpu.planning.orders import divided_and_joined
from vrppd_gpu.planning.start_plans import PlanLike, as_plan
from vrppd_gpu.planning.unserved import unserved_by
from vrppd_gpu.report.comparison import comparison_text

Plans = Sequence[PlanLike] | Mapping[str, PlanLike]


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns. Printing a comparison shows its table.

    Attributes:
        plans: The figures of each plan, as a `ComparedPlan`.
        results: Each plan's `Result`, as `check` would return it.
    """

    plans: tuple[ComparedPlan, ...]
    results: tuple[Result, ...]

    def save(self, path: FilePath) -> None:
        """Writes the table, the maps and the changed stops as one .html page."""
        from vrppd_gpu.report.comparison_page import render_html

        source = self.results[0].problem.source
        require_page(path, [source.path or None, *source.other_files])
        write_atomically(path, render_html(self.plans))

    def __str__(self) -> str:
        return comparison_text(self.plans)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(plan.name for plan in self.plans)}>"


@dataclass(frozen=True)
class CompareArguments(CheckOptions):
    """The arguments of `compare`.

    Args:
        problem: The `Problem` that all the plans are for.
        plans: A list of two or more plans, or a dict of them by name. Each plan has one of the
            forms that `check` takes.
    """

    problem: Problem
    plans: Plans


@called_with(CompareArguments)
def compare(arguments: CompareArguments) -> Comparison:
    """Costs and checks two or more plans of a problem, and compares each with the first.

    A plan may break rules and miss stops. It has a saving only if it serves the same required stops
    as the first plan.
    """
    undivided = replace(arguments, split=False, one_visit=False)
    problem = with_rules(require_problem(arguments.problem), undivided, None)
    return compare_plans(problem, arguments.plans, arguments, Observer().warn)


def compare_plans(
    problem: Problem, plans: Plans, options: CheckOptions, warn: Callable[[str], object]
) -> Comparison:
    """Does the work of `compare`. It divides and joins the problem's orders for each plan."""
    compared, results = [], list[Result]()
    for name, given in _named(plans):
        result, notes = _checked(problem, name, given, options, warn)
        if results:
            result = replace(result, earlier=closest_records(result, results[0]))
        results.append(result)
        compared.append(compared_plan(name, result, results[0], notes))
    return Comparison(tuple(compared), tuple(results))


def require_page(path: FilePath, inputs: Iterable[FilePath | None]) -> None:
    """Raises InputError unless a comparison can be written to the path."""
    if Path(path).suffix.lower() != ".html":
        raise InputError(f"cannot write {os.fspath(path)}: a comparison's name must end in .html")
    require_replaceable(path, inputs)


def _named(plans: Plans) -> list[tuple[str, PlanLike]]:
    if isinstance(plans, str) or not isinstance(plans, Sequence | Mapping) or len(plans) < 2:
        raise InputError("a comparison takes two or more plans, of which the first is the basis")
    if isinstance(plans, Mapping):
        return [(str(name), plan) for name, plan in plans.items()]
    names = [
        os.fspath(plan) if isinstance(plan, str | os.PathLike) else f"plan {number}"
        for number, plan in enumerate(plans, start=1)
    ]
    without_folders = [Path(name).name for name in names]
    if len(set(without_folders)) == len(names):
        names = without_folders
    return list(zip(names, plans, strict=True))


def _checked(
    problem: Problem,
    name: str,
    given: PlanLike,
    options: CheckOptions,
    warn: Callable[[str], object],
) -> tuple[Result, list[str]]:
    """Checks a plan that may miss stops. Returns its result, and the notes on reading it."""
    problem = divided_and_joined(problem, options, given)
    is_same_day, notes = options.now is not None, list[str]()
    if isinstance(given, str | os.PathLike):
        plan = read_plan(
            given, problem, may_have_gaps=True, is_same_day=is_same_day, note=notes.append
        )
    else:
        with error_source(name):
            plan = as_plan(given, problem, is_same_day=is_same_day)
        plan = replace(plan, unserved=unserved_by(problem, plan.routes))
    with error_source(name):
        return checked_result(problem, plan, options, lambda text: warn(f"{name}: {text}")), notes
