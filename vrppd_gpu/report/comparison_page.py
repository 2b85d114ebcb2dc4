"""Plans side by side as one HTML file, which has no script and needs no network."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.model.comparison import ComparedPlan
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import caveats
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.report import comparison, maps, templates
from vrppd_gpu.report.changes import MOST_UNFOLDED, change_rows
from vrppd_gpu.report.figures import cost_sentence, vehicle_captions
from vrppd_gpu.report.layout import SKETCH_CAVEAT, PlanLayout, lay_out_plan


def render_html(plans: Sequence[ComparedPlan]) -> bytes:
    problem = plans[0].outcome.problem
    layouts = [lay_out_plan(plan.outcome) for plan in plans]
    # One frame for all maps, so that a stop is at the same spot on each.
    extent = np.vstack([one.extent for one in layouts])
    name = problem.name or Path(problem.source.path).stem
    return templates.render(
        "comparison.html",
        title=f"Plans for {name}" if name else "Plans",
        style=templates.assets("base.css", "report.css", "drawings.css", "comparison.css"),
        figures=comparison.figures(plans),
        remarks=list(comparison.remarks(plans)),
        caveat=" ".join(caveats(plans[0].outcome)),
        sketch=SKETCH_CAVEAT if problem.coordinates is None else "",
        source=problem.source,
        most_unfolded=MOST_UNFOLDED,
        plans=[_about(plan, one, extent) for plan, one in zip(plans, layouts, strict=True)],
    )


def _about(plan: ComparedPlan, layout: PlanLayout, extent: Floats) -> dict[str, Any]:
    outcome, problem = plan.outcome, plan.outcome.problem
    captions = vehicle_captions(problem)
    return {
        "name": plan.name,
        "cost": cost_sentence(outcome),
        "map": maps.plan_map(outcome, layout, extent),
        "routes": [
            {"colour": route_colour(number), "vehicle": captions[route.vehicle_type]}
            for number, route in enumerate(outcome.plan.routes, start=1)
        ],
        "has_roads": layout.has_roads,
        "unserved_names": [problem.labels.node(row) for row in plan.unserved],
        "violations": plan.violations,
        "notes": plan.notes,
        "changes": change_rows(outcome),
    }
