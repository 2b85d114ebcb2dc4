"""The map of a plan as a .png or .svg picture."""

import io
import textwrap
import warnings
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vrppd_gpu.model.labels import counted, one_line
from vrppd_gpu.model.naming import ROADS_CREDIT, distance_text, estimates_caveat, plan_title
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.palette import (
    DEPOT_COLOUR,
    LEFT_OUT_COLOUR,
    ROUTE_COLOURS,
    UNSERVED_COLOUR,
    route_colour,
)
from vrppd_gpu.report.figures import (
    cost_sentence,
    names_by_reason,
    not_served,
    totals,
    trip_count,
    vehicle_captions,
)
from vrppd_gpu.report.layout import SKETCH_CAVEAT, PlanLayout, lay_out_plan
from vrppd_gpu.report.maps import MOST_WITH_FULL_DEPOT_LEGS

INCHES_WIDE = 10
HEIGHTS_PER_WIDTH = (0.45, 1.2)  # between these, the picture takes the shape of the map
MOST_NUMBERED_STOPS = 150
MOST_REMARKS = 40  # the file's description has them all
LINE_CHARACTERS = 130
NAME_CHARACTERS = 30
DONE_ALPHA = 0.4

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
    layout = lay_out_plan(outcome)
    width, height = np.ptp(layout.extent, axis=0)
    shape = np.clip(height / width if width else 1, *HEIGHTS_PER_WIDTH)
    figure = Figure(figsize=(INCHES_WIDE, INCHES_WIDE * shape))
    axes = figure.add_subplot()
    draw_map(axes, outcome, layout)
    headline = "   ".join(f"{key}: {value}" for key, value in totals(outcome).items())
    title = textwrap.shorten(plan_title(outcome.problem), LINE_CHARACTERS // 2)
    axes.set_title(title, loc="left", fontsize=15, fontweight="bold", pad=24)
    axes.text(0, 1.01, headline, transform=axes.transAxes, fontsize=11)
    lines = [textwrap.fill(text, LINE_CHARACTERS, max_lines=3) for text in remarks[:MOST_REMARKS]]
    if len(remarks) > MOST_REMARKS:
        lines.append(f"... and {len(remarks) - MOST_REMARKS:,} more, in this file's description.")
    axes.text(0, -0.01, "\n".join(lines), transform=axes.transAxes, va="top", linespacing=1.5)
    return figure


def draw_map(axes: Axes, outcome: Outcome, layout: PlanLayout) -> None:
    """Draws the routes, the stops and their legend. No name is read as mathematics or LaTeX."""
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        _draw_routes(axes, outcome, layout)
        _draw_stops(axes, outcome, layout)
        _add_legend(axes, outcome, _draw_marks(axes, outcome, layout))
        if layout.has_roads:
            axes.text(1, 0, ROADS_CREDIT, transform=axes.transAxes, ha="right", va="bottom", size=8)


def _draw_routes(axes: Any, outcome: Outcome, layout: PlanLayout) -> None:
    width = 1.5 if outcome.problem.size <= 1000 else 0.5
    alpha = 0.15 if len(layout.routes) > MOST_WITH_FULL_DEPOT_LEGS else 0.7

    def draw(by_route: list[list[Floats]], **style: Any) -> None:
        colours = [route_colour(k) for k, lines in enumerate(by_route, start=1) for _ in lines]
        lines = [line for lines in by_route for line in lines]
        axes.add_collection(LineCollection(lines, colors=colours, **style))

    draw([route.outer_legs for route in layout.routes], linewidths=width / 2, alpha=alpha)
    draw([route.lines for route in layout.routes], linewidths=width)


def _draw_stops(axes: Any, outcome: Outcome, layout: PlanLayout) -> None:
    problem = outcome.problem
    area = min(30, max(1.5, 15_000 / problem.size))
    for index, (schedule, route) in enumerate(
        zip(outcome.audit.schedules, layout.routes, strict=True)
    ):
        colour = route_colour(index + 1)
        alphas = np.where(np.arange(len(route.stops)) < schedule.done, DONE_ALPHA, 1.0)
        if len(problem.customers) <= MOST_NUMBERED_STOPS:
            _draw_numbers(axes, route.stops, colour, alphas)
        elif len(route.stops):
            axes.scatter(*route.stops.T, s=area, c=colour, alpha=alphas, linewidths=0, zorder=3)


def _draw_numbers(axes: Any, stops: Floats, colour: str, alphas: Floats) -> None:
    """Draws the stops one by one, so that each covers a close neighbour and stays legible."""
    for order, ((x, y), alpha) in enumerate(zip(stops, alphas, strict=True), start=1):
        axes.plot(x, y, "o", ms=12, color=colour, mec="white", mew=0.5, alpha=alpha, zorder=3)
        axes.text(x, y, order, color="white", fontsize=6.5, ha="center", va="center_baseline")


def _draw_marks(axes: Any, outcome: Outcome, layout: PlanLayout) -> list[Line2D]:
    """Draws the depots, ends and unserved stops. Returns their entries for the legend."""
    required, optional = not_served(outcome)
    marks: dict[str, tuple[Any, dict[str, Any]]] = {
        "Left out": (optional, {"marker": "o", "ms": 5, "color": LEFT_OUT_COLOUR, "mfc": "none"}),
        "Unserved": (required, {"marker": "x", "ms": 7, "color": UNSERVED_COLOUR, "mew": 1.5}),
        "Start or end": (layout.places, {"marker": "s", "color": DEPOT_COLOUR, "mfc": "white"}),
        "Depot": (outcome.problem.depots, {"marker": "s", "ms": 10, "color": DEPOT_COLOUR}),
    }
    drawn = [
        axes.plot(*layout.points[list(rows)].T, ls="", zorder=4, label=label, **style)[0]
        for label, (rows, style) in marks.items()
        if rows
    ]
    return drawn[::-1]


def _add_legend(axes: Any, outcome: Outcome, entries: list[Line2D]) -> None:
    """Adds the legend, which lists the routes only while each has a colour of its own."""
    schedules, vehicles = outcome.audit.schedules, vehicle_captions(outcome.problem)
    if any(schedule.done for schedule in schedules):
        entries.append(Line2D([], [], ls="", marker="o", c="grey", alpha=DONE_ALPHA, label="Done"))
    for number, schedule in enumerate(schedules if len(schedules) <= len(ROUTE_COLOURS) else [], 1):
        name = one_line(vehicles[schedule.route.vehicle_type])[:NAME_CHARACTERS]
        trips = trip_count(schedule)
        label = (
            f"Vehicle {number}{f' ({name})' if name else ''}: "
            f"{counted(len(schedule.visits), 'stop')}{f' in {trips} trips' if trips > 1 else ''}, "
            f"{distance_text(outcome.problem, schedule.distance)}"
        )
        entries.append(Line2D([], [], marker="o", color=route_colour(number), label=label))
    axes.legend(handles=entries, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _remarks(outcome: Outcome) -> list[str]:
    problem = outcome.problem
    remarks = [estimates_caveat(problem), SKETCH_CAVEAT if problem.coordinates is None else ""]
    remarks.append(cost_sentence(outcome))
    remarks += [f"Breaks a rule: {violation}" for violation in outcome.audit.violations]
    required, optional = not_served(outcome)
    remarks += [f"Unserved: {problem.labels.node(row)}: {why}" for row, why in required.items()]
    remarks += [
        f"Left out ({why}): {', '.join(names)}"
        for why, names in names_by_reason(problem, optional).items()
    ]
    return [one_line(remark) for remark in remarks if remark]
