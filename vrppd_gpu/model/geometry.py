"""Distances between points."""

import numpy as np

from vrppd_gpu.model.numbers import Floats

EARTH_RADIUS_KM = 6371.0088


def on_unit_sphere(degrees: Floats) -> Floats:
    """Turns (latitude, longitude) into points in space, where the nearest stays the nearest."""
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def straight_line(points: Floats, origins: np.ndarray, targets: np.ndarray) -> Floats:
    return np.sqrt(sum((axis[origins] - axis[targets]) ** 2 for axis in points.T))


def km_between(origins: Floats, targets: Floats) -> Floats:
    """The great-circle distances between rows of (latitude, longitude). One may be a single row."""
    chords = on_unit_sphere(origins) - on_unit_sphere(targets)
    return great_circle_km(np.linalg.norm(chords, axis=1))


def great_circle_km(chord: Floats) -> Floats:
    """The length of the arc over a chord of the unit sphere."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1.0))
