"""The report: one HTML file that needs no network. Scripts only add a live map and search."""

import base64
import hashlib
import re
from collections.abc import Iterable, Mapping
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome, alternatives_passed_over
from vrppd_gpu.report import figures, maps, templates
from vrppd_gpu.report.changes import MOST_UNFOLDED, change_rows
from vrppd_gpu.report.charts import convergence_curves
from vrppd_gpu.report.drivers import driver_pages
from vrppd_gpu.report.layout import PlanLayout, is_on_globe, lay_out_plan
from vrppd_gpu.report.overview import map_data
from vrppd_gpu.report.sheets import DriverSheet, driver_sheets
from vrppd_gpu.report.stops import StopWriter
from vrppd_gpu.report.tiles import TileServer
from vrppd_gpu.report.timeline import timeline

# So that it opens fast, a larger plan's page has its sheets folded, and no drivers' pages in it.
MOST_STOPS_IN_FULL = 400


def render_html(
    outcome: Outcome, *, tiles: TileServer | None = None, streets: Mapping[str, Any] | None = None
) -> bytes:
    """`streets` are drawn under the routes, as assets/map.js takes them."""
    problem, schedules, layout = outcome.problem, outcome.audit.schedules, lay_out_plan(outcome)
    if not is_on_globe(problem):
        tiles = None
    leaflet_script, leaflet_style = _leaflet()
    script = templates.assets("map.js", "report.js")
    styles = ("base.css", "map.css", "report.css", "drawings.css", "timeline.css", "print.css")
    sheets, text = driver_sheets(outcome, layout), StopWriter(problem)
    required, optional = figures.not_served(outcome)
    missed, name = set(problem.orders_missed(outcome.plan.unserved)), problem.labels.node
    in_full = len(problem.customers) <= MOST_STOPS_IN_FULL
    has_timeline = schedules and figures.is_timed(problem)
    return templates.render(
        "report.html",
        **templates.about_plan(outcome, layout),
        policy=_content_policy([leaflet_script, script], tiles),
        style=leaflet_style + templates.assets(*styles),
        leaflet=leaflet_script,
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
        plan_map=maps.plan_map(outcome, layout, layout.extent),
        tiles=tiles,
        data={
            "map": map_data(problem, outcome),
            "streets": streets,
            "tiles": tiles and {"template": tiles.template, "needs_referer": tiles.needs_referer},
            "not_served": [*required, *optional],  # in the order of their tables
        },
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


def _leaflet() -> tuple[str, str]:
    """Leaflet's script, which starts with its copyright notice, and its style less all images."""
    folder = files("xstatic.pkg.leaflet") / "data"
    script = (folder / "leaflet.js").read_text(encoding="utf-8")
    style = (folder / "leaflet.css").read_text(encoding="utf-8")
    return script.partition("//# sourceMappingURL")[0], re.sub(r".*url\(.*", "", style)


def _content_policy(scripts: Iterable[str], tiles: TileServer | None) -> str:
    """A Content-Security-Policy that blocks all other scripts and requests."""
    digests = (base64.b64encode(hashlib.sha256(one.encode()).digest()).decode() for one in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    images = f"data: {tiles.origin}" if tiles else "data:"
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        f"img-src {images}; base-uri 'none'; form-action 'none'"
    )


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
