"""`solve`, and the stages that lead from a problem to a checked plan."""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

from vrppd_gpu.api.check import require_problem, with_rules
from vrppd_gpu.api.options import SolveOptions
from vrppd_gpu.api.progress import Observer
from vrppd_gpu.api.result import Result, with_shapes
from vrppd_gpu.api.search import SearchRecord, package_versions, search, settings_of
from vrppd_gpu.devices.choice import is_too_short_for_a_gpu, with_device
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.formats.problems import with_options
from vrppd_gpu.methods import registry
from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.changes import change_counts
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.diagnosis.unserved import reasons_for_unserved
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.model.steering import has_preferences, unusual_stops
from vrppd_gpu.options import called_with
from vrppd_gpu.planning.continuity import earlier_records, keep_vehicles
from vrppd_gpu.planning.keep import KeptPlan
from vrppd_gpu.planning.no_plan import no_plan_found, require_possible
from vrppd_gpu.planning.replanning.day import Day
from vrppd_gpu.planning.replanning.rest import RestOfDay
from vrppd_gpu.planning.selection import select_plan
from vrppd_gpu.planning.start_plans import as_plan, as_start
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import EMPTY_LIST, resolve_parameters
from vrppd_gpu.runtime.run import Method, Run
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores
from vrppd_gpu.runtime.warmup import on_first_compile

# Turns the result for a stage's own problem into that for the user's.
Restore = Callable[[Result], Result]


@dataclass(frozen=True)
class SolveArguments(SolveOptions):
    """The arguments of `solve`.

    Args:
        problem: The `Problem` to solve.
    """

    problem: Problem


@called_with(SolveArguments)
def solve(arguments: SolveArguments) -> Result:
    """Searches for the cheapest plan that keeps every rule, and returns it as a `Result`.

    The first of `seconds`, `iterations`, `patience` and `target` that is reached ends the search.
    If none of the first three is given, the method's own limit holds. A keyword that changes the
    problem, such as `capacity`, does so only for this search, and the result has the changed
    problem. None stands for a keyword's default.

    It raises `NoPlanError` if no plan exists or none was found, `InputError` for an argument that
    cannot be used, and `DeviceError` if the device or the cluster is missing or fails before there
    is a plan. However the search ends, its threads and workers have ended with it, and the
    environment variables, logging and random generators are as they were.
    """
    problem = with_options(require_problem(arguments.problem), arguments)
    problem = with_rules(problem, arguments, arguments.start)
    if arguments.progress is True:
        from vrppd_gpu.api.progress_bar import BarObserver  # here, since it loads tqdm

        with BarObserver() as observer:
            return find_plan(problem, arguments, observer)
    return find_plan(problem, arguments, Observer(arguments.progress or None))


def find_plan(problem: Problem, options: SolveOptions, observer: Observer) -> Result:
    """Does the work of `solve`, for a problem to which the options have been applied already."""
    method = registry.find(options.method)
    options = _with_problems_defaults(options, method, problem)
    _require_supported(method, problem, options)
    if problem.locked and options.start is None:
        observer.warn("no stop is locked, since that takes a plan: give --start")
    plan_day = _plan_from_start if options.now is None else _replan
    result = plan_day(method, problem, options, observer)
    if options.start is not None:
        result = replace(result, facts={**result.facts, **change_counts(result)})
    if has_preferences(result.problem):
        result.facts["stops_off_usual"] = unusual_stops(result.problem, result.plan)
    return with_shapes(result, observer.warn)


def _replan(method: Method, problem: Problem, options: SolveOptions, observer: Observer) -> Result:
    """Plans the rest of a day as a problem of its own, and joins that plan to what is done."""
    assert options.start is not None
    followed = as_plan(options.start, problem, lenient=True, is_same_day=True)
    rest = RestOfDay(Day(problem, followed, options.now, observer.warn))
    if not options.allow_unserved:
        rest.require_nothing_stranded()
    for_rest = replace(options, start=rest.start)
    if options.target is not None:  # it is the whole day's, and may be spent already
        left = max(options.target - rest.cost_so_far(), sys.float_info.min)
        for_rest = replace(for_rest, target=left)
    result = _plan_from_start(method, rest.problem, for_rest, observer, rest.whole)
    return replace(result, settings={**result.settings, "target": options.target})


