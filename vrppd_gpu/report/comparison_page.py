"""Plans side by side as one HTML file, which has no script and needs no network."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.model.comparison import ComparedPlan
from vrppd_gpu.model.outcome import caveats
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.report import comparison, maps, templates
from vrppd_gpu.report.changes import MOST_UNFOLDED, change_rows
from vrppd_gpu.report.figures import cost_sentence, not_served, vehicle_captions
from vrppd_gpu.report.layout import SKETCH_CAVEAT, PlanLayout, lay_out_plan

MAP_SIZE = (600, 480)


def render_html(plans: Sequence[ComparedPlan]) -> bytes:
    problem = plans[0].outcome.problem
    layouts = [lay_out_plan(plan.outcome) for plan in plans]
    # One frame for all maps, so that a stop is at the same spot on each.
    frame = maps.Frame.around(np.vstack([one.extent for one in layouts]), MAP_SIZE, margin=20)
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
        map_size=MAP_SIZE,
        most_unfolded=MOST_UNFOLDED,
        plans=[_about(plan, one, frame) for plan, one in zip(plans, layouts, strict=True)],
    )


def _about(plan: ComparedPlan, layout: PlanLayout, frame: maps.Frame) -> dict[str, Any]:
    outcome, problem = plan.outcome, plan.outcome.problem
    captions, (required, optional) = vehicle_captions(problem), not_served(outcome)
    routes = [
        {
            "colour": route_colour(number),
            "vehicle": captions[route.vehicle_type],
            "shapes": maps.route_shapes(frame, lines, digits=1),
        }
        for number, (route, lines) in enumerate(
            zip(outcome.plan.routes, layout.routes, strict=True), start=1
        )
    ]
    marks = {
        "depots": problem.depots,
        "places": layout.places,
        "unserved": required,
        "left_out": optional,
    }
    return {
        "name": plan.name,
        "cost": cost_sentence(outcome),
        "routes": routes,
        "dense": len(routes) > maps.MOST_WITH_FULL_DEPOT_LEGS or problem.size > 1000,
        "has_roads": layout.has_roads,
        "dots": {
            kind: maps.dots(frame.place(layout.points[list(rows)])) for kind, rows in marks.items()
        },
        "unserved_names": [problem.labels.node(row) for row in plan.unserved],
        "violations": plan.violations,
        "notes": plan.notes,
        "changes": change_rows(outcome),
    }
