"""Small requests in VROOM's format, and ways between its replies and our plans."""

from itertools import pairwise

import numpy as np

import vrppd_gpu
from vrppd_gpu.formats.plans.builder import PlanBuilder
from vrppd_gpu.formats.plans.vroom import parse_reply
from vrppd_gpu.formats.vroom.reply import reply
from vrppd_gpu.formats.vroom.request import read_request
from vrppd_gpu.model.plan import Plan, Route

# Four locations on a line, 100 s and 1,000 m apart.
DURATIONS = [[100 * abs(a - b) for b in range(4)] for a in range(4)]
DISTANCES = [[10 * seconds for seconds in row] for row in DURATIONS]


def small(vehicle=None, job=None, **keys):
    """Vehicle 1 at location 0, and jobs 1 to 3 at those locations. `job` changes the first."""
    jobs = [{"id": number, "location_index": number} for number in (1, 2, 3)]
    jobs[0] |= job or {}
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0} | (vehicle or {})],
        "jobs": jobs,
        "matrices": {"car": {"durations": DURATIONS}},
    } | keys


def plan_of(problem, *routes):
    """Each route is its vehicle type, and then its tasks' names, as in (0, "job 2", "job 1")."""
    row = problem.labels.ids.index
    planned = [Route(tuple(map(row, r[1:])), problem.fleet[r[0]].depot, r[0]) for r in routes]
    left = set(problem.customers.tolist()).difference(*(route.stops for route in planned))
    return Plan(tuple(planned), tuple(sorted(left)))


def reply_for(document, *routes):
    problem = read_request(document)
    return reply(vrppd_gpu.check(problem, plan_of(problem, *routes)))


def plan_in(answer, problem):
    builder = PlanBuilder(problem, False, print)
    parse_reply(answer, builder)
    return builder.build()


def with_steps(document, answer, *, timed=False):
    """The request with a reply's routes as its vehicles' steps, and if `timed`, their times."""
    routes = {route["vehicle"]: route["steps"] for route in answer["routes"]}

    def step(one):
        # Plan mode refuses a fixed time for a break on the way, even one that VROOM chose.
        is_fixed = timed and one["type"] != "break"
        start = {"service_at": one["arrival"] + one["waiting_time"]} if is_fixed else {}
        return {key: one[key] for key in ("type", "id") if key in one} | start

    return document | {
        "vehicles": [
            vehicle | {"steps": list(map(step, routes.get(vehicle["id"], [])))}
            for vehicle in document["vehicles"]
        ]
    }


class GridRouter:
    """Roads along the meridians and parallels. A degree is 100 km, and cars drive at 10 m/s."""

    def __init__(self, profile="car"):
        self.profile = profile

    def for_profile(self, profile):
        return GridRouter(profile)

    def off_road_warnings(self, points, name, most_metres):
        return [f"{name(row)} is off the road." for row in np.flatnonzero(points[:, 0] > 60)]

    def tables(self, points):
        metres = 100_000 * np.abs(points[:, None] - points).sum(axis=2)
        return metres, metres / {"car": 10, "bike": 4}[self.profile]

    def shapes(self, points, roads_only):
        """A car goes north or south first, and a bike east or west."""
        legs = pairwise(points)
        if self.profile == "car":
            return tuple(np.array([a, (b[0], a[1]), b]) for a, b in legs)
        return tuple(np.array([a, (a[0], b[1]), b]) for a, b in legs)