def _plan_from_start(
    method: Method,
    problem: Problem,
    options: SolveOptions,
    observer: Observer,
    restore: Restore = lambda result: result,
) -> Result:
    """Keeps as much of any start plan as is asked for, and records what has changed."""
    if options.start is None:
        return _plan(method, problem, options, observer, restore)
    start = as_start(options.start, problem)

    def with_changes(result: Result) -> Result:
        earlier = earlier_records(problem, result.plan, start.records, {})
        return restore(replace(result, earlier=earlier))

    if options.kept_part == "nothing" and not problem.locked:
        return _plan(method, problem, replace(options, start=start), observer, with_changes)
    kept = KeptPlan(problem, start, options.kept_part, options.change_cost)
    for_kept = replace(options, start=kept.start)
    return _plan(
        method, kept.problem, for_kept, observer, lambda one: with_changes(kept.restored(one))
    )


def _plan(
    method: Method, problem: Problem, options: SolveOptions, observer: Observer, restore: Restore
) -> Result:
    """Runs the stages. With device "auto", the CPU takes over from a GPU that gives no plan."""
    threads = 1 if options.is_for_cluster else options.threads or usable_cores()
    with ThreadPool(threads) as thread_pool, on_first_compile(observer.compiling):
        run = _new_run(method, problem, options, thread_pool)
        run = _on_its_device(method, run, options, observer)
        try:
            with cuda_failures():
                return _run_stages(method, run, options, observer, restore)
        except DeviceError as error:
            if not (options.device == "auto" and run.is_on_gpu):
                raise
            observer.warn(f"using the CPU, since {error}")
        finally:
            if run.is_on_gpu:
                with suppress(DeviceError):  # a GPU that has failed has been reported
                    run.device.release_memory()
    return _plan(method, problem, replace(options, device="cpu", backend=None), observer, restore)


def _run_stages(
    method: Method, run: Run, options: SolveOptions, observer: Observer, restore: Restore
) -> Result:
    """Tries to prove that no plan exists, searches, selects a plan, and explains what it omits."""
    problem, impossible = run.problem, run.impossible
    require_possible(method, run, impossible)

    def result_of(record: SearchRecord) -> Result | None:
        result = _selected_result(run, record, impossible)
        return result and restore(result)

    if len(impossible) < len(problem.customers):
        record = search(method, run, options, observer, result_of)
    else:
        nobody_served = Plan((), tuple(sorted(impossible)))
        record = SearchRecord(
            nobody_served, settings_of(method, run, options), facts={}, profile={}
        )
        observer.starting(record.settings, None)

    if (result := result_of(record)) is None:
        raise record.failure or no_plan_found(method, run, record.plan, record.facts)
    if record.failure:
        observer.warn(f"the search ended early, with its best plan so far: {record.failure}")
    return result


def _selected_result(
    run: Run, record: SearchRecord, impossible: Mapping[int, Cause]
) -> Result | None:
    if (selected := select_plan(run, record.plan, impossible)) is None:
        return None
    problem, (plan, audit) = run.problem, selected
    if run.start is not None:
        plan = keep_vehicles(problem, plan, run.start)
        audit = check_plan(problem, plan, audit)

    return Result(
        problem=problem,
        plan=plan,
        audit=audit,
        unserved=reasons_for_unserved(problem, plan, searched=True, impossible=impossible),
        versions=package_versions(cuda=run.is_on_gpu),
        settings=record.settings,
        facts=record.facts,
        history=record.history,
        profile=record.profile,
        iterations=record.iterations,
        seconds=record.seconds,
        ended_by=record.ended_by,
    )


