"""The eight savings methods of Gajpal's thesis.

Each starts with one route for each customer, and merges routes. None uses randomness.
"""

from dataclasses import replace
from functools import partial

from vrppd_gpu.methods.savings import clarke_wright
from vrppd_gpu.methods.savings.edits import two_opt
from vrppd_gpu.methods.savings.matching import merge_by_matching
from vrppd_gpu.methods.savings.trials import Trials
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method, Parameter, Run

THESIS = "Gajpal (2008), Algorithms for vehicle routing problem with pickup and delivery"
ONE_DEPOT = frozenset({Rule.DURATION_LIMIT})
ANY_DEPOTS = ONE_DEPOT | {Rule.SEVERAL_DEPOTS}

_method = partial(Method, has_ants=False)


def _shapes(run: Run) -> list[dict[str, float]]:
    first, step, count = (run.parameters[name] for name in ("shape", "shape_step", "trials"))
    return [{"shape": round(first + trial * step, 12)} for trial in range(count)]


def _pairs(run: Run) -> list[dict[str, int]]:
    return [{"pairs": run.parameters["pairs"] + trial} for trial in range(run.parameters["trials"])]


SAVINGS = _method(
    name="savings",
    summary="Clarke and Wright's savings, with the cumulative net-pickup check",
    source=f"{THESIS}, section 6.3.1",
    begin=lambda run: Trials(run, clarke_wright.from_one_depot),
    rules=ONE_DEPOT,
    max_customers=3000,
)

GENERALIZED = _method(
    name="generalized-savings",
    summary="savings with a route-shape factor, the best of five",
    source=f"{THESIS}, section 6.3.2",
    begin=lambda run: Trials(run, clarke_wright.from_one_depot, _shapes(run)),
    parameters={
        "shape": Parameter(1.0, "the first lambda, a factor on the length of a link", most=100),
        "shape_step": Parameter(0.2, "what each further trial adds to lambda", most=100),
        "trials": Parameter(5, "how many values of lambda to try", least=1, most=1000),
    },
    rules=ONE_DEPOT,
    max_customers=3000,
)

# EPSA2 in the thesis.
MATCHING = _method(
    name="matching-savings",
    summary="savings that merge several pairs of routes at once, by matching",
    source=f"{THESIS}, section 6.4.2",
    begin=lambda run: Trials(run, merge_by_matching, _pairs(run)),
    parameters={
        "pairs": Parameter(2, "the first T, the most pairs merged at once", least=1, most=50),
        "trials": Parameter(5, "how many values of T to try, one apart", least=1, most=50),
    },
    rules=ONE_DEPOT,
    max_customers=1000,
)

# EPSA3 in the thesis.
MATCHING_2OPT = replace(
    MATCHING,
    name="matching-savings-2opt",
    summary="matching savings, with 2-opt on each merged route",
    begin=lambda run: Trials(run, partial(merge_by_matching, improve=two_opt), _pairs(run)),
)

PARTITION = _method(
    name="partition-savings",
    summary="savings at each depot, then insertion of the borderline customers",
    source=f"{THESIS}, section 7.2",
    begin=lambda run: Trials(run, clarke_wright.borderline_last, [run.parameters]),
    parameters={
        "rho": Parameter(
            0.9,
            "a customer is borderline from this ratio of its two nearest depots' distances",
            least=0.5,
            most=1,
        ),
    },
    rules=ANY_DEPOTS,
    max_customers=3000,
)

NEAREST_DEPOT = _method(
    name="nearest-depot-savings",
    summary="savings at each depot, for the customers nearest to it",
    source=f"{THESIS}, section 7.3",
    begin=lambda run: Trials(run, clarke_wright.by_nearest_depot),
    rules=ANY_DEPOTS,
    max_customers=3000,
)

MULTI_DEPOT = _method(
    name="multi-depot-savings",
    summary="savings that also merge routes of different depots, in sixteen ways",
    source=f"{THESIS}, section 7.4",
    begin=lambda run: Trials(run, merge_by_matching, [{"pairs": 1}]),
    rules=ANY_DEPOTS,
    max_customers=1000,
)

TILLMAN = _method(
    name="tillman-savings",
    summary="Tillman's savings, which evaluate each link at each depot",
    source=f"{THESIS}, section 7.5",
    begin=lambda run: Trials(run, clarke_wright.tillman),
    rules=ANY_DEPOTS,
    max_customers=1000,
)
