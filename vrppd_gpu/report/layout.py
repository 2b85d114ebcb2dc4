"""Projects the nodes onto a plane, for drawing."""

import numpy as np

from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem

MERCATOR_LIMIT = 85.0511  # degrees of latitude, the limit of Web Mercator tiles
LANDMARKS = 200
SKETCH_CAVEAT = "The stops have no coordinates, so the map is a sketch made from their distances."


def lay_out(problem: Problem) -> Floats:
    """(x, y) for each node, with y upwards. Geographic problems use Web Mercator, scaled to 1."""
    if problem.coordinates is None:
        assert problem.distances is not None
        return _sketch(problem.distances)
    if problem.geographic:
        return _mercator(problem.coordinates, problem.depots[0])
    return problem.coordinates


def _mercator(degrees: Floats, centre: int) -> Floats:
    latitude, longitude = degrees.T
    # Around the depot, so that a plan across the antimeridian stays in one piece.
    longitude = (longitude - longitude[centre] + 180) % 360 - 180 + longitude[centre]
    latitude = np.radians(np.clip(latitude, -MERCATOR_LIMIT, MERCATOR_LIMIT))
    return np.column_stack([longitude / 360, np.arcsinh(np.tan(latitude)) / (2 * np.pi)])


def _sketch(distances: Floats) -> Floats:
    """Landmark multidimensional scaling (de Silva and Tenenbaum 2004)."""
    size = len(distances)
    landmarks = np.linspace(0, size - 1, min(size, LANDMARKS)).astype(int)
    either_way = np.minimum(distances[:, landmarks], distances[landmarks].T)
    squares = _bridge_missing_roads(either_way, landmarks) ** 2
    among = squares[landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    spreads, axes = np.linalg.eigh(-centred / 2)
    points = np.zeros((size, 2))
    for axis, index in enumerate(np.argsort(-spreads)[:2]):
        if spreads[index] > 1e-9 * spreads.max():  # else the nodes lie on a line, or at one point
            direction = axes[:, index] / np.sqrt(spreads[index])
            points[:, axis] = (among.mean(axis=0) - squares) @ direction / 2
    return points


def _bridge_missing_roads(lengths: Floats, landmarks: np.ndarray) -> Floats:
    """Replaces each length by the shortest path through landmarks, which fills missing roads."""
    for column, landmark in enumerate(landmarks):
        lengths = np.minimum(lengths, lengths[:, [column]] + lengths[landmark])
    reachable = np.isfinite(lengths)
    return np.where(reachable, lengths, lengths[reachable].max())
