"""Each customer goes to its nearest depot, and each depot's routes come from savings."""

from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.methods.savings.partition import by_nearest_depot
from vrppd_gpu.methods.savings.trials import ANY_DEPOTS, THESIS, Trials
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Method


def build(data: SavingsData, budget: Budget) -> list[Route]:
    return by_nearest_depot(data, budget, data.customers)


METHOD = Method(
    name="nearest-depot-savings",
    summary="savings at each depot, for the customers nearest to it",
    source=f"{THESIS}, section 7.3",
    begin=lambda run: Trials(run, build),
    rules=ANY_DEPOTS,
    max_customers=3000,
    has_ants=False,
)
