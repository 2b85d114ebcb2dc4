"""Every method by name. A method's module is imported only when the method is asked for."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from vrppd_gpu.model.errors import InputError

if TYPE_CHECKING:
    from vrppd_gpu.runtime.run import Method

DEFAULT = "focused-ants"
# Where each `Method` is defined, as module:attribute within this package.
LOCATIONS = {
    DEFAULT: "focused_ants:METHOD",
    "saving-ants": "aco.saving_ants:METHOD",
    "eaco": "aco.eaco:METHOD",
    "rank-ants": "aco.rank_ants:METHOD",
    "macs": "aco.macs:METHOD",
    "anchored-ants": "aco.anchored_ants:METHOD",
    "ant-system": "aco.classic:ANT_SYSTEM",
    "elitist": "aco.classic:ELITIST",
    "ranked": "aco.classic:RANKED",
    "colony-system": "aco.classic:COLONY_SYSTEM",
    "max-min": "aco.classic:MAX_MIN",
    "savings": "savings.variants:SAVINGS",
    "generalized-savings": "savings.variants:GENERALIZED",
    "matching-savings": "savings.variants:MATCHING",
    "matching-savings-2opt": "savings.variants:MATCHING_2OPT",
    "partition-savings": "savings.variants:PARTITION",
    "nearest-depot-savings": "savings.variants:NEAREST_DEPOT",
    "multi-depot-savings": "savings.variants:MULTI_DEPOT",
    "tillman-savings": "savings.variants:TILLMAN",
    "exact": "exact.search:METHOD",
}
NAMES = tuple(LOCATIONS)


def module_of(name: str) -> str:
    return f"{__package__}.{LOCATIONS[name].partition(':')[0]}"


def find(name: str) -> "Method":
    if name not in NAMES:
        raise InputError(f"there is no method {name!r}; choose from {', '.join(NAMES)}")
    method: Method = resolve_name(f"{__package__}.{LOCATIONS[name]}")
    return method
