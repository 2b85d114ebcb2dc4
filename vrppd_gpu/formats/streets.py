"""A map's streets as lines to draw, from an index that is made once and kept with the maps."""

from array import array
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.formats.files import FileError
from vrppd_gpu.formats.roads.maps import INSTALL, kept_folder
from vrppd_gpu.model.numbers import Floats, Ints

VERSION = "1"  # of the index, and of the reaches in it
STEPS_PER_DEGREE = 100_000  # a step is about a metre
MOST_POINTS = 150_000  # about 1.5 MB of JSON
LEAST_MARGIN = 2_000  # steps, round the stops

# By the tag `highway`: how far from a stop a road matters, compared with a service road.
_REACH = {"motorway": 300, "trunk": 200, "primary": 80, "secondary": 30, "tertiary": 12}
_REACH |= {f"{kind}_link": 12 for kind in _REACH}
_REACH |= dict.fromkeys(("unclassified", "residential", "living_street", "pedestrian", "road"), 4)
_REACH |= {"service": 1}
_LEAST_MAJOR_REACH = 12
_TURN = 360 * STEPS_PER_DEGREE
# A street's points and the bytes of its name are ranges of the index's two other arrays.
_FIELDS = ("lat", "lon", "radius", "reach", "first", "count", "name_first", "name_count")
_STREET = np.dtype([(name, np.intc) for name in _FIELDS])
_ARRAYS = ("streets", "points", "names")

Streets = dict[str, list[tuple[str, list[int]]]]


def read_streets(path: Path, stops: Floats) -> Streets:
    """The "major" and the "minor" streets round some (latitude, longitude), or else of the map.

    A street is its name, and the steps north and east from (0, 0) to its first point and from each
    point to the next. Its longitudes pass ±180 where that brings them nearer to the first stop.
    """
    if not find_spec("osmium"):
        raise FileError(f"--map needs osmium to draw streets: {INSTALL}")
    folder = kept_folder(path, "streets", VERSION, lambda draft: _write_index(path, draft))
    try:
        streets, points, names = (
            np.asarray(np.load(folder / f"{one}.npy", "r")) for one in _ARRAYS
        )
    except (EOFError, OSError, ValueError) as error:
        raise FileError(f"{folder}: the index is damaged ({error}); delete it") from None
    found: Streets = {"major": [], "minor": []}
    if not len(streets):
        return found
    middles = np.column_stack([streets["lat"], streets["lon"]])
    targets = stops * STEPS_PER_DEGREE if len(stops) else np.median(middles, axis=0, keepdims=True)
    centre = targets[0, 1]
    for street in streets[_chosen(streets, middles, targets, everywhere=not len(stops))].tolist():
        _, lon, _, reach, first, count, name_first, name_count = street
        steps = np.diff(points[first : first + count], axis=0, prepend=0)
        steps[0, 1] += _TURN * round((centre - lon) / _TURN)
        name = names[name_first : name_first + name_count].tobytes().decode(errors="replace")
        kind = "major" if reach >= _LEAST_MAJOR_REACH else "minor"
        found[kind].append((name, steps.ravel().tolist()))
    return found


def _chosen(streets: np.ndarray, middles: Ints, stops: Floats, everywhere: bool) -> Ints:
    """The streets in a square round the stops. Of too many, the small and far ones are left out."""
    from scipy.spatial import KDTree

    origin = stops[0]
    scale = (1, np.cos(np.radians(origin[0] / STEPS_PER_DEGREE)))

    def flat(steps: np.ndarray) -> Floats:
        return ((steps - origin + _TURN / 2) % _TURN - _TURN / 2) * scale

    places, stops = flat(middles), flat(stops)
    low, high = stops.min(axis=0), stops.max(axis=0)
    half_side = np.inf if everywhere else (high - low).max() + LEAST_MARGIN
    outside = np.abs(places - (low + high) / 2).max(axis=1) - streets["radius"]
    near = np.flatnonzero(outside <= half_side)
    distances = KDTree(stops).query(places[near])[0] - streets["radius"][near]
    ranked = near[np.argsort(distances / streets["reach"][near], kind="stable")]
    return np.sort(ranked[np.cumsum(streets["count"][ranked]) <= MOST_POINTS])


def _write_index(path: Path, folder: Path) -> None:
    streets, points, names = array("i"), array("i"), bytearray()
    try:
        for reach, name, lats, lons in _read_map(path):
            south, north, west, east = min(lats), max(lats), min(lons), max(lons)
            radius = max(north - south, east - west) // 2
            streets.extend(((south + north) // 2, (west + east) // 2, radius, reach))
            streets.extend((len(points) // 2, len(lats), len(names), len(name)))
            points.extend(step for point in zip(lats, lons, strict=True) for step in point)
            names += name
    except (RuntimeError, ValueError) as error:
        raise FileError(f"{path}: cannot read the streets of this map: {error}") from None
    np.save(folder / "streets.npy", np.frombuffer(streets, _STREET))
    np.save(folder / "points.npy", np.frombuffer(points, np.intc).reshape(-1, 2))
    np.save(folder / "names.npy", np.frombuffer(names, np.uint8))


def _read_map(path: Path) -> Iterator[tuple[int, bytes, list[int], list[int]]]:
    """Yields each street's reach, its name, and its latitudes and longitudes in steps."""
    import osmium

    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()  # an extract cuts the ways at its edge
    # The nodes have a pass of their own, as some exports have them after the ways.
    with osmium.io.Reader(path, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    is_street = osmium.filter.TagFilter(*(("highway", kind) for kind in _REACH))
    ways: Any = osmium.FileProcessor(path, osmium.osm.WAY).with_filter(is_street)
    for way in ways.with_filter(locations):
        reach, name = _REACH[way.tags["highway"]], way.tags.get("name", "").encode()
        nodes = (node.location for node in way.nodes)
        for is_known, run in groupby(nodes, lambda location: location.valid()):
            if is_known and len(line := list(run)) > 1:
                lats = [round(location.lat * STEPS_PER_DEGREE) for location in line]
                lons = [round(location.lon * STEPS_PER_DEGREE) for location in line]
                yield reach, name, lats, lons
