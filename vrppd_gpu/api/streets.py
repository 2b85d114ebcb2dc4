"""The streets that the report and the screen draw under a plan."""

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.formats.atomic import FilePath
from vrppd_gpu.formats.roads.maps import map_path
from vrppd_gpu.formats.streets import Streets, read_streets
from vrppd_gpu.model.problem import Problem


def streets_around(stops: Problem | ArrayLike, map: FilePath | None) -> Streets | None:
    """The streets of an OpenStreetMap file round a problem, or round some (latitude, longitude).

    It is None with no map, and for a problem that is not on the globe. With no points, it is the
    streets of the whole map. A map that cannot be read raises InputError.
    """
    if map is None:
        return None
    if isinstance(stops, Problem):
        if not stops.geographic or stops.coordinates is None:
            return None
        rows = np.delete(np.arange(stops.size), stops.orders.cancelled)
        stops = stops.coordinates[[stops.depots[0], *rows]]  # the map is drawn round this depot
    points = np.asarray(stops, float).reshape(-1, 2)
    return read_streets(map_path(map), points[np.isfinite(points).all(axis=1)])
