"""The JSON that OSRM's table service returns. It has no labels, so its order is the sheet's."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile, quote
from vrppd_gpu.model import geometry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, require_range

MAX_BYTES = 200 * 2**20
_PER_UNIT = {"distances": 1000, "durations": 60}  # metres to the km, seconds to the minute
_SLACK_KM = 0.1
_FAR_FROM_ROAD_KM = 1.0


def is_json(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return start.startswith(b"{") or path.suffix.lower() == ".json"


def read_osrm(path: Path, builder: ProblemBuilder) -> dict[str, Floats]:
    """Those of "distances" and "durations" that the reply holds."""
    try:
        reply = json.loads("".join(InputFile(path, most_bytes=MAX_BYTES).lines(MAX_BYTES + 1)))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise InputError(f"{place}: the JSON is damaged or cut off") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a table") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None
    if not isinstance(reply, dict):
        raise InputError("this is not OSRM's reply, an object with distances or durations")
    if reply.get("code", "Ok") != "Ok" and not reply.keys() & _PER_UNIT.keys():
        raise InputError(
            f"this is an error from OSRM: {quote(reply.get('message', reply['code']))}"
        )
    found = {key: _matrix(reply[key], key, builder) for key in _PER_UNIT if key in reply}
    if builder.arguments.get("geographic"):
        for side in ("sources", "destinations"):
            if reply.get(side):
                _compare_places(reply[side], side, builder)
    return found


def _matrix(rows: Any, what: str, builder: ProblemBuilder) -> Floats:
    size, name = builder.size, builder.labels.node
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{what} must be a list of rows")
    if {len(rows), *map(len, rows)} != {size}:
        width = next((len(row) for row in rows if len(row) != size), size)
        raise InputError(
            f"the {what} are {len(rows)} by {width}, but there are {size} stops, depots included; "
            "ask OSRM for the sheet's stops, in the sheet's order"
        )
    matrix = np.empty((size, size))
    for at, row in enumerate(rows):
        try:
            if not {*map(type, row)} <= {int, float, type(None)}:
                raise TypeError
            matrix[at] = [math.inf if value is None else value for value in row]
        except (TypeError, OverflowError):
            raise InputError(f"the {what} from {name(at)} must be numbers or null") from None
    matrix[(matrix < 0) & (matrix > -1)] = 0  # OSRM's rounding, between two points of one road
    require_range(matrix, lambda i, j: f"in {what}, {name(i)} to {name(j)}", unbounded=True)
    return matrix / _PER_UNIT[what]


def _compare_places(waypoints: Any, side: str, builder: ProblemBuilder) -> None:
    """OSRM says where on a road it put each point, and how far it moved it to get there."""
    try:
        places = np.array([point["location"] for point in waypoints], float).reshape(
            builder.size, 2
        )
        moved = np.array([point.get("distance", 0) for point in waypoints], float) / 1000
        require_range(np.column_stack([places, moved]), lambda *_: side, signed=True)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{side} must have a location for each of the {builder.size} stops"
        ) from None
    theirs = geometry.on_unit_sphere(places[:, ::-1])
    ours = geometry.on_unit_sphere(builder.arguments["coordinates"])
    gaps = geometry.great_circle_km(np.linalg.norm(theirs - ours, axis=1))
    for row in np.flatnonzero(gaps > moved * 1.01 + _SLACK_KM):
        chords = np.linalg.norm(ours - theirs[row], axis=1)
        if chords.min() < chords[row] / 2:
            raise InputError(
                f"point {row + 1} of the {side} lies at "
                f"{builder.labels.node(int(chords.argmin()))}, not at "
                f"{builder.labels.node(int(row))}; ask OSRM for the stops in the sheet's order"
            )
    if side == "sources" and gaps.max() > _FAR_FROM_ROAD_KM:
        builder.warnings.append(
            f"OSRM put {builder.labels.node(int(gaps.argmax()))} {gaps.max():,.1f} km "
            "from where the sheet has it. Its requests take the longitude first."
        )
