"""Fills the templates in assets/, which escape all that they are given."""

from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

from vrppd_gpu.model.labels import counted, writable
from vrppd_gpu.model.naming import plan_title, times_are_estimates
from vrppd_gpu.model.outcome import Outcome, caveats
from vrppd_gpu.report.layout import SKETCH_CAVEAT, PlanLayout
from vrppd_gpu.report.maps import SHEET_MAP_SIZE


def render(template: str, **values: Any) -> bytes:
    return writable(_environment().get_template(template).render(**values)).encode()


def assets(*names: str) -> str:
    folder = files("vrppd_gpu.report") / "assets"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def about_plan(outcome: Outcome, layout: PlanLayout) -> dict[str, Any]:
    """The values that the report and a driver's page share."""
    problem, now = outcome.problem, outcome.plan.now
    return {
        "title": plan_title(problem),
        "made": outcome.made.strftime("%Y-%m-%d %H:%M"),
        "replanned": "" if now is None else problem.labels.moment(now),
        "caveat": " ".join(caveats(outcome)),
        "estimated": times_are_estimates(problem),
        "sketch": SKETCH_CAVEAT if problem.coordinates is None else "",
        "has_roads": layout.has_roads,
        "violations": outcome.audit.violations,
        "source": problem.source,
        "labels": problem.labels,
        "sheet_map_size": SHEET_MAP_SIZE,
    }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(assets),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["counted"] = counted
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
