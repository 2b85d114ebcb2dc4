"""What /docs says of the routes. It only describes: `formats/vroom/` is what reads a problem."""

from typing import Any

from vrppd_gpu.server.settings import Settings

Schema = dict[str, Any]

EXAMPLE = {
    "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [10]}],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [4]},
        {"id": 2, "location_index": 2, "pickup": [7]},
    ],
    "matrices": {"car": {"durations": [[0, 300, 500], [300, 0, 240], [500, 240, 0]]}},
    "options": {"l": 0.2},
}


def description(settings: Settings) -> str:
    return (
        "Plans vehicle routes. Problems and replies are in VROOM's JSON format: times are in "
        "seconds, distances in metres, and places are [longitude, latitude].\n\n"
        f"This server takes up to {settings.max_tasks:,} tasks and as many vehicles, in up to "
        f"{settings.max_mb:g} MB, and searches for up to {settings.max_seconds:g} s. "
        f"It solves {settings.searches} at a time, while up to {settings.queue} requests wait."
    )


def _object(*required: str, **properties: Schema) -> Schema:
    return {"type": "object", "required": [*required], "properties": properties}


def _list(items: Schema, length: int | None = None) -> Schema:
    sizes = {"minItems": length, "maxItems": length} if length else {}
    return {"type": "array", "items": items, **sizes}


def _by_name(values: Schema) -> Schema:
    return {"type": "object", "additionalProperties": values}


def _named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _json(schema: str, **more: Any) -> Schema:
    return {"content": {"application/json": {"schema": _named(schema), **more}}}


def _wholes(*names: str) -> dict[str, Schema]:
    return dict.fromkeys(names, _WHOLE)


_WHOLE, _NUMBER, _TEXT = {"type": "integer"}, {"type": "number"}, {"type": "string"}
_WHOLES, _PLACE, _WINDOW = _list(_WHOLE), _list(_NUMBER, 2), _list(_WHOLE, 2)
_MATRIX = _list(_WHOLES)
_TASK = {
    **_wholes("id", "location_index", "setup", "service"),
    "description": _TEXT,
    "location": _PLACE,
    "setup_per_type": _by_name(_WHOLE),
    "service_per_type": _by_name(_WHOLE),
    "time_windows": _list(_WINDOW),
}
_TOTALS = {
    **_wholes("cost", "setup", "service", "duration", "waiting_time", "priority", "distance"),
    "delivery": _WHOLES,
    "pickup": _WHOLES,
}
_OPTIONS = {
    "g": {"type": "boolean", "description": "Add each route's geometry."},
    "l": {"type": "number", "description": "Search for this many seconds."},
    "t": {"type": "integer", "description": "Use at most this many threads."},
}
_SCHEMAS = {
    "Problem": _object(
        "vehicles",
        vehicles=_list(_named("Vehicle")),
        jobs=_list(_named("Job")),
        shipments=_list(_named("Shipment")),
        matrices=_by_name(_object(durations=_MATRIX, distances=_MATRIX, costs=_MATRIX)),
        options=_object(**_OPTIONS),
    ),
    "Job": _object(
        "id", **_TASK, delivery=_WHOLES, pickup=_WHOLES, skills=_WHOLES, priority=_WHOLE
    ),
    "Shipment": _object(
        "pickup",
        "delivery",
        pickup=_object("id", **_TASK),
        delivery=_object("id", **_TASK),
        amount=_WHOLES,
        skills=_WHOLES,
        priority=_WHOLE,
    ),
    "Vehicle": _object(
        "id",
        **_wholes("id", "start_index", "end_index", "max_tasks", "max_travel_time", "max_distance"),
        description=_TEXT,
        profile=_TEXT,
        type=_TEXT,
        start=_PLACE,
        end=_PLACE,
        capacity=_WHOLES,
        skills=_WHOLES,
        time_window=_WINDOW,
        speed_factor=_NUMBER,
        costs=_object(**_wholes("fixed", "per_hour", "per_task_hour", "per_km")),
        breaks=_list(
            _object("id", id=_WHOLE, service=_WHOLE, time_windows=_list(_WINDOW), max_load=_WHOLES)
        ),
        steps=_list(_object("type", type=_TEXT, id=_WHOLE)),
    ),
    "Reply": _object(
        "code",
        "summary",
        "routes",
        "unassigned",
        code=_WHOLE,
        summary=_object(**_TOTALS, routes=_WHOLE, unassigned=_WHOLE),
        routes=_list(
            _object(**_TOTALS, vehicle=_WHOLE, steps=_list(_named("Step")), geometry=_TEXT)
        ),
        unassigned=_list(_object(id=_WHOLE, type=_TEXT, location=_PLACE)),
    ),
    "Step": _object(
        "type",
        type={"enum": ["start", "job", "pickup", "delivery", "break", "end"]},
        **_wholes("id", "location_index", "arrival", "duration", "distance"),
        **_wholes("setup", "service", "waiting_time"),
        location=_PLACE,
        load=_WHOLES,
    ),
    "Error": _object("code", "error", code=_WHOLE, error=_TEXT),
}
_ERRORS = {
    400: "Code 2: the problem has a fault.",
    401: "Code 2: the token is missing or wrong.",
    403: "Code 2: a page of another site sent it.",
    408: "Code 2: the upload took too long.",
    413: "Code 4: the request is past a limit.",
    500: "Code 3: the roads could not be found. Code 1: a fault in the server.",
    503: "Code 1: the server is starting, full or stopping. Try again.",
}

COMPONENTS = {
    "schemas": _SCHEMAS,
    "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
}
HEALTH: dict[str, Any] = {
    "summary": "Whether the server is ready",
    "responses": {200: {"description": "It is."}, 503: {"description": "Not yet."}},
}
SOLVE: dict[str, Any] = {
    "summary": "Solve a problem",
    "responses": {
        200: {"description": "Code 0, and the plan.", **_json("Reply")},
        **{status: {"description": text, **_json("Error")} for status, text in _ERRORS.items()},
    },
    "openapi_extra": {
        "requestBody": {"required": True, **_json("Problem", example=EXAMPLE)},
        "security": [{}, {"token": []}],
    },
}
