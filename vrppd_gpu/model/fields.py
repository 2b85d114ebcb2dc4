"""The table of a problem's fields: each one's default, its check, and its value for a place.

The fields are checked in this order, so a check may rely on the fields above it.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass
from typing import Any

from numpy.typing import ArrayLike

from vrppd_gpu.model import relations
from vrppd_gpu.model import validation as valid
from vrppd_gpu.model.field_kinds import Checked, Shape, checked, specs_of
from vrppd_gpu.model.fleet import ALWAYS, Profile, VehicleType
from vrppd_gpu.model.kept import Kept
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.numbers import Floats, Window
from vrppd_gpu.model.orders import OrderStates
from vrppd_gpu.model.source import Source
from vrppd_gpu.model.traffic import Period, as_traffic
from vrppd_gpu.model.validation import FLEET_SHORTHAND

BY_NODE, BY_PAIR, BY_SOME, ROWS = Shape.BY_NODE, Shape.BY_PAIR, Shape.BY_SOME, Shape.ROWS
Array = Checked[ArrayLike | None, Floats]
OptionalArray = Checked[ArrayLike | None, Floats | None]
Rows = Checked[Sequence[int], tuple[int, ...]]
Texts = Checked[Sequence[object] | None, tuple[str, ...] | None]
TypesByRow = Checked[Mapping[int, Sequence[int]] | None, dict[int, tuple[int, ...]]]


@dataclass(kw_only=True, eq=False, repr=False)
class ProblemFields:
    """The arguments of `Problem`, which describes them."""

    name: str = checked(valid.plain(str), "")
    geographic: bool = checked(valid.plain(bool), False)
    rounding: str = checked(valid.rounding, "none")
    detour: float = checked(valid.factor("detour"), 1.0)
    speed: float = checked(valid.factor("speed"), 1.0)
    vehicles: int | None = checked(valid.route_count("vehicles"))
    exact_vehicles: int | None = checked(valid.route_count("exact_vehicles"))
    sum_priorities: bool = checked(valid.plain(bool), False)
    fewest_vehicles: bool = checked(valid.plain(bool), False)
    balance: float = checked(valid.balance, False)
    allow_unserved: bool = checked(valid.plain(bool), False)

    labels: Labels = checked(valid.labels, Labels())
    source: Source = checked(valid.as_given, Source())
    orders: OrderStates = checked(valid.as_given, OrderStates())

    depots: Rows = checked(valid.depots, (0,))
    places: Rows = checked(valid.places, ())
    coordinates: OptionalArray = checked(valid.coordinates, None, BY_NODE)
    distances: OptionalArray = checked(valid.matrix("distance"), None, BY_PAIR)
    durations: OptionalArray = checked(valid.matrix("travel time"), None, BY_PAIR)
    addresses: OptionalArray = checked(valid.addresses, None, BY_NODE)
    profiles: Checked[Mapping[str, Profile] | None, dict[str, Profile]] = checked(valid.profiles)
    fleet: Checked[Sequence[VehicleType] | None, tuple[VehicleType, ...]] = checked(valid.fleet)

    delivery: Array = checked(valid.loads("delivery"), None, BY_NODE, for_place=0)
    pickup: Array = checked(valid.loads("pickup"), None, BY_NODE, for_place=0)
    service: Array = checked(valid.per_customer("service time"), None, BY_NODE, for_place=0)
    setup: Array = checked(valid.per_customer("set-up time"), None, BY_NODE, for_place=0)
    release: Array = checked(valid.per_customer("release time"), None, BY_NODE, for_place=0)
    priority: Array = checked(valid.per_customer("priority", signed=True), None, BY_NODE)
    several_windows: Checked[Mapping[int, ArrayLike] | None, dict[int, tuple[Window, ...]]] = (
        checked(valid.several_windows, None, BY_SOME, for_place=None)
    )
    time_windows: Array = checked(valid.time_windows, None, BY_NODE, for_place=ALWAYS)
    shipments: Checked[Sequence[Sequence[int]], tuple[tuple[int, int], ...]] = checked(
        valid.shipments, ()
    )
    backhauls: Checked[bool | Sequence[int], tuple[int, ...]] = checked(
        valid.backhauls, False, ROWS, for_place=None
    )
    needs: Checked[Sequence[Iterable[object] | None] | None, tuple[tuple[str, ...], ...] | None] = (
        checked(valid.needs, None, BY_NODE, for_place=())
    )
    allowed_vehicles: TypesByRow = checked(
        valid.vehicle_types("allowed_vehicles"), None, BY_SOME, for_place=None
    )
    prizes: Array = checked(valid.prizes, None, BY_NODE, for_place=math.inf)

    margin: float | None = checked(valid.amount("margin"))
    late_cost: OptionalArray = checked(valid.some_customers("late cost"), None, BY_NODE, math.inf)
    late_by: float | None = checked(valid.amount("late_by"))
    traffic: Checked[ArrayLike | None, tuple[Period, ...]] = checked(lambda _, x: as_traffic(x), ())
    max_ride: OptionalArray = checked(valid.max_ride, None, BY_NODE, for_place=math.inf)

    groups: Texts = checked(relations.texts("groups"), None, BY_NODE, for_place="")
    visits: Texts = checked(relations.visits, None, BY_NODE, for_place="")
    either: Texts = checked(relations.either, None, BY_NODE, for_place="")
    sequence: Checked[Sequence[object] | Floats | None, Floats | None] = checked(
        relations.sequence, None, BY_NODE, for_place=math.nan
    )
    apart: Checked[Iterable[Iterable[object]] | None, tuple[tuple[str, str], ...]] = checked(
        relations.apart, ()
    )
    goods: Checked[Sequence[object] | None, tuple[tuple[str, ...], ...] | None] = checked(
        relations.goods, None, BY_NODE, for_place=()
    )

    usual_vehicles: TypesByRow = checked(
        valid.vehicle_types("usual_vehicles"), None, BY_SOME, for_place=None
    )
    areas: Texts = checked(relations.texts("areas"), None, BY_NODE, for_place="")
    usual_cost: float | None = checked(valid.amount("usual_cost"))
    locked: Rows = checked(valid.locked, (), ROWS, for_place=None)
    kept: Kept | None = checked(valid.as_given)

    # These are shorthand for a fleet of one vehicle type, and for the labels.
    capacity: InitVar[float | Sequence[float] | None] = None
    max_duration: InitVar[float | None] = None
    trips: InitVar[float | None] = None
    reload_time: InitVar[float | None] = None
    ids: InitVar[Sequence[object] | None] = None
    names: InitVar[Sequence[object] | None] = None

    def __post_init__(self, *shorthand: Any) -> None:
        given = vars(self) | dict(zip((*FLEET_SHORTHAND, "ids", "names"), shorthand, strict=True))
        nodes = valid.Nodes(given)
        for name, spec in FIELDS.items():
            nodes.kept[name] = spec.check(nodes, given[name])
        vars(self).update(nodes.kept)
        self.size: int = nodes.size


FIELDS = specs_of(ProblemFields)
