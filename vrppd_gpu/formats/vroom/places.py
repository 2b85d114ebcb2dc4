"""The reply that says where a request's new orders fit into its vehicles' `steps`."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from pydantic import BaseModel, Field

from vrppd_gpu.formats.vroom.index import RequestIndex
from vrppd_gpu.formats.vroom.reply import reply
from vrppd_gpu.formats.vroom.schema import VroomVehicle
from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import DrivenRoute, RouteSchedule


class TaskName(BaseModel):
    """A task, as a vehicle's `steps` name it."""

    type: Literal["job", "pickup", "delivery"]
    id: int


class PlacedStep(TaskName):
    """A task of the order at its place. Times are in seconds, on the request's clock."""

    position: int = Field(
        description="Its index in the vehicle's `steps`, once they have the order."
    )
    after: TaskName | None = Field(description="The task before it, or null if it is the first.")
    arrival: int
    service_start: int = Field(description="After any wait. Any set-up begins then.")


class OrderPlace(BaseModel):
    """One place where an order fits."""

    vehicle: int = Field(description="The vehicle's id.")
    added_cost: int = Field(description="With the fixed cost, if the vehicle was unused.")
    steps: list[PlacedStep] = Field(description="The job, or the pickup and the delivery.")


class NewOrder(TaskName):
    """A job that is in no vehicle's `steps`, or such a shipment, which goes by its pickup."""

    places: list[OrderPlace] = Field(description="The cheapest first. Empty if it fits nowhere.")


class PlacesReply(BaseModel):
    """Where each new order would fit, if it were the only one to be added."""

    code: Literal[0] = 0
    orders: list[NewOrder]


class PlaceWriter:
    """Describes places in the plan of a request's `steps`, with VROOM's times and costs."""

    def __init__(self, problem: Problem, drive: Callable[[Route], DrivenRoute]) -> None:
        """Takes the function that drives the given routes, which may have cached them."""
        self._problem, self._drive = problem, drive
        self._index: RequestIndex = problem.source.vroom
        self._costs: dict[int, int] = {}  # of the given routes, by vehicle id
        self._servers = {
            self._index.rows[step.type, step.id]: vehicle
            for group in self._index.vehicles
            for vehicle in group
            for step in vehicle.task_steps
        }

    def order(self, stops: Sequence[int], schedules: Sequence[RouteSchedule]) -> NewOrder:
        """Describes an order's places, each of which is given as its route with the order."""
        places = [self._place(stops, schedule) for schedule in schedules]
        places.sort(key=lambda place: place.added_cost)  # rounding may have changed the order
        return NewOrder(**self._name(stops[0]), places=places)

    def _place(self, stops: Sequence[int], schedule: RouteSchedule) -> OrderPlace:
        route, record = schedule.route, self._record(schedule)
        given = route.without(stops, ())
        vehicle = self._vehicle(given)
        if vehicle.id not in self._costs and given.stops:
            self._costs[vehicle.id] = self._record(self._drive(given).schedule)["cost"]
        times = {(step["type"], step.get("id")): step for step in record["steps"]}
        names: list[tuple[str, int]] = [(step.type, step.id) for step in vehicle.steps]
        steps = []
        for stop in stops:
            at, task = route.stops.index(stop), self._index.tasks[stop]
            after = TaskName(**self._name(route.stops[at - 1])) if at else None
            position = int(bool(names) and names[0][0] == "start")
            if after:
                position = names.index((after.type, after.id)) + 1
            names.insert(position, (task.type, task.id))
            timed = times[task.type, task.id]
            steps.append(
                PlacedStep(
                    **self._name(stop),
                    position=position,
                    after=after,
                    arrival=timed["arrival"],
                    service_start=timed["arrival"] + timed["waiting_time"],
                )
            )
        added_cost = record["cost"] - self._costs.get(vehicle.id, 0)
        return OrderPlace(vehicle=vehicle.id, added_cost=added_cost, steps=steps)

    def _vehicle(self, route: Route) -> VroomVehicle:
        """The vehicle that drives a given route or, for an empty one, the first that is unused."""
        if route.stops:
            return self._servers[route.stops[0]]
        return next(one for one in self._index.vehicles[route.vehicle_type] if not one.task_steps)

    def _record(self, schedule: RouteSchedule) -> Any:
        """A feasible route as VROOM's reply has it."""
        audit = CheckReport(schedule.cost, schedule.distance, (schedule,), ())
        return reply(Outcome(problem=self._problem, plan=Plan((schedule.route,)), audit=audit))[
            "routes"
        ][0]

    def _name(self, row: int) -> dict[str, Any]:
        task = self._index.tasks[row]
        return {"type": task.type, "id": task.id}
