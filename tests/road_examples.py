"""Three stops on a meridian, 1.1 km apart, and the roads between them."""

import math

STOPS = [
    ["id", "name", "lat", "lon", "demand"],
    ["001", "Works", 52.5, 13.4, 0],
    ["002", "Bar", 52.51, 13.4, 1],
    ["003", "Inn", 52.52, 13.4, 1],
]
MATRIX = [[0, 1.5, 3], [2, 0, math.inf], [4, 2.25, 0]]
