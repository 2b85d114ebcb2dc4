"""What a result records about its run. Both records are plain dicts of JSON values."""

from typing import TypedDict


class RunSettings(TypedDict):
    """The options of a run as they were resolved, and the hardware that it had.

    Most keys are the keywords of `solve`. `device` is "cpu", "cuda" or "cluster". `from_start` says
    whether there was a start plan. `visibility`, `pheromone_rule` and `local_search` are the names
    of your own functions, if you gave any.
    """

    method: str
    parameters: dict[str, bool | float | str]
    device: str
    backend: str | None
    hardware: str
    seconds: float | None
    iterations: int | None
    patience: int | None
    target: float | None
    ants: int | None
    threads: int | None
    seed: int
    allow_unserved: bool
    from_start: bool
    keep: str
    visibility: str | None
    pheromone_rule: str | None
    local_search: str | None


class Facts(TypedDict, total=False):
    """What a run has found out beside its plan. Each key is there only where it applies.

    Attributes:
        ants: The number of ants in the colony.
        steps: The number of steps that the default method's ants have made.
        gpu_seconds: The time spent in the ants' kernels on a GPU.
        islands: The number of colonies on a cluster.
        lower_bound: A cost that the method `exact` has proved no plan to be below.
        optimal: Whether the method `exact` has proved the plan to be the best.
        highs_failure: Why the solver HiGHS failed, if it did.
        shape: The shape parameter of a savings method's best trial.
        pairs: How many pairs of routes that trial merged at a time.
        stops_changed_vehicle: How many stops have another vehicle than in the start plan.
        stops_moved_in_time: How many stops have moved by over half an hour, in a problem with times
            of day.
        stops_off_usual: How many stops have another driver than their usual one, or lie outside
            their driver's areas.
        now: The time from which the day was re-planned.
    """

    ants: int
    steps: int
    gpu_seconds: float
    islands: int
    lower_bound: float | None
    optimal: bool
    highs_failure: str
    shape: float
    pairs: int
    stops_changed_vehicle: int
    stops_moved_in_time: int
    stops_off_usual: int
    now: float
