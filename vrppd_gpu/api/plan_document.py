"""The types of `Result.to_dict`. docs/outputs.md says what each key means."""

from typing import NotRequired, TypedDict

from vrppd_gpu.model.outcome import Ending
from vrppd_gpu.runtime.records import Facts, RunSettings


class PlaceDocument(TypedDict):
    row: int
    id: NotRequired[str]
    name: NotRequired[str]
    coordinates: NotRequired[list[float]]
    extras: NotRequired[dict[str, str]]


class OrderDocument(PlaceDocument):
    delivery: list[float]
    pickup: list[float]
    partner_row: NotRequired[int]
    prize: NotRequired[float]


class UnservedDocument(OrderDocument):
    reason: str
    code: str | None


class StayDocument(TypedDict):
    arrival: float
    start: float
    departure: float
    load: list[float]


class StopDocument(OrderDocument, StayDocument):
    trip: int
    setup: float
    done: bool
    late: NotRequired[float]


class ReloadDocument(StayDocument):
    position: int
    depot: str
    depot_row: int


class RouteDocument(TypedDict):
    vehicle: int
    vehicle_type: str
    depot: str
    depot_row: int
    driver: NotRequired[str]
    cost: float
    distance: float
    departure: float
    arrival: float
    capacity: list[float | None]
    load: list[float]
    peak_load: list[float]
    wages: float
    driving: float
    lateness: NotRequired[float]
    late_cost: NotRequired[float]
    start: PlaceDocument | None
    end: PlaceDocument | None
    stops: list[StopDocument]
    reloads: list[ReloadDocument]
    breaks: list[dict[str, float]]


class PassedOverDocument(PlaceDocument):
    served_instead: PlaceDocument


class PlacementDocument(TypedDict):
    vehicle: int
    name: str
    start: float | None


class ChangeDocument(PlaceDocument):
    changed_vehicle: bool
    moved_in_time: bool
    off_usual: bool
    before: PlacementDocument | None
    after: PlacementDocument


class PlanDocument(TypedDict):
    format: str
    version: int
    problem: dict[str, object]
    cost: float
    distance: float
    uncollected_prizes: float
    lateness: NotRequired[float]
    late_cost: NotRequired[float]
    feasible: bool
    violations: list[str]
    routes: list[RouteDocument]
    unserved: list[UnservedDocument]
    passed_over: NotRequired[list[PassedOverDocument]]
    changes: NotRequired[list[ChangeDocument]]
    state: dict[str, object] | None
    settings: RunSettings
    versions: dict[str, str]
    facts: Facts
    iterations: int
    seconds: float
    ended_by: Ending | None
    profile: dict[str, float]
    history: list[dict[str, float | None]]
