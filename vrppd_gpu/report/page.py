"""The report: one HTML file that needs no network. Scripts only add zoom and search."""

import base64
import hashlib
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote

from vrppd_gpu.model.naming import depot_names, stop_name
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome, alternatives_passed_over
from vrppd_gpu.report import figures, maps, templates
from vrppd_gpu.report.changes import MOST_UNFOLDED, change_rows
from vrppd_gpu.report.charts import convergence_curves
from vrppd_gpu.report.drivers import driver_pages
from vrppd_gpu.report.layout import PlanLayout, lay_out_plan
from vrppd_gpu.report.sheets import DriverSheet, driver_sheets
from vrppd_gpu.report.stops import StopWriter
from vrppd_gpu.report.tiles import TileServer
from vrppd_gpu.report.timeline import timeline

# So that it opens fast, a larger plan's page has its sheets folded, and no drivers' pages in it.
MOST_STOPS_IN_FULL = 400


def render_html(outcome: Outcome, *, tiles: TileServer | None = None) -> bytes:
    problem, schedules, layout = outcome.problem, outcome.audit.schedules, lay_out_plan(outcome)
    if not problem.geographic or problem.coordinates is None:
        tiles = None
    scripts = ["map.js", "gestures.js", *(["tiles.js"] if tiles else []), "report.js"]
    script = templates.assets(*scripts)
    sheets, text = driver_sheets(outcome, layout), StopWriter(problem)
    required, optional = figures.not_served(outcome)
    missed, name = set(problem.orders_missed(outcome.plan.unserved)), problem.labels.node
    in_full = len(problem.customers) <= MOST_STOPS_IN_FULL
    has_timeline = schedules and figures.is_timed(problem)
    return templates.render(
        "report.html",
        **templates.about_plan(outcome, layout),
        policy=_content_policy(script, tiles),
        style=templates.assets(
            "base.css", "report.css", "drawings.css", "timeline.css", "print.css"
        ),
        script=script,
        totals=figures.totals(outcome),
        cost=figures.cost_sentence(outcome),
        unserved=[(text.stop(row), why) for row, why in required.items()],
        left_out=[
            (text.stop(row), why, show(problem.prizes[row]) if row in missed else "")
            for row, why in optional.items()
        ],
        unserved_count=figures.order_count(problem, required),
        left_out_count=figures.order_count(problem, optional),
        alternatives=[
            (name(served), list(map(name, rows)))
            for served, rows in alternatives_passed_over(outcome).items()
        ],
        changes=change_rows(outcome),
        most_unfolded=MOST_UNFOLDED,
        sheets=sheets,
        downloads=_downloads(outcome, layout, sheets) if in_full else [],
        unfolded=in_full,
        overview=_overview(outcome, layout, tiles),
        timeline=timeline(problem, schedules, hints=in_full) if has_timeline else None,
        convergence=convergence_curves(outcome.history),
        search=_search(outcome),
    )


def _downloads(
    outcome: Outcome, layout: PlanLayout, sheets: list[DriverSheet]
) -> list[tuple[str, str]]:
    """The file name of each driver's page, and a link that holds the page."""
    return [
        (name, "data:text/html;charset=utf-8," + quote(page, safe=" /:;,=(){}"))
        for name, page in driver_pages(outcome, layout, sheets).items()
    ]


def _content_policy(script: str, tiles: TileServer | None) -> str:
    """A Content-Security-Policy that blocks all other scripts and requests."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    images = f"data: {tiles.origin}" if tiles else "data:"
    return (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        f"img-src {images}; base-uri 'none'; form-action 'none'"
    )


def _overview(outcome: Outcome, layout: PlanLayout, tiles: TileServer | None) -> dict[str, Any]:
    problem, side = outcome.problem, maps.OVERVIEW_SIDE
    frame = maps.Frame.around(layout.extent, (side, side), margin=0.04 * side)

    def dots(rows: Iterable[int]) -> str:
        return maps.dots(frame.place(layout.points[list(rows)]))

    left, top = frame.origin.tolist()
    # Where the square world of the street tiles lies, in the map's units.
    world = {"left": (-0.5 - left) * frame.scale, "top": (top - 0.5) * frame.scale}
    world["side"] = frame.scale
    required, optional = figures.not_served(outcome)
    place_names = [stop_name(problem, row) for row in layout.places]
    return {
        "side": side,
        "routes": [maps.route_shapes(frame, route) for route in layout.routes],
        "dense": len(layout.routes) > maps.MOST_WITH_FULL_DEPOT_LEGS or problem.size > 1000,
        "depots": {"dots": dots(problem.depots), "names": [*depot_names(problem).values()]},
        "places": {"dots": dots(layout.places), "names": place_names},
        "unserved": dots(required),
        "left_out": dots(optional),
        "extent": maps.dots(frame.place(layout.extent)),
        "tiles": tiles,
        "world": world,
    }


def _search(outcome: Outcome) -> dict[str, str]:
    """The record of the run, by caption."""
    spent = {"iterations done": outcome.iterations, "seconds taken": round(outcome.seconds, 2)}
    record = {**outcome.settings, **(spent if outcome.iterations else {}), **outcome.facts}
    record["versions"] = outcome.versions
    texts = {str(key).replace("_", " "): _text(value) for key, value in record.items()}
    return {caption: text for caption, text in texts.items() if text}


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return show(value)
    return "" if value is None else str(value)
