"""The table of plans side by side, and the remarks that go with it."""

from collections.abc import Callable, Iterator, Sequence

from vrppd_gpu.model.comparison import ComparedPlan
from vrppd_gpu.model.labels import counted, one_line, some_of
from vrppd_gpu.model.naming import distance_text
from vrppd_gpu.model.outcome import caveats, lateness_text
from vrppd_gpu.report.figures import amount, is_timed

MOST_PRINTED = 5  # of each plan's broken rules; the page lists them all
MARK = "*"  # after a saving that has a remark, and before that remark
TIE = 1e-9  # the share of the cost below which a saving is rounding


def figures(plans: Sequence[ComparedPlan]) -> dict[str, list[str]]:
    """The table's rows by caption, each with a cell for every plan."""
    first, problem = plans[0], plans[0].outcome.problem
    labels = problem.labels

    def each(cell: Callable[[ComparedPlan], object]) -> list[str]:
        return [str(cell(plan)) for plan in plans]

    def against_first(cell: Callable[[ComparedPlan], object]) -> list[str]:
        return ["", *(str(cell(plan)) for plan in plans[1:])]

    rows = {
        "Cost": each(lambda plan: amount(plan.cost)),
        "Saving": against_first(lambda plan: _saving(plan, first)),
        "Distance": each(lambda plan: distance_text(problem, plan.distance)),
    }
    if is_timed(problem):
        caption = "Hours" if labels.clock else "Time"
        rows[caption] = each(lambda plan: labels.span(round(plan.duration, 2)))
        rows["Lateness"] = each(
            lambda plan: lateness_text(problem, plan.lateness, len(plan.late_stops))
        )
    rows["Vehicles"] = each(lambda plan: plan.vehicles)
    rows["Stops served"] = each(lambda plan: plan.stops)
    rows["Stops unserved"] = each(lambda plan: len(plan.unserved))
    rows["Rules broken"] = each(lambda plan: len(plan.violations))
    rows["Stops on another vehicle"] = against_first(lambda plan: len(plan.changed_vehicle))
    if labels.clock:
        moved = against_first(lambda plan: len(plan.moved_in_time))
        rows["Stops moved by over half an hour"] = moved
    return rows


def remarks(plans: Sequence[ComparedPlan]) -> Iterator[str]:
    """Yields a sentence for each thing that a reader must know before trusting a saving."""
    first = plans[0]
    for plan in plans[1:]:
        differences = [
            f"{verb} {counted(len(names), 'stop')} that {first.name} {opposite} ({some_of(names)})"
            for verb, opposite, names in (
                ("serves", "leaves out", plan.gained),
                ("leaves out", "serves", plan.lost),
            )
            if names
        ]
        if differences:
            work = " and ".join(differences)
            yield f"{MARK} {plan.name} {work}, so the costs are for different work."
        if _is_comparable(plan, first) and (cheaper := _cheaper_by_breaking_rules(plan, first)):
            other = first if cheaper is plan else plan
            yield f"{MARK} {cheaper.name} costs less than {other.name}, but it breaks rules."
    for plan in plans:
        if plan.outcome.audit.uncollected:
            prizes = amount(plan.outcome.audit.uncollected)
            yield f"The cost of {plan.name} includes {prizes} in prizes for the stops left out."


def comparison_text(plans: Sequence[ComparedPlan]) -> str:
    """The table in columns, followed by the remarks and each plan's broken rules and notes."""
    table = [["", *(one_line(plan.name) for plan in plans)]]
    table += [[caption, *cells] for caption, cells in figures(plans).items()]
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    lines = [
        "   ".join([caption.ljust(first), *map(str.rjust, cells, widths)])
        for caption, *cells in table
    ]
    below = [*remarks(plans), *caveats(plans[0].outcome)]
    for plan in plans:
        if broken := plan.violations:
            below.append(f"{plan.name} breaks the rules in {counted(len(broken), 'way')}:")
            below += [f"  - {one_line(violation)}" for violation in broken[:MOST_PRINTED]]
        if len(broken) > MOST_PRINTED:
            below.append(f"  - and {len(broken) - MOST_PRINTED:,} more")
        below += map(one_line, plan.notes)
    return "\n".join([*lines, *([""] if below else []), *below])


def _is_tie(plan: ComparedPlan, first: ComparedPlan) -> bool:
    return abs(first.cost - plan.cost) <= TIE * first.cost


def _is_comparable(plan: ComparedPlan, first: ComparedPlan) -> bool:
    """Whether a plan does the same work as the first, or does more for less."""
    return not plan.lost and (not plan.gained or plan.cost < first.cost)


def _saving(plan: ComparedPlan, first: ComparedPlan) -> str:
    difference = first.cost - plan.cost
    if not _is_comparable(plan, first):
        return f"not comparable {MARK}"
    if _is_tie(plan, first):
        return "0"
    sign = "-" if difference < 0 else ""
    share = f" ({difference / first.cost:.1%})" if first.cost else ""
    mark = f" {MARK}" if plan.gained or _cheaper_by_breaking_rules(plan, first) else ""
    return f"{sign}{amount(abs(difference))}{share}{mark}"


def _cheaper_by_breaking_rules(plan: ComparedPlan, first: ComparedPlan) -> ComparedPlan | None:
    """The cheaper of two plans, if it breaks a rule and so may be cheap for just that reason."""
    cheaper = plan if plan.cost < first.cost else first
    return cheaper if cheaper.violations and not _is_tie(plan, first) else None
