"""What a request asks of the solver, under the names of VROOM's flags."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from vrppd_gpu.formats.vroom import values
from vrppd_gpu.formats.vroom.validation import JsonObject

MOST_EXPLORATION = 5


def _number(value: Any) -> float | None:
    """Reads a number, which may be text. As in vroom-express, any other value is no option."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    if not values.is_number(value):
        return None
    if not value >= 0:
        raise values.wrong("a number from 0 on", value)
    return float(min(value, values.LARGEST))


Number = Annotated[float | None, BeforeValidator(_number)]
Level = Annotated[Number, AfterValidator(lambda level: level and min(level, MOST_EXPLORATION))]


class VroomOptions(JsonObject):
    """What the request asks of the solver. Any other option is accepted, and changes nothing."""

    geometry: values.Switch = Field(
        default=False, alias="g", description="Add each route's geometry."
    )
    plan_mode: values.Switch = Field(
        default=False, alias="c", description="Only time and check the routes in the `steps`."
    )
    seconds: Number = Field(default=None, alias="l", description="Search for at most so long.")
    threads: Number = Field(default=None, alias="t", description="Use at most this many threads.")
    exploration: Level = Field(
        default=None, alias="x", description="The effort, from 0 to the default of 5."
    )

    @classmethod
    def of(cls, document: Any) -> Self:
        """Reads the options of a decoded request, and nothing else of it."""
        return cls.read(document.get("options") if isinstance(document, Mapping) else {}, "options")

    @model_validator(mode="before")
    @classmethod
    def _ignore_all_but_objects(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping) else {}  # PHP writes an empty one as []
