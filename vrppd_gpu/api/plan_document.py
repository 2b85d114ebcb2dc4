"""The keys of a .json plan and of `Result.to_dict`. They are a stored format: none may go."""

from typing import NotRequired, TypedDict

from vrppd_gpu.model.outcome import Ending
from vrppd_gpu.runtime.records import Facts, RunSettings


class PlaceDocument(TypedDict):
    """A stop, a depot, or a vehicle's own start or end.

    Attributes:
        row: Its number in the problem, counted from 0.
        id: Its id, if the problem has ids.
        name: Its name, if the problem has names.
        coordinates: Its latitude and longitude, or its x and y.
        extras: Its cells in the columns that the solver does not use, by header.
    """

    row: int
    id: NotRequired[str]
    name: NotRequired[str]
    coordinates: NotRequired[list[float]]
    extras: NotRequired[dict[str, str]]


class OrderDocument(PlaceDocument):
    """A place with the goods that are delivered and collected there.

    Attributes:
        delivery: The amount delivered, for each load unit.
        pickup: The amount collected, for each load unit.
        partner_row: For a shipment, the row of its other stop.
        prize: What it costs to leave the stop out, if the stop is optional.
    """

    delivery: list[float]
    pickup: list[float]
    partner_row: NotRequired[int]
    prize: NotRequired[float]


class UnservedDocument(OrderDocument):
    """A stop that the plan leaves out.

    Attributes:
        reason: Why it is left out, in words.
        code: The kind of reason, for programs.
    """

    reason: str
    code: str | None


class StayDocument(TypedDict):
    """A vehicle's time at one place.

    Attributes:
        arrival: When the vehicle arrives.
        start: When the service starts, after any wait.
        departure: When the vehicle leaves.
        load: What the vehicle carries as it leaves.
    """

    arrival: float
    start: float
    departure: float
    load: list[float]


class StopDocument(OrderDocument, StayDocument):
    """A stop on a route.

    Attributes:
        trip: The vehicle's trip, counted from 1.
        setup: The set-up time that is spent here.
        done: Whether the stop was served before the day was re-planned.
        late: How late the service starts, if the problem has a late cost.
    """

    trip: int
    setup: float
    done: bool
    late: NotRequired[float]


class ReloadDocument(StayDocument):
    """A visit to a depot between two trips.

    Attributes:
        position: The number of the route's stops that come before it.
        depot: The depot's name. If a plan that is read back omits it, it is the route's depot.
        depot_row: The depot's number in the problem.
    """

    position: int
    depot: str
    depot_row: int


class RouteDocument(TypedDict):
    """All that one vehicle does.

    Attributes:
        vehicle: The route's number, counted from 1.
        vehicle_type: The name of the vehicle's type.
        depot: The name of its depot.
        depot_row: That depot's number in the problem.
        driver: The driver's name, if the fleet gives one.
        cost: The route's whole cost.
        distance: The distance driven.
        departure: When the vehicle leaves its start.
        arrival: When it reaches its end.
        capacity: What it holds, for each load unit. None means no limit.
        load: What it carries as it sets out.
        peak_load: The most that it carries at any time.
        wages: The part of `cost` that is wages.
        driving: The time spent driving.
        lateness: How late its stops are in all, if the problem has a late cost.
        late_cost: The part of `cost` that is for lateness.
        start: Where the route starts. None means anywhere.
        end: Where the route ends. None means anywhere.
        stops: Its stops, in order.
        reloads: Its reloads, in order.
        breaks: Each break has a `start`, an `end`, and a `position`, which counts the stops before
            it. `on_route` is false for a break before the departure or after the arrival. `is_rest`
            marks a rest that `break_after` asks for.
    """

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
    """An alternative that is on no route, because another of its set is served.

    Attributes:
        served_instead: The stop that is served in its place.
    """

    served_instead: PlaceDocument


class PlacementDocument(TypedDict):
    """Who serves a stop in one plan, and when.

    Attributes:
        vehicle: The route's number.
        name: The vehicle's name.
        start: When the service starts.
    """

    vehicle: int
    name: str
    start: float | None


