"""Ant System: every ant deposits."""

from typing import Any

from vrppd_gpu.colony.whole.ground import Ground
from vrppd_gpu.colony.whole.recipe import Recipe
from vrppd_gpu.colony.whole.rules import every_ant
from vrppd_gpu.methods import classic


def recipe(ground: Ground, given: Any) -> Recipe:
    return classic.recipe(ground, every_ant(given.evaporation))


METHOD = classic.method("ant-system", "Ant System: every ant deposits", recipe, evaporation=0.5)
