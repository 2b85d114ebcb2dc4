"""Savings with Yellow's route-shape factor on the link, and the best of several factors."""

from vrppd_gpu.methods.savings import savings
from vrppd_gpu.methods.savings.trials import ONE_DEPOT, THESIS, Trials
from vrppd_gpu.runtime.run import Method, Parameter, Run


def begin(run: Run) -> Trials:
    first, step, count = (run.parameters[name] for name in ("shape", "shape_step", "trials"))
    shapes = [round(first + trial * step, 12) for trial in range(count)]
    return Trials(run, savings.build, [{"shape": shape} for shape in shapes])


METHOD = Method(
    name="generalized-savings",
    summary="savings with a route-shape factor, the best of five",
    source=f"{THESIS}, section 6.3.2",
    begin=begin,
    parameters={
        "shape": Parameter(1.0, "the first lambda, a factor on the length of a link", most=100),
        "shape_step": Parameter(0.2, "what each further trial adds to lambda", most=100),
        "trials": Parameter(5, "how many values of lambda to try", least=1, most=1000),
    },
    rules=ONE_DEPOT,
    max_customers=savings.METHOD.max_customers,
    has_ants=False,
)
