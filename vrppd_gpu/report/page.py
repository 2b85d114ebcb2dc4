"""The report: one HTML file that needs no network. Scripts only add zoom and search."""

import base64
import hashlib
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

from vrppd_gpu.model.labels import (
    counted,
    depot_names,
    estimates_caveat,
    plan_title,
    plan_totals,
    times_are_estimates,
    unserved_reasons,
    writable,
)
from vrppd_gpu.model.numbers import Floats, show
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.report import maps
from vrppd_gpu.report.charts import convergence_curves
from vrppd_gpu.report.layout import SKETCH_CAVEAT, lay_out
from vrppd_gpu.report.sheets import SheetBuilder
from vrppd_gpu.report.tiles import TileServer

MOST_STOPS_UNFOLDED = 400  # the sheets of a larger plan start folded, so that the page opens fast


def render_html(outcome: Outcome, *, tiles: TileServer | None = None) -> bytes:
    problem, points = outcome.problem, lay_out(outcome.problem)
    if not problem.geographic or problem.coordinates is None:
        tiles = None
    builder = SheetBuilder(problem, points)
    scripts = ["map.js", "gestures.js", *(["tiles.js"] if tiles else []), "report.js"]
    script = "\n".join(map(_asset, scripts))
    templates = Environment(
        loader=FunctionLoader(_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["counted"] = counted
    page = templates.get_template("report.html").render(
        title=plan_title(problem),
        policy=_content_policy(script, tiles),
        style="\n".join(map(_asset, ["report.css", "drawings.css", "print.css"])),
        script=script,
        totals=plan_totals(outcome),
        caveat=estimates_caveat(problem),
        estimated=times_are_estimates(problem),
        sketch=SKETCH_CAVEAT if problem.coordinates is None else "",
        violations=outcome.audit.violations,
        labels=problem._labels,
        unserved=[(builder.stop(row), why) for row, why in unserved_reasons(outcome).items()],
        sheets=[builder.sheet(k, trip) for k, trip in enumerate(outcome.audit.trips, start=1)],
        unfolded=problem.size <= MOST_STOPS_UNFOLDED,
        overview=_overview(outcome, points, tiles),
        sheet_map_size=maps.SHEET_MAP_SIZE,
        convergence=convergence_curves(outcome.history),
        search=_search(outcome),
    )
    return writable(page).encode()


def _asset(name: str) -> str:
    return (files("vrppd_gpu.report") / "assets" / name).read_text(encoding="utf-8")


def _content_policy(script: str, tiles: TileServer | None) -> str:
    """A Content-Security-Policy that blocks all other scripts and requests."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    images = f"data: {tiles.origin}" if tiles else "data:"
    return (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        f"img-src {images}; base-uri 'none'; form-action 'none'"
    )


def _overview(outcome: Outcome, points: Floats, tiles: TileServer | None) -> dict[str, Any]:
    problem, plan, side = outcome.problem, outcome.plan, maps.OVERVIEW_SIDE
    frame = maps.Frame.around(points, (side, side), margin=0.04 * side)
    left, top = frame.origin.tolist()
    # Where the square world of the street tiles lies, in the map's units.
    world = {"left": (-0.5 - left) * frame.scale, "top": (top - 0.5) * frame.scale}
    world["side"] = frame.scale
    depots = frame.place(points[list(problem.depots)])
    unserved = frame.place(points[list(plan.unserved)])
    return {
        "side": side,
        "routes": [maps.route_shapes(frame, points, route) for route in plan.routes],
        "dense": len(plan.routes) > maps.MOST_WITH_FULL_DEPOT_LEGS or problem.size > 1000,
        "depots": {"dots": maps.dots(depots), "names": [*depot_names(problem).values()]},
        "unserved": maps.dots(unserved),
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
