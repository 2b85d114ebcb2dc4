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
    """What `solve` and `check` return. Stops and depots are rows of the problem."""

    unserved: Mapping[int, Cause]  # the reason, by row
    settings: RunSettings  # `check` leaves it empty
    facts: Facts

    @property
    def cost(self) -> float:
        return self.audit.cost

    @property
    def distance(self) -> float:
        return self.audit.distance

    @property
    def lateness(self) -> float:
        """How late the stops that have a late cost are, in all."""
        return math.fsum(self.late_stops.values())

    @property
    def late_stops(self) -> dict[int, float]:
        """By how long each stop is late at a price, by row."""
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
        """Each route's reloads: the position of the customer that follows, and the depot."""
        return [list(route.reloads) for route in self.plan.routes]

    @property
    def breaks(self) -> list[list[tuple[float, float]]]:
        """When each route's breaks start and end."""
        return [
            [(one.start, one.end) for one in schedule.breaks] for schedule in self.audit.schedules
        ]

    @property
    def starts(self) -> list[int | None]:
        """The row where each route starts. None is anywhere."""
        return [schedule.start for schedule in self.audit.schedules]

    @property
    def ends(self) -> list[int | None]:
        """The row where each route ends. None is anywhere."""
        return [schedule.end for schedule in self.audit.schedules]

    @property
    def done(self) -> list[int]:
        """How many of each route's customers had been served at `now`."""
        return [schedule.done for schedule in self.audit.schedules]

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps every rule. One from `solve` always does."""
        return self.audit.feasible

    @property
    def violations(self) -> list[str]:
        """Each rule that the plan breaks, in words."""
        return list(self.audit.violations)

    def to_dict(self) -> PlanDocument:
        """Returns what a .json plan holds, in Python's plain types."""
        return cast(PlanDocument, plan_document(self))

    def save(self, path: FilePath, *, tiles: bool = False, tile_server: str | None = None) -> None:
        """Writes the plan in the format that the suffix names, or the drivers' pages in "folder/".

        `tiles` puts OpenStreetMap's streets under an .html report, and `tile_server` another's.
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
