"""The elitist Ant System: every ant deposits, and the best plan so far deposits more."""

from typing import Any

from vrppd_gpu.colony.whole.ground import Ground
from vrppd_gpu.colony.whole.recipe import Recipe
from vrppd_gpu.colony.whole.rules import every_ant
from vrppd_gpu.methods import classic
from vrppd_gpu.methods.method import Parameter


def recipe(ground: Ground, given: Any) -> Recipe:
    rule = every_ant(given.evaporation, given.best_weight)
    return classic.recipe(ground, rule)


METHOD = classic.method(
    "elitist",
    "elitist Ant System: every ant deposits, and the best plan so far deposits more",
    recipe,
    evaporation=0.5,
    parameters={"best_weight": Parameter(25.0, "the ants that the best plan so far counts for")},
)