def _new_run(method: Method, problem: Problem, options: SolveOptions, threads: ThreadPool) -> Run:
    parameters = resolve_parameters(method, options.parameters)
    if options.local_search and "search" in parameters:
        if parameters["search"] not in (EMPTY_LIST, method.parameters["search"].default):
            raise InputError("local_search replaces the operators of parameter search; give one")
        parameters["search"] = EMPTY_LIST
    return Run(
        problem,
        parameters,
        options.seed,
        _budget(method, problem, options),
        threads,
        ants=options.ants,
        observe=options.observe,
        initial_pheromone=options.initial_pheromone,
        start=cast("Plan | None", options.start),
        allow_unserved=options.allow_unserved,
        visibility=options.visibility,
        pheromone_rule=options.pheromone_rule,
        local_search=options.local_search,
    )


def _budget(method: Method, problem: Problem, options: SolveOptions) -> Budget:
    """Returns the given limits, or else the method's own, which `patience` replaces."""
    if options.seconds is not None or options.iterations is not None:
        return Budget(options.seconds, options.iterations, options.stop)
    usual = method.default_iterations(problem) if method.default_iterations else None
    if options.patience is None:
        return Budget(None, usual, options.stop, is_default=options.target is None)
    # Annealing needs a length to cool over, so the usual run's schedule is repeated.
    return Budget(None, usual or options.patience, options.stop, repeats=True)


def _on_its_device(method: Method, run: Run, options: SolveOptions, observer: Observer) -> Run:
    """Opens the run's device, unless it has no ants or a cluster's workers open their own."""
    if not method.has_ants or options.is_for_cluster:
        return run
    # A checkpoint is bound to its device, and may be taken further with another limit.
    is_free = options.device == "auto" and not options.backend and not options.checkpoint
    device = "cpu" if is_free and is_too_short_for_a_gpu(method, run) else options.device
    return with_device(method, run, device, options.backend, observer.warn)


def _with_problems_defaults(
    options: SolveOptions, method: Method, problem: Problem
) -> SolveOptions:
    """Takes the problem's `allow_unserved`, and the start plan in its file, if the method can."""
    if problem.allow_unserved and Rule.UNSERVED in method.rules:
        options = replace(options, allow_unserved=True)
    if problem.source.vroom and options.start is None and method.takes_start:
        options = replace(options, start=problem.source.vroom.start)
    return options


def _require_supported(method: Method, problem: Problem, options: SolveOptions) -> None:
    """Raises InputError naming any rule or setting that the method would have to ignore."""
    needed = rules_of(problem) | ({Rule.UNSERVED} if options.allow_unserved else set())
    instead = f"; {registry.DEFAULT} can" if method.name != registry.DEFAULT else ""
    if options.now is not None and Rule.ON_BOARD not in method.rules:
        raise InputError(f"method {method.name} cannot re-plan a day that has begun{instead}")
    if lacking := [rule.caption for rule in Rule if rule in needed - method.rules]:
        raise InputError(f"method {method.name} cannot handle {', nor '.join(lacking)}{instead}")
    if len(problem.customers) > method.max_customers:
        raise InputError(
            f"method {method.name} takes at most {method.max_customers:,} customers, "
            f"and this problem has {len(problem.customers):,}"
        )
    if options.start is not None and not method.takes_start:
        raise InputError(f"method {method.name} cannot start from a plan{instead}")
    if options.is_for_cluster and method.name != registry.DEFAULT:
        raise InputError(f"method {method.name} cannot run on a cluster{instead}")
    if options.is_for_cluster and options.observe:
        raise InputError("observe cannot go with a cluster, whose colonies run in other processes")
    if options.initial_pheromone is not None and method.name == registry.DEFAULT:
        raise InputError(
            f"method {method.name} keeps its pheromone on whole plans, so it takes no "
            "initial_pheromone: give it a plan as start"
        )
    for_ants = {
        "observer": options.observe,
        "initial pheromone": options.initial_pheromone,
        "number of ants": options.ants,
        "CUDA device": options.device if options.device == "cuda" else None,
        "back end": options.backend,
        "visibility": options.visibility,
        "pheromone rule": options.pheromone_rule,
        "local search": options.local_search,
    }
    for what, value in for_ants.items():
        if value is not None and not method.has_ants:
            raise InputError(f"method {method.name} builds no ants, so it takes no {what}")
