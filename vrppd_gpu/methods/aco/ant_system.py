"""Ant System: every ant deposits."""

from typing import Any

from vrppd_gpu.methods.aco import classic
from vrppd_gpu.methods.aco.colony import ColonyConfig
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.pheromone import every_ant


def recipe(context: ColonyContext, given: Any) -> ColonyConfig:
    return classic.recipe(context, every_ant(given.evaporation))


METHOD = classic.method("ant-system", "Ant System: every ant deposits", recipe, evaporation=0.5)
