"""Defines the parameters and rules that the published colony methods share."""

from collections.abc import Callable
from typing import Any

from vrppd_gpu.methods.aco.colony import AntColony, ColonyConfig
from vrppd_gpu.methods.aco.context import CANDIDATES, ColonyContext
from vrppd_gpu.methods.aco.operators.names import OPERATORS
from vrppd_gpu.model.limits import MAX_ANTS
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Parameter, Run, Search

CATAY_CHAPTER = (
    "Çatay (2009), Ant colony optimization and its application to the vehicle routing problem "
    "with pickups and deliveries"
)
FREE_FLEET = frozenset({Rule.DURATION_LIMIT, Rule.TIME_WINDOWS, Rule.ONE_WAY})


def colony_of(
    configure: Callable[[ColonyContext, Any], ColonyConfig], is_standard: bool = False
) -> Callable[[Run], Search]:
    """Makes a method's `begin`. `configure` takes the context, and the parameters as attributes.

    With `is_standard`, the parameter `candidates` is that of the standard ant.
    """

    def begin(run: Run) -> Search:
        context = ColonyContext(run, run.parameters["candidates"] if is_standard else CANDIDATES)
        return AntColony(context, configure(context, context.parameters))

    return begin


def exponent(default: float, of: str) -> Parameter:
    return Parameter(float(default), f"the exponent on {of}", most=50)


def share(default: float, meaning: str) -> Parameter:
    return Parameter(float(default), meaning, most=1)


def count(default: int, meaning: str, most: int = 1000) -> Parameter:
    return Parameter(default, meaning, least=1, most=most)


def basics(alpha: float, beta: float, evaporation: float) -> dict[str, Parameter]:
    return {
        "alpha": exponent(alpha, "pheromone"),
        "beta": exponent(beta, "visibility"),
        "evaporation": share(evaporation, "the share of each trail that a generation takes off"),
    }


def greed_parameter(default: float) -> dict[str, Parameter]:
    return {"greed": share(default, "the chance that a step takes its most attractive choice")}


def local_update_parameters(rate: float) -> dict[str, Parameter]:
    return {
        "wear": share(rate, "the local update: how far an ant moves a trail to its initial level"),
        "batch": Parameter(
            0,
            "the ants between two local updates; 0 keeps the number of batches at any colony size",
        ),
    }


def both_ways_parameter(default: bool) -> dict[str, Parameter]:
    return {"both_ways": Parameter(default, "whether an arc and its reverse share a trail")}


def search_parameters(
    operators: str, cycles: int = 0, subpath_neighbours: int = 5
) -> dict[str, Parameter]:
    """Returns the parameters that `LocalSearch` reads, with a paper's values as their defaults."""
    return {
        "search": Parameter(
            operators,
            "the local search's operators, in order, or none",
            choices=tuple(OPERATORS),
            is_list=True,
        ),
        "searched": Parameter(
            0, "how many of the cheapest tours are searched; 0 is the paper's number", most=MAX_ANTS
        ),
        "cycles": Parameter(
            cycles, "the most passes through the operators; 0 repeats until none gains"
        ),
        "interchange_neighbours": count(
            10, "interchange tries the routes of this many nearest customers"
        ),
        "subpath_neighbours": count(
            subpath_neighbours, "subpath begins the other sub-path at this many nearest customers"
        ),
    }
