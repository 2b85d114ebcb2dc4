"""The distances and travel times between the rows of the stops, and the places that are added."""

from dataclasses import replace

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.roads.sources import USUAL_SPEED, read_roads
from vrppd_gpu.formats.sheets.match import Sheets
from vrppd_gpu.formats.sheets.places import lengths_from
from vrppd_gpu.formats.sheets.route_ends import AddedPlace
from vrppd_gpu.formats.sheets.stops import Stops
from vrppd_gpu.formats.tables.units import KILOMETRES, unit_key
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.source import Source


def read_travel(
    sheets: Sheets,
    stops: Stops,
    added: list[AddedPlace],
    labels: Labels,
    speeds: list[str],
    profiles: list[str],
    options: Options,
) -> Problem:
    """A problem that has only the roads, with their unit, their router and their notes.

    `labels` name all rows, the `added` ones too. `speeds` has each vehicle's own, or "",
    and `profiles` has the name of its roads, or "".
    """
    axis = stops.sheet.column("x")
    plane_unit = unit_key(axis.unit) if axis and unit_key(axis.unit) in KILOMETRES else ""
    rows = [*stops.rows, *(place.stop for place in added)]
    points = np.array([stop.point for stop in rows]) if rows[0].point else None

    # The user's matrices have the sheet's own rows only.
    size = len(stops.rows) if sheets.roads else len(rows)
    extras = {header: cells[:size] for header, cells in labels.extras.items()}
    own_labels = replace(labels, names=labels.names[:size], ids=labels.ids[:size], extras=extras)
    found = ProblemBuilder(size, own_labels, Source())
    if points is not None:
        found.arguments |= {"coordinates": points[:size], "geographic": stops.is_geographic}
    read_roads(sheets.roads, found, options, plane_unit, speeds if any(speeds) else [], profiles)
    matrices = {name: found.arguments.get(name) for name in ("distances", "durations")}
    if sheets.roads and added:
        nearest, gaps = zip(*(_nearest(place, stops, points) for place in added), strict=True)
        own = [*range(size), *nearest]
        km = np.array([0.0] * size + list(gaps)) * KILOMETRES.get(plane_unit, 1.0)
        for name, per_km in (("distances", 1.0), ("durations", 60 / USUAL_SPEED)):
            if matrices[name] is not None:
                matrix = np.array(matrices[name])
                np.fill_diagonal(matrix, 0)
                matrices[name] = matrix[np.ix_(own, own)] + per_km * np.add.outer(km, km)
        if lacking := [
            quote(labels.node(at)) for at, p in enumerate(added, size) if p.same_as is None
        ]:
            found.warnings.append(
                f"The roads to {short_list(lacking)} are estimates, by way of the nearest stop. "
                "For real ones, name a row that the stops and the matrix have for the place."
            )
    return Problem(
        coordinates=points,
        geographic=stops.is_geographic,
        distances=matrices["distances"],
        durations=matrices["durations"],
        profiles=found.arguments.get("profiles"),
        detour=found.arguments.get("detour", 1.0),
        speed=found.arguments.get("speed", 1.0),
        labels=replace(labels, distance_unit=found.labels.distance_unit),
        source=found.source.with_notes(*found.notes).with_warnings(*found.warnings),
    )


def _nearest(place: AddedPlace, stops: Stops, points: Floats | None) -> tuple[int, float]:
    """The row by way of which a matrix reaches a place, and the straight line from there."""
    if place.same_as is not None or points is None:
        return place.same_as or 0, 0.0
    own = points[: len(stops.rows)]
    lengths = lengths_from(np.array(place.stop.point), own, stops.is_geographic)
    return int(lengths.argmin()), float(lengths.min())
