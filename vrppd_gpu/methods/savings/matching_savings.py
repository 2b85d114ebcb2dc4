"""The thesis's EPSA2: each round merges the T pairs of routes that together save most."""

from vrppd_gpu.methods.savings.matching import merge_in_rounds
from vrppd_gpu.methods.savings.trials import ONE_DEPOT, THESIS, Trials
from vrppd_gpu.runtime.run import Method, Parameter, Run


def settings(run: Run) -> list[dict[str, int]]:
    return [{"pairs": run.parameters["pairs"] + trial} for trial in range(run.parameters["trials"])]


METHOD = Method(
    name="matching-savings",
    summary="savings that merge several pairs of routes at once, by matching",
    source=f"{THESIS}, section 6.4.2",
    begin=lambda run: Trials(run, merge_in_rounds, settings(run)),
    parameters={
        "pairs": Parameter(2, "the first T, the most pairs merged in a round", least=1, most=50),
        "trials": Parameter(5, "how many values of T to try, one apart", least=1, most=50),
    },
    rules=ONE_DEPOT,
    max_customers=1000,
    has_ants=False,
)
