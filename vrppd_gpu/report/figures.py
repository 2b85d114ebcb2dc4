"""What the report, the pictures and the printout all say about a plan."""

import math
from collections.abc import Iterable, Mapping

from vrppd_gpu.model.naming import has_one_vehicle_type, vehicle_type_names
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome, plan_totals, unserved_reasons
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of
from vrppd_gpu.model.schedule import RouteSchedule

_TIME_RULES = {
    *(Rule.TIME_WINDOWS, Rule.DURATION_LIMIT, Rule.RELEASE_TIMES, Rule.SHIFTS, Rule.BREAKS),
    *(Rule.SETUP, Rule.TIME_COSTS, Rule.BALANCE, Rule.TRAFFIC, Rule.BREAK_AFTER, Rule.RIDES),
}


def amount(value: float) -> str:
    """Writes a cost to the cent, or to four figures where that is finer."""
    return show(round(value, 2) if value >= 10 else float(f"{value:.4g}"))


def is_timed(problem: Problem) -> bool:
    """Whether the times of a plan mean anything to its reader."""
    limits_driving = any(vehicle.max_driving < math.inf for vehicle in problem.fleet)
    return problem.labels.clock or limits_driving or bool(rules_of(problem) & _TIME_RULES)


def vehicle_captions(problem: Problem) -> list[str]:
    """Each vehicle type's name, after its driver's unless it holds that. It may be empty."""
    names = vehicle_type_names(problem)
    captions, is_alone = [], has_one_vehicle_type(problem)
    for vehicle, name in zip(problem.fleet, names, strict=True):
        if not vehicle.name and (vehicle.driver or is_alone):
            captions.append(vehicle.driver)
        elif f" {vehicle.driver} " in f" {name} " or not vehicle.driver:
            captions.append(name)
        else:
            captions.append(f"{vehicle.driver}, {name}")
    return captions


def trip_count(schedule: RouteSchedule) -> int:
    """The number of trips that serve a stop. A vehicle may reload before its first stop."""
    return sum(map(bool, schedule.route.trips))


def not_served(outcome: Outcome) -> tuple[dict[int, str], dict[int, str]]:
    """Why each unserved row is so: first for the required stops, then for those with a prize."""
    reasons, prizes = unserved_reasons(outcome), outcome.problem.prizes
    optional = {row: why for row, why in reasons.items() if math.isfinite(prizes[row])}
    return {row: why for row, why in reasons.items() if row not in optional}, optional


def order_count(problem: Problem, unserved: Iterable[int]) -> int:
    """Counts some unserved stops, among which a set of alternatives is one."""
    return len(problem.orders_missed(unserved))


def names_by_reason(problem: Problem, reasons: Mapping[int, str]) -> dict[str, list[str]]:
    """The names of unserved stops, grouped by reason, since hundreds may share one."""
    names: dict[str, list[str]] = {}
    for row, reason in reasons.items():
        names.setdefault(reason, []).append(problem.labels.node(row))
    return names


def totals(outcome: Outcome) -> dict[str, str]:
    """The headline figures, by caption."""
    schedules, (required, optional) = outcome.audit.schedules, not_served(outcome)
    figures = plan_totals(outcome)
    figures.pop("Unserved", None)
    trips = sum(map(trip_count, schedules))
    orders = outcome.problem.orders
    done = {row for schedule in schedules for row in schedule.route.stops[: schedule.done]}
    counts = {
        "Trips": trips if trips > len(schedules) else 0,
        "Done": len(done.union(orders.done)),
        "Cancelled": len(orders.cancelled),
        "Failed": len(orders.failed),
        "Left out": order_count(outcome.problem, optional),
        "Unserved": order_count(outcome.problem, required),
    }
    return figures | {caption: str(count) for caption, count in counts.items() if count}


def cost_sentence(outcome: Outcome) -> str:
    """A sentence on what the cost is made of, or "" if that is distance alone."""
    parts = _cost_parts(outcome)
    texts = [f"{show(round(cost, 2))} for {what}" for what, cost in parts.items()]
    if not parts.keys() - {"distance"}:
        return ""
    return f"The cost is {' and '.join(filter(None, [', '.join(texts[:-1]), texts[-1]]))}."


def _cost_parts(outcome: Outcome) -> dict[str, float]:
    problem = outcome.problem
    parts = dict.fromkeys(["vehicles", "distance", "wages", "driving and service time"], 0.0)
    for schedule in outcome.audit.schedules:
        vehicle = problem.fleet[schedule.route.vehicle_type]
        serving = math.fsum(visit.departure - visit.start for visit in schedule.visits)
        parts["vehicles"] += vehicle.fixed_cost
        parts["distance"] += vehicle.distance_cost * schedule.distance
        parts["wages"] += vehicle.wages(schedule.duration)
        parts["driving and service time"] += (
            vehicle.driving_cost * math.fsum(schedule.leg_times) + vehicle.service_cost * serving
        )
    parts["lateness"] = math.fsum(one.late_cost for one in outcome.audit.schedules)
    if any(profile.tolls is not None for profile in problem.profiles.values()):
        parts["tolls"] = outcome.audit.cost - outcome.audit.uncollected - sum(parts.values())
    parts["prizes not collected"] = outcome.audit.uncollected
    return {what: cost for what, cost in parts.items() if cost > 1e-9 * outcome.audit.cost}
