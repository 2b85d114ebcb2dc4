"""What messages and outputs call a problem, its stops, its vehicles and its units."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from vrppd_gpu.model.labels import one_line
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.problem import Problem

ROADS_CREDIT = "Roads \N{COPYRIGHT SIGN} OpenStreetMap contributors"
GENERATOR = "vrppd driver page"  # in the head of each page, by which a later run knows it


def plan_title(problem: Problem) -> str:
    name = problem.name or Path(problem.source.path).stem
    return one_line(f"Plan for {name}" if name else "Plan")


def stop_name(problem: Problem, row: int) -> str:
    """The stop's name, else its id, else its node number."""
    labels = problem.labels
    return (labels.names[row] if labels.names else "") or labels.node(row)


def depot_names(problem: Problem) -> dict[int, str]:
    """A unique name for each depot, by row."""
    names = _made_unique([problem.labels.node(depot) for depot in problem.depots])
    return dict(zip(problem.depots, names, strict=True))


def vehicle_type_names(problem: Problem) -> list[str]:
    """A unique name for each vehicle type."""
    numbered = enumerate(problem.fleet, start=1)
    return _made_unique([vehicle.name or f"type {number}" for number, vehicle in numbered])


def has_one_vehicle_type(problem: Problem) -> bool:
    """Whether the vehicles in service are all alike, so that their type needs no name."""
    return sum(vehicle.count != 0 for vehicle in problem.fleet) <= 1


def load_unit_names(problem: Problem) -> list[str]:
    """A unique name for each load unit. A single unit's name may be empty."""
    count = len(problem.fleet[0].capacity)
    names = problem.labels.load_units or ("",) * count
    if count == 1:
        return list(names)
    return _made_unique([name or f"unit {number}" for number, name in enumerate(names, start=1)])


def times_are_estimates(problem: Problem) -> bool:
    """Whether the problem is a real one with no duration matrix. A benchmark's times are exact."""
    return problem.durations is None and (problem.geographic or problem.labels.clock)


def distances_are_estimates(problem: Problem) -> bool:
    return problem.geographic and problem.distances is None


def estimates_caveat(problem: Problem) -> str:
    """A text that says which figures are estimates, and why. It is empty if none is."""
    sentences = []
    if distances_are_estimates(problem):
        detour = "" if problem.detour == 1 else f" times {show(problem.detour)}"
        sentences.append(f"Distances are estimates: straight lines{detour}, not roads.")
    if times_are_estimates(problem):
        speed = "one speed and its factors for traffic" if problem.traffic else "a constant speed"
        sentences.append(f"Times are estimates, at {speed}.")
    return " ".join(sentences)


def distance_text(problem: Problem, distance: float) -> str:
    unit = problem.labels.distance_unit
    return f"{show(round(distance, 1 if unit else 2))} {unit}".rstrip()


def _made_unique(names: Sequence[str]) -> list[str]:
    keys = [one_line(name).casefold() for name in names]
    times = Counter(keys)
    return [
        name if times[key] == 1 else f"{name} #{number}"
        for number, (name, key) in enumerate(zip(names, keys, strict=True), start=1)
    ]
