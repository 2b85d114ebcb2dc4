"""What /docs says of the routes. A problem and a reply are described by VROOM's schema."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from vrppd_gpu.formats.vroom.schema import VroomRequest, VroomReply
from vrppd_gpu.server.errors import Failure
from vrppd_gpu.server.settings import ServerSettings

EXAMPLE = {
    "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [10]}],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [4]},
        {"id": 2, "location_index": 2, "pickup": [7]},
    ],
    "matrices": {"car": {"durations": [[0, 300, 500], [300, 0, 240], [500, 240, 0]]}},
    "options": {"l": 0.2},
}


def description(settings: ServerSettings) -> str:
    return (
        "Plans vehicle routes. Problems and replies are in VROOM's JSON format: times are in "
        "seconds, distances in metres, and places are [longitude, latitude].\n\n"
        f"This server takes up to {settings.max_tasks:,} tasks and as many vehicles, in up to "
        f"{settings.max_mb:g} MB, and searches for up to {settings.max_seconds:g} s. "
        f"It solves {settings.searches} at a time, while up to {settings.queue} requests wait."
    )


class ErrorReply(BaseModel):
    code: int
    error: str


def _json(model: type[BaseModel], **more: Any) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": _REFERENCES[model, "validation"], **more}}}


_REFERENCES, _SCHEMAS = models_json_schema(
    [(model, "validation") for model in (VroomRequest, VroomReply, ErrorReply)],
    ref_template="#/components/schemas/{model}",
)
_ERRORS = {
    status: " ".join(f"Code {one.code}: {one.meaning}." for one in Failure if one.status == status)
    for status in sorted({failure.status for failure in Failure})
}

COMPONENTS = {
    "schemas": _SCHEMAS["$defs"],
    "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
}
HEALTH: dict[str, Any] = {
    "summary": "Whether the server is ready",
    "responses": {200: {"description": "It is."}, 503: {"description": "Not yet."}},
}
SOLVE: dict[str, Any] = {
    "summary": "Solve a problem",
    "responses": {
        200: {"description": "Code 0, and the plan.", **_json(VroomReply)},
        **{status: {"description": text, **_json(ErrorReply)} for status, text in _ERRORS.items()},
    },
    "openapi_extra": {
        "requestBody": {"required": True, **_json(VroomRequest, example=EXAMPLE)},
        "security": [{}, {"token": []}],
    },
}