class ChangeDocument(PlaceDocument):
    """A stop that differs from the earlier plan, or is not with its usual driver.

    Attributes:
        changed_vehicle: Whether it has another vehicle than before.
        moved_in_time: Whether its service starts over half an hour earlier or later.
        off_usual: Whether it is off its usual driver, or outside its driver's areas.
        before: Its place in the earlier plan. It is None for a new stop.
        after: Its place in this plan.
    """

    changed_vehicle: bool
    moved_in_time: bool
    off_usual: bool
    before: PlacementDocument | None
    after: PlacementDocument


class VehicleStateDocument(TypedDict):
    """What one vehicle had done when the day was re-planned.

    Attributes:
        vehicle: Its route's number.
        vehicle_type: The name of its type.
        driver: The driver's name, which may be empty.
        depot: The name of its depot.
        departure: When it left its start.
        free: When it can leave its last call.
        bound_for: The depot or the end for which it has already left, if any.
        has_unloaded: Whether it has reached that depot.
        is_out_of_service: Whether it is unavailable, or missing from the fleet.
        calls: Where it has been, each with the place's keys, `arrival`, `start`, `departure` and
            `pickup`, and `is_shipment` where that is true. `kind` is `done`, `reload`, `failed`,
            `no service`, or `next` for a stop that the vehicle is heading for and keeps.
        goods: The orders that came on board in a `trip` and were not delivered in it. Each has
            `amounts`, and either the place's keys or a `caption`. `is_collected` marks a shipment
            that was picked up in that trip.
        breaks: The breaks that it has had, each with a `start`, an `end` and a `number` counted
            from 1. A rest that `break_after` asks for has the number None.
        next_break: The number of the first break that is still due.
    """

    vehicle: int
    vehicle_type: str
    driver: str
    depot: str
    departure: float
    free: float
    bound_for: PlaceDocument | None
    has_unloaded: bool
    is_out_of_service: bool
    calls: list[dict[str, object]]
    goods: list[dict[str, object]]
    breaks: list[dict[str, float | None]]
    next_break: int


class StateDocument(TypedDict):
    """The state of a re-planned day.

    Attributes:
        now: The time from which the day was re-planned.
        vehicles: The vehicles that had set out by then.
    """

    now: float
    vehicles: list[VehicleStateDocument]


class PlanDocument(TypedDict):
    """A plan with the record of its run, as a .json plan holds it.

    Attributes:
        format: Always "vrppd-plan".
        version: The version of the format, which is 3.
        problem: The problem's `name`, its number of `nodes`, whether it is `geographic`, its
            `distance_unit`, `time_unit` and `load_units`, `distances_are_estimates`,
            `times_are_estimates`, the reader's `notes` and `warnings`, and any `margin` and
            `traffic`.
        cost: The plan's whole cost.
        distance: The distance that all vehicles drive.
        uncollected_prizes: The part of `cost` that is for stops left out.
        lateness: How late the stops are in all, if the problem has a late cost.
        late_cost: The part of `cost` that is for lateness.
        feasible: Whether the plan keeps every rule.
        violations: Each broken rule, in words.
        routes: A route for each vehicle that is used.
        unserved: The stops that are left out.
        passed_over: The alternatives that are not needed, if the problem has alternatives.
        changes: The changed stops, if there was a start plan or the problem has usual drivers.
        state: The state of the day, if the day was re-planned.
        settings: The options of the run, with the defaults filled in.
        versions: The versions of the packages that made the plan.
        facts: What else the run found out.
        iterations: The number of iterations of the search.
        seconds: The length of the search.
        ended_by: What ended the search. It is None if there was no search.
        profile: The seconds spent in each phase of the search, summed over the threads.
        history: The costs as the search went on, with the fields of `Progress` as keys.
    """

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
    state: StateDocument | None
    settings: RunSettings
    versions: dict[str, str]
    facts: Facts
    iterations: int
    seconds: float
    ended_by: Ending | None
    profile: dict[str, float]
    history: list[dict[str, float | None]]
