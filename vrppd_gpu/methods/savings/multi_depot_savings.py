"""Merge the two routes that save most, from the depot of either, and price the pairs anew."""

from vrppd_gpu.methods.savings.matching import merge_in_rounds
from vrppd_gpu.methods.savings.trials import ANY_DEPOTS, THESIS, Trials
from vrppd_gpu.runtime.run import Method

METHOD = Method(
    name="multi-depot-savings",
    summary="savings that also merge routes of different depots, in sixteen ways",
    source=f"{THESIS}, section 7.4",
    begin=lambda run: Trials(run, merge_in_rounds, [{"pairs": 1}]),
    rules=ANY_DEPOTS,
    max_customers=1000,
    has_ants=False,
)
