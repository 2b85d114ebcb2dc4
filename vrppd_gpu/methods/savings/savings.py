"""Clarke and Wright's savings, with routes reversed where that makes the loads fit."""

from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.methods.savings.savings_list import clarke_wright
from vrppd_gpu.methods.savings.trials import ONE_DEPOT, THESIS, Trials
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Method


def build(data: SavingsData, budget: Budget, shape: float = 1.0) -> list[Route]:
    return clarke_wright(data, budget, data.depots[0], data.customers, shape)


METHOD = Method(
    name="savings",
    summary="Clarke and Wright's savings, with the cumulative net-pickup check",
    source=f"{THESIS}, section 6.3.1",
    begin=lambda run: Trials(run, build),
    rules=ONE_DEPOT,
    max_customers=3000,
    has_ants=False,
)
