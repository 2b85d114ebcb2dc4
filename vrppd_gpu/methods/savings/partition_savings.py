"""Savings at each depot for its clear customers; those between two depots are inserted after."""

from vrppd_gpu.methods.savings.partition import borderline_last
from vrppd_gpu.methods.savings.trials import ANY_DEPOTS, THESIS, Trials
from vrppd_gpu.runtime.run import Method, Parameter

METHOD = Method(
    name="partition-savings",
    summary="savings at each depot, then insertion of the borderline customers",
    source=f"{THESIS}, section 7.2",
    begin=lambda run: Trials(run, borderline_last, [run.parameters]),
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
    has_ants=False,
)
