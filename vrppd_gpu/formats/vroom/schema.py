"""The keys of VROOM's JSON. These classes validate it, and the server's /docs is made from them."""

import math
from collections.abc import Collection
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, Field, SkipValidation, model_validator

from vrppd_gpu.formats.vroom import values
from vrppd_gpu.formats.vroom.options import VroomOptions
from vrppd_gpu.formats.vroom.validation import Derived, JsonObject
from vrppd_gpu.formats.vroom.values import (
    ANY_TIME,
    Amount,
    ByName,
    Id,
    Items,
    Point,
    Text,
    TimeWindows,
    Whole,
    at_most,
    must_be,
)
from vrppd_gpu.model.limits import MAX_BREAKS, MAX_MATRIX_STOPS

HOUR = 3600
TICKS = 100  # in a second: VROOM keeps time in hundredths
TASK_TYPES = ("job", "pickup", "delivery")


StepType = Literal["start", "job", "pickup", "delivery", "break", "end"]
SpeedFactor = Annotated[
    float, must_be("from 0.001 to 5", lambda one: values.is_number(one) and 0.001 <= one <= 5)
]
Matrix = SkipValidation[list[list[Whole]] | None]  # `matrices` validates it, many times as fast


class Location(NamedTuple):
    place: str  # in the request: of the key for its coordinates
    matrix_index: int | None
    point: tuple[float, float] | None  # (longitude, latitude)


class VroomTask(JsonObject):
    """The work at one location: a job, or one end of a shipment."""

    id: Id
    description: Text = ""
    point: Point | None = Field(default=None, alias="location")
    location_index: Whole | None = None
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: ByName[Whole] = Field(default_factory=dict)
    service_per_type: ByName[Whole] = Field(default_factory=dict)
    windows: TimeWindows = Field(default_factory=lambda: (ANY_TIME,), alias="time_windows")

    @property
    def location(self) -> Location:
        return Location(self.at("location"), self.location_index, self.point)

    @model_validator(mode="after")
    def _require_location(self) -> Self:
        if self.point is None and self.location_index is None:
            raise ValueError("needs a location or a location_index")
        return self


class VroomJob(VroomTask):
    """A task with its goods. Its `amount` is the old name of `delivery`."""

    type: Derived[str] = "job"  # the ends of shipments become jobs of the other TASK_TYPES
    delivery: Amount = ()
    pickup: Amount = ()
    amount: Amount = ()
    skills: Items[Whole] = ()
    priority: values.Priority = 0

    @classmethod
    def known_keys(cls, given: Collection[str]) -> frozenset[str]:
        keys = super().known_keys(given)
        return keys - {"amount"} if "delivery" in given or "pickup" in given else keys


class VroomShipment(JsonObject):
    """Goods that one vehicle takes from a pickup to a delivery."""

    NESTED = ("pickup", "delivery")
    pickup: VroomTask
    delivery: VroomTask
    amount: Amount = ()
    skills: Items[Whole] = ()
    priority: values.Priority = 0


class VroomBreak(JsonObject):
    id: Id
    description: Text = ""
    service: Whole = 0
    windows: TimeWindows = Field(default_factory=lambda: (ANY_TIME,), alias="time_windows")
    max_load: Amount = ()


class VroomCosts(JsonObject):
    fixed: Whole = 0
    per_hour: Whole = HOUR
    per_task_hour: Whole = 0
    per_km: Whole = 0


class VroomStep(JsonObject):
    """A step of a route."""

    WITH_ID: ClassVar[tuple[str, ...]] = TASK_TYPES  # the types of step whose id is read
    type: Annotated[
        StepType,
        must_be(
            "start, job, pickup, delivery, break or end",
            lambda kind: isinstance(kind, str) and kind in get_args(StepType),
        ),
    ]
    id: Id

    @model_validator(mode="before")
    @classmethod
    def _ignore_other_ids(cls, value: Any) -> dict[str, Any]:
        step = values.as_object(value)
        return step if str(step.get("type")) in cls.WITH_ID else step | {"id": 0}


