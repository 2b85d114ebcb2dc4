"""What /docs says of the routes. A problem and a reply are described by VROOM's schema."""

from typing import Any

from pydantic import BaseModel, Field
from pydantic.json_schema import models_json_schema
from starlette.responses import PlainTextResponse

from vrppd_gpu.formats.vroom.places import PlacesReply
from vrppd_gpu.formats.vroom.schema import VroomReply, VroomRequest
from vrppd_gpu.server.errors import Failure
from vrppd_gpu.server.jobs import Status
from vrppd_gpu.server.settings import SMALL_TASKS, ServerSettings

EXAMPLE: dict[str, Any] = {
    "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [10]}],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [4]},
        {"id": 2, "location_index": 2, "pickup": [7]},
    ],
    "matrices": {"car": {"durations": [[0, 300, 500], [300, 0, 240], [500, 240, 0]]}},
}
# Job 1 is in the plan, and job 2 is the new order.
PLACES_EXAMPLE = EXAMPLE | {
    "vehicles": [EXAMPLE["vehicles"][0] | {"steps": [{"type": "job", "id": 1}]}]
}


def description(settings: ServerSettings) -> str:
    return (
        "Plans vehicle routes. Problems and replies are in VROOM's JSON format: times are in "
        "seconds, distances in metres, and places are [longitude, latitude].\n\n"
        f"This server takes up to {settings.max_tasks:,} tasks and as many vehicles, in up to "
        f"{settings.max_mb:g} MB, and searches for up to {settings.max_seconds:g} s. "
        f"It solves {settings.searches} at a time, and beside that {settings.small_searches} with "
        f"up to {SMALL_TASKS} tasks, while up to {settings.queue:,} requests wait. It holds "
        f"{settings.max_jobs:,} searches under /jobs, each for {settings.job_minutes:g} minutes "
        "after its end. A request may be compressed with gzip or deflate."
    )


class ErrorReply(BaseModel):
    code: int
    error: str


class JobReply(BaseModel):
    id: str = Field(description="Whoever knows it can read and cancel the search.")
    status: Status
    error: ErrorReply | None = Field(description="Why it has failed.")
    plan: VroomReply | None = Field(description="The best so far.")


def _json(model: type[BaseModel], **more: Any) -> dict[str, Any]:
    return {"content": {"application/json": {"schema": _REFERENCES[model, "validation"], **more}}}


_REFERENCES, _SCHEMAS = models_json_schema(
    [
        (model, "validation")
        for model in (VroomRequest, VroomReply, PlacesReply, JobReply, ErrorReply)
    ],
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


def _route(summary: str, status: int, answer: dict[str, Any], **extra: Any) -> dict[str, Any]:
    errors = {code: {"description": text, **_json(ErrorReply)} for code, text in _ERRORS.items()}
    return {
        "summary": summary,
        "status_code": status,
        "responses": {status: answer, **errors},
        "openapi_extra": {"security": [{}, {"token": []}], **extra},
    }


def _request(example: dict[str, Any]) -> dict[str, Any]:
    return {"required": True, **_json(VroomRequest, example=example)}


_JOB = {"description": "The state of the search.", **_json(JobReply)}
_ID = [{"name": "id", "in": "path", "required": True, "schema": {"type": "string"}}]

SOLVE = _route(
    "Solve a problem",
    200,
    {"description": "Code 0, and the plan.", **_json(VroomReply)},
    requestBody=_request(EXAMPLE),
)
PLACES = _route(
    "Find where a new order fits in a plan",
    200,
    {"description": "Code 0, and the cheapest places.", **_json(PlacesReply)},
    requestBody=_request(PLACES_EXAMPLE),
)
START_JOB = _route(
    "Start a search that uses all of its time limit",
    202,
    _JOB,
    requestBody=_request(EXAMPLE | {"options": {"l": 10}}),
)
READ_JOB = _route("Read a search's best plan so far", 200, _JOB, parameters=_ID)
CANCEL_JOB = _route("Cancel a search, and keep its best plan", 200, _JOB, parameters=_ID)
METRICS = _route(
    "Read the counts and times, for Prometheus",
    200,
    {"description": "In Prometheus's text format.", "content": {"text/plain": {}}},
) | {"response_class": PlainTextResponse}
