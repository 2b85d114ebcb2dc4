"""The thesis's EPSA3: matching savings, with 2-opt on each route as it is merged."""

from dataclasses import replace
from functools import partial

from vrppd_gpu.methods.savings import matching_savings
from vrppd_gpu.methods.savings.edits import two_opt
from vrppd_gpu.methods.savings.matching import merge_in_rounds
from vrppd_gpu.methods.savings.trials import Trials

build = partial(merge_in_rounds, improve=two_opt)

METHOD = replace(
    matching_savings.METHOD,
    name="matching-savings-2opt",
    summary="matching savings, with 2-opt on each merged route",
    begin=lambda run: Trials(run, build, matching_savings.settings(run)),
)
