"""The map of a plan as a .png or .svg picture."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vrppd_gpu.model.labels import (
    counted,
    distance_text,
    estimates_caveat,
    one_line,
    plan_title,
    plan_totals,
    unserved_reasons,
)
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.report.layout import SKETCH_CAVEAT, lay_out
from vrppd_gpu.report.maps import MOST_WITH_FULL_DEPOT_LEGS
from vrppd_gpu.report.palette import DEPOT_COLOUR, ROUTE_COLOURS, UNSERVED_COLOUR, route_colour

INCHES_WIDE = 10
HEIGHTS_PER_WIDTH = (0.45, 1.2)  # between these, the picture takes the shape of the map
MOST_NUMBERED_STOPS = 150
MOST_REMARKS = 40  # the file's description has them all
LINE_CHARACTERS = 130

# On top of the defaults, since the user's own settings may send text through LaTeX.
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.fonttype": "none",  # names stay text, to search and to copy
    "svg.hashsalt": "vrppd",  # the same plan gives the same file
}


def render_png(outcome: Outcome) -> bytes:
    return _render(outcome, "png", {})


def render_svg(outcome: Outcome) -> bytes:
    return _render(outcome, "svg", {"Date": None})


def _render(outcome: Outcome, kind: str, metadata: dict[str, Any]) -> bytes:
    remarks, data = _remarks(outcome), io.BytesIO()
    about = {"Title": plan_title(outcome.problem), "Description": "\n".join(remarks)}
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        _figure(outcome, remarks).savefig(
            data,
            format=kind,
            dpi=150,
            bbox_inches="tight",
            pad_inches=0.25,
            metadata=metadata | about,
        )
    return data.getvalue()


def _figure(outcome: Outcome, remarks: list[str]) -> Figure:
    points = lay_out(outcome.problem)
    width, height = np.ptp(points, axis=0)
    shape = np.clip(height / width if width else 1, *HEIGHTS_PER_WIDTH)
    figure = Figure(figsize=(INCHES_WIDE, INCHES_WIDE * shape))
    axes = figure.add_subplot(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    _draw_routes(axes, outcome, points)
    _draw_stops(axes, outcome, points)
    _add_legend(axes, outcome)
    totals = "   ".join(f"{key}: {value}" for key, value in plan_totals(outcome).items())
    title = textwrap.shorten(plan_title(outcome.problem), LINE_CHARACTERS // 2)
    axes.set_title(title, loc="left", fontsize=15, fontweight="bold", pad=24)
    axes.text(0, 1.01, totals, transform=axes.transAxes, fontsize=11)
    lines = [textwrap.fill(text, LINE_CHARACTERS, max_lines=3) for text in remarks[:MOST_REMARKS]]
    if len(remarks) > MOST_REMARKS:
        lines.append(f"... and {len(remarks) - MOST_REMARKS:,} more, in this file's description.")
    axes.text(0, -0.01, "\n".join(lines), transform=axes.transAxes, va="top", linespacing=1.5)
    return figure


def _draw_routes(axes: Any, outcome: Outcome, points: Floats) -> None:
    routes = outcome.plan.routes
    colours = [route_colour(number) for number in range(1, len(routes) + 1)]
    width = 1.5 if outcome.problem.size <= 1000 else 0.5
    faint = len(routes) > MOST_WITH_FULL_DEPOT_LEGS
    depot_legs = [points[[route.stops[-1], route.depot, route.stops[0]]] for route in routes]
    between = [points[list(route.stops)] for route in routes]
    axes.add_collection(
        LineCollection(
            depot_legs, colors=colours, linewidths=width / 2, alpha=0.15 if faint else 0.7
        )
    )
    axes.add_collection(LineCollection(between, colors=colours, linewidths=width))


def _draw_stops(axes: Any, outcome: Outcome, points: Floats) -> None:
    problem = outcome.problem
    area = min(30, max(1.5, 15_000 / problem.size))
    for number, route in enumerate(outcome.plan.routes, start=1):
        stops, colour = points[list(route.stops)], route_colour(number)
        if len(problem.customers) <= MOST_NUMBERED_STOPS:
            _draw_numbers(axes, stops, colour)
        else:
            axes.scatter(*stops.T, s=area, color=colour, linewidths=0, zorder=3)
    unserved, depots = points[list(outcome.plan.unserved)], points[list(problem.depots)]
    axes.scatter(*unserved.T, marker="x", s=45, color=UNSERVED_COLOUR, zorder=4)
    axes.scatter(*depots.T, marker="s", s=110, color=DEPOT_COLOUR, edgecolors="white", zorder=5)


def _draw_numbers(axes: Any, stops: Floats, colour: str) -> None:
    """One by one, so that a stop covers the number of a close neighbour and stays legible."""
    for order, (x, y) in enumerate(stops, start=1):
        axes.plot(x, y, "o", ms=12, color=colour, mec="white", mew=0.5, zorder=3)
        axes.text(x, y, order, color="white", fontsize=6.5, ha="center", va="center_baseline")


def _add_legend(axes: Any, outcome: Outcome) -> None:
    """Routes are listed only while each has a colour of its own."""
    entries = [Line2D([], [], ls="", marker="s", color=DEPOT_COLOUR, label="Depot")]
    if outcome.plan.unserved:
        entries.append(Line2D([], [], ls="", marker="x", color=UNSERVED_COLOUR, label="Unserved"))
    trips = outcome.audit.trips
    for number, trip in enumerate(trips if len(trips) <= len(ROUTE_COLOURS) else [], start=1):
        stops = counted(len(trip.visits), "stop")
        label = f"Vehicle {number}: {stops}, {distance_text(outcome.problem, trip.distance)}"
        entries.append(Line2D([], [], marker="o", color=route_colour(number), label=label))
    axes.legend(handles=entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _remarks(outcome: Outcome) -> list[str]:
    problem = outcome.problem
    remarks = [estimates_caveat(problem), SKETCH_CAVEAT if problem.coordinates is None else ""]
    remarks += [f"Breaks a rule: {violation}" for violation in outcome.audit.violations]
    remarks += [
        f"Unserved: {problem._labels.node(row)}: {reason}"
        for row, reason in unserved_reasons(outcome).items()
    ]
    return [one_line(remark) for remark in remarks if remark]
