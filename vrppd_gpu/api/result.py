"""A checked plan, and how it was found."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from vrppd_gpu.api import outputs
from vrppd_gpu.api.plan_document import PlanDocument
from vrppd_gpu.formats.atomic import FilePath
from vrppd_gpu.formats.plans.json import plan_document
from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.roads.router import route_shapes
from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.outcome import Outcome, late_stops
from vrppd_gpu.report.tiles import choose_tile_server
from vrppd_gpu.runtime.records import Facts, RunSettings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(Outcome):
    """A checked plan, which `solve` and `check` return. Stops and depots are rows of the problem.

    At the end of a notebook's cell, a result shows its totals and its map.

    Attributes:
        problem (Problem): The problem as it was solved, with any parts of divided orders.
        unserved: The reason for each customer that is left out, by row. An alternative to a stop
            that is served is not listed.
        settings: The options of the search as they were resolved, the seed included. `check` leaves
            this dict empty.
        versions (dict): The versions of the packages that the search ran on.
        facts: What the search found out beside the plan, such as a lower bound.
        iterations (int): The number of iterations that the search made.
        seconds (float): How long the search took.
        profile (dict): The seconds of the search, by phase.
        ended_by (str | None): Why the search ended. "seconds", "iterations", "patience", "target"
            and "stop" name the keyword that ended it. "method" is the method's own rule, and
            "failure" is the failure of a device. It is None if there was no search.
        history (tuple): The `Progress` after the first iteration, the last, and up to 1,000 evenly
            spaced ones between them.
    """

    unserved: Mapping[int, Cause]
    settings: RunSettings
    facts: Facts

    @property
    def cost(self) -> float:
        """The cost of the plan, with its lateness and the prizes of customers left out."""
        return self.audit.cost

    @property
    def distance(self) -> float:
        """The distance of all routes together."""
        return self.audit.distance

    @property
    def lateness(self) -> float:
        """The sum of the times in `late_stops`."""
        return math.fsum(self.late_stops.values())

    @property
    def late_stops(self) -> dict[int, float]:
        """How late each late stop is, by row. Only stops with a late cost are listed."""
        return late_stops(self)

    @property
    def routes(self) -> list[list[int]]:
        """Each route's customers, in order, without the depot."""
        return [list(route.stops) for route in self.plan.routes]

    @property
    def depots(self) -> list[int]:
        """Each route's depot."""
        return [route.depot for route in self.plan.routes]

    @property
    def vehicle_types(self) -> list[int]:
        """Each route's vehicle type, as an index into the problem's fleet."""
        return [route.vehicle_type for route in self.plan.routes]

    @property
    def arrivals(self) -> list[list[float]]:
        """When each route reaches each of its customers."""
        return [[visit.arrival for visit in schedule.visits] for schedule in self.audit.schedules]

    @property
    def service_starts(self) -> list[list[float]]:
        """When each route's set-up or service starts at each of its customers, after any wait."""
        return [[visit.start for visit in schedule.visits] for schedule in self.audit.schedules]

    @property
    def reloads(self) -> list[list[tuple[int, int]]]:
        """Each route's reloads, as (position in `routes` of the next customer, depot)."""
        return [list(route.reloads) for route in self.plan.routes]

    @property
    def breaks(self) -> list[list[tuple[float, float]]]:
        """The (start, end) of each route's breaks, with those that `break_after` asks for."""
        return [
            [(one.start, one.end) for one in schedule.breaks] for schedule in self.audit.schedules
        ]

    @property
    def starts(self) -> list[int | None]:
        """The row where each route starts, or None if it starts at its first stop."""
        return [schedule.start for schedule in self.audit.schedules]

    @property
    def ends(self) -> list[int | None]:
        """The row where each route ends, or None if it ends at its last stop."""
        return [schedule.end for schedule in self.audit.schedules]

    @property
    def done(self) -> list[int]:
        """How many of each route's first customers had been served at `now`."""
        return [schedule.done for schedule in self.audit.schedules]

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps every rule.

        A plan from `solve` does, unless a vehicle that is out at `now` has no way to its end.
        """
        return self.audit.feasible

    @property
    def violations(self) -> list[str]:
        """Each rule that the plan breaks, in words."""
        return list(self.audit.violations)

    def to_dict(self) -> PlanDocument:
        """Returns what a .json plan holds, in Python's plain types."""
        return cast(PlanDocument, plan_document(self))

    def save(self, path: FilePath, *, tiles: bool = False, tile_server: str | None = None) -> None:
        """Writes the plan to a file or a folder.

        Args:
            path: The suffix names the format, as in "plan.xlsx". A name that ends in a slash, as in
                "drivers/", is a folder that gets a page for each driver.
            tiles: Puts OpenStreetMap's street map, fetched online, under the routes of an .html
                report.
            tile_server: The URL of another server from which to fetch that map.
        """
        source = self.problem.source
        outputs.require_writable(path, [source.path or None, *source.other_files])
        for warning in outputs.write(self, path, tiles=choose_tile_server(tiles, tile_server)):
            warnings.warn(warning, RuntimeWarning, stacklevel=2)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the routes on Matplotlib's axes, or on new ones, and returns those."""
        from vrppd_gpu.report.notebook import plot_routes  # here, since it loads Matplotlib

        return plot_routes(self, ax)

    def plot_history(self, ax: "Axes | None" = None) -> "Axes":
        """Draws the costs by iteration on Matplotlib's axes, or on new ones, and returns those."""
        from vrppd_gpu.report.notebook import plot_history

        return plot_history(self, ax)

    def _repr_html_(self) -> str:
        """Returns the totals and the map, which a notebook shows for a result."""
        from vrppd_gpu.report.notebook import render_html

        return render_html(self)

    def __repr__(self) -> str:
        counts = {"unserved": len(self.unserved), "rules broken": len(self.audit.violations)}
        more = "".join(f", {count} {what}" for what, count in counts.items() if count)
        return f"<Result: cost {self.cost:.10g}, {len(self.plan.routes)} routes{more}>"


def with_shapes(result: Result, warn: Callable[[str], object]) -> Result:
    """Adds the roads driven to a result, if the problem has a router.

    A failure of the router is an error only where a VROOM request asks for the geometry.
    """
    try:
        return replace(result, shapes=route_shapes(result.problem, result.audit))
    except RoutingError as error:
        if (vroom := result.problem.source.vroom) and vroom.geometry:
            raise
        warn(f"the routes are drawn as straight lines, since {error}")
        return result
