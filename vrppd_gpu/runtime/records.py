"""What a result records about its run. Both records are plain dicts of JSON values."""

from typing import TypedDict


class RunSettings(TypedDict):
    """The options of a run as they were resolved, and the hardware that it had."""

    method: str
    parameters: dict[str, bool | float | str]
    device: str  # "cpu", "cuda" or "cluster"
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
    visibility: str | None  # the name of the user's own
    pheromone_rule: str | None
    local_search: str | None


class Facts(TypedDict, total=False):
    """What a run has found out beside its plan. Each key is there only where it applies."""

    ants: int
    steps: int  # of the default method's ants
    gpu_seconds: float
    islands: int
    lower_bound: float | None
    optimal: bool
    highs_failure: str
    shape: float  # of the best trial of a savings method, as is `pairs`
    pairs: int
    stops_changed_vehicle: int
    stops_moved_in_time: int  # by over half an hour, in a problem with times of day
    stops_off_usual: int  # with another driver than their usual one, or outside the driver's areas
    now: float