class PlannedStep(VroomStep):
    """A step of a given route. Only plan mode keeps its times, and the places of its breaks."""

    WITH_ID = (*TASK_TYPES, "break")
    service_at: Whole | None = None
    service_after: Whole | None = None
    service_before: Whole | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The earliest and the latest time at which plan mode may start the step."""
        latest = [time for time in (self.service_at, self.service_before) if time is not None]
        return max(self.service_at or 0, self.service_after or 0), min(latest, default=math.inf)


class VroomVehicle(JsonObject):
    NESTED = ("costs", "breaks", "steps")
    position: Derived[int] = 0  # among the request's vehicles
    id: Id
    description: Text = ""
    profile: Annotated[Text, AfterValidator(lambda name: name or "car")] = "car"
    type: Text = ""
    start_point: Point | None = Field(default=None, alias="start")
    start_index: Whole | None = None
    end_point: Point | None = Field(default=None, alias="end")
    end_index: Whole | None = None
    capacity: Amount = ()
    skills: Items[Whole] = ()
    window: values.TimeWindow = Field(default_factory=lambda: ANY_TIME, alias="time_window")
    speed_factor: SpeedFactor = 1.0
    costs: VroomCosts = Field(default_factory=VroomCosts)
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    breaks: Annotated[Items[VroomBreak], at_most(MAX_BREAKS)] = ()
    steps: Annotated[Items[PlannedStep], at_most(2 * MAX_MATRIX_STOPS)] = ()

    @property
    def start(self) -> Location | None:
        return self._location("start", self.start_index, self.start_point)

    @property
    def end(self) -> Location | None:
        return self._location("end", self.end_index, self.end_point)

    @property
    def task_steps(self) -> list[PlannedStep]:
        return [step for step in self.steps if step.type in TASK_TYPES]

    @property
    def pace(self) -> int:
        """The ticks that the vehicle takes for a second of its profile's travel time."""
        return math.floor(1 / self.speed_factor * TICKS + 0.5)

    def _location(self, key: str, index: int | None, point: Point | None) -> Location | None:
        return None if index is None and point is None else Location(self.at(key), index, point)

    @model_validator(mode="after")
    def _require_location(self) -> Self:
        if self.start is None and self.end is None:
            raise ValueError("needs a start or an end")
        return self


class VroomMatrices(JsonObject):
    durations: Matrix = None
    distances: Matrix = None
    costs: Matrix = None


class VroomRequest(JsonObject):
    """A problem. Its `matrix` is the old name of a profile's `durations`."""

    NESTED = ("vehicles", "jobs", "shipments", "matrices")
    options: VroomOptions = Field(default_factory=VroomOptions)
    vehicles: Annotated[Items[VroomVehicle], at_most(MAX_MATRIX_STOPS)]
    jobs: Annotated[Items[VroomJob], at_most(MAX_MATRIX_STOPS)] = ()
    shipments: Annotated[Items[VroomShipment], at_most(MAX_MATRIX_STOPS // 2)] = ()
    matrices: ByName[VroomMatrices] = Field(default_factory=dict)
    matrix: Matrix = None


# Of a reply that is read as a plan, only the vehicles and the steps are validated.
Figure = Annotated[SkipValidation[int], Field(default=None)]
Figures = Annotated[SkipValidation[list[int]], Field(default=None)]


class ReplyTask(VroomStep):
    location: SkipValidation[Point | None] = None
    location_index: Figure


class ReplyStep(ReplyTask):
    arrival: Figure
    duration: Figure
    distance: Figure
    setup: Figure
    service: Figure
    waiting_time: Figure
    load: Figures


class ReplyTotals(JsonObject):
    cost: Figure
    setup: Figure
    service: Figure
    duration: Figure
    waiting_time: Figure
    priority: Figure
    distance: Figure
    delivery: Figures
    pickup: Figures


class ReplySummary(ReplyTotals):
    routes: Figure
    unassigned: Figure


class ReplyRoute(ReplyTotals):
    NESTED = ("steps",)
    vehicle: Id
    steps: Items[ReplyStep] = ()
    geometry: SkipValidation[str] = ""


class VroomReply(JsonObject):
    NESTED = ("routes", "unassigned")
    code: Figure
    summary: SkipValidation[ReplySummary | None] = None
    routes: Items[ReplyRoute] = ()
    unassigned: Items[ReplyTask] = ()
