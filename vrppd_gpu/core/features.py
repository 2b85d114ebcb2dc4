"""What a problem needs of the ant, so that it pays only for the rules that it has.

NVRTC compiles a kernel for exactly a problem's features. numba is far slower to compile, so the CPU
has a few variants, each of which tests at run time for the features that it was compiled with.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import extending, types
from numba.core import imputils
from numba.core.datamodel import models
from numba.core.typing import templates

from vrppd_gpu.core.jit import Function, device_function, lowered
from vrppd_gpu.core.structs import fields_of


class Features(NamedTuple):
    """The parts of the ant that are switched on. Compiled code reads them as attributes."""

    # Of the fleet and the roads.
    several_classes: bool = False  # of vehicles
    exact_fleet: bool = False
    missing_arcs: bool = False  # missing roads, or arcs that the backhaul rule forbids
    unserved: bool = False  # the run may leave required stops out
    # These are judged by a route's totals.
    times: bool = False  # any rule concerns time
    time_totals: bool = False  # a route's driving time or its time at stops counts by itself
    time_costs: bool = False
    limits: bool = False  # on a route's length, driving time or stops
    access: bool = False  # some vehicles may not serve some stops
    prizes: bool = False
    # These are judged by the segments before and after each visit.
    load_segments: bool = False  # the order of the stops bears on the load, or there are more units
    several_units: bool = False
    windows: bool = False  # a vehicle may have to wait, or be late, on its way
    # These are rarer, or cost more.
    profiles: bool = False  # vehicles differ in their tables of lengths and times
    paces: bool = False  # vehicles share a table of travel times, each with a factor
    tolls: bool = False
    setups: bool = False
    trips: bool = False
    on_board: bool = False  # some vehicles start with the goods of given stops, and no others
    releases: bool = False
    shipments: bool = False
    timetables: bool = False  # there are breaks, stops with several windows, or the policy
    break_loads: bool = False

    # These are a dispatcher's, and need each stop's `StopRules`.
    preferences: bool = False  # a stop is charged on some vehicles, which only steers the search
    kept_times: bool = False  # and likewise if it moves far from its time in the start plan
    placement: bool = False  # there are sequences, groups, visits or goods that are kept apart
    alternatives: bool = False
    policy: bool = False  # routes get their times by the timetable policy
    traffic: bool = False
    lateness: bool = False
    rides: bool = False

    @classmethod
    def from_bits(cls, bits: int) -> "Features":
        """The features that have these bits."""
        return cls._make(bool(bits >> place & 1) for place in range(len(cls._fields)))

    @property
    def bits(self) -> int:
        """A bit for each feature that is on, in the order of the fields."""
        return sum(1 << place for place, is_on in enumerate(self) if is_on)

    @property
    def visits_per_stop(self) -> int:
        """The most visits that a route makes for one stop, since a reload may precede each."""
        return 2 if self.trips else 1

    def summaries(self, units: int) -> tuple[int, int]:
        """How many summaries of loads, and of times, a slot has for its prefix and its suffix."""
        return (2 * units if self.load_segments else 0), (2 if self.windows else 0)


def _up_to(last: str) -> int:
    return (2 << Features._fields.index(last)) - 1


# The bits of the features that each of the CPU's variants is compiled with.
LOADS_VARIANT = _up_to("unserved")
SEGMENTS_VARIANT = _up_to("windows")
FULL_VARIANT = _up_to("break_loads")
DISPATCH_VARIANT = _up_to("rides")
VROOM_VARIANTS = LOADS_VARIANT, SEGMENTS_VARIANT, FULL_VARIANT  # all that its requests can need
VARIANTS = *VROOM_VARIANTS, DISPATCH_VARIANT


class _FeaturesType(types.Type):
    """The bits of the features that are on. The type knows those that never are."""

    def __init__(self, variant: int) -> None:
        self.variant = variant
        super().__init__(f"Features[{variant}]")


@extending.register_model(_FeaturesType)
class _FeaturesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, features: _FeaturesType) -> None:
        super().__init__(manager, features, ir.IntType(64))


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = _FeaturesType

    def generic_resolve(self, _: _FeaturesType, name: str) -> Any:  # type: ignore[override]
        return types.boolean if name in Features._fields else None


@imputils.lower_getattr_generic(_FeaturesType)
def _is_on(context: Any, builder: Any, features: _FeaturesType, bits: Any, name: str) -> Any:
    bit = features.variant & 1 << Features._fields.index(name)
    return builder.icmp_unsigned("!=", builder.and_(bits, bits.type(bit)), bits.type(0))


def _features_of(bits: Any, variant: Any) -> Any:
    return _FeaturesType(variant.literal_value), lambda context, builder, values: values[0]


@lowered(_features_of, literals=True)
def features_of(bits: int, variant: int) -> Features:
    """The features with these bits. `variant` is a constant, with a bit for each that may be on."""
    return Features.from_bits(bits & variant)


def only_with(feature: str, inline: bool = True) -> Callable[[Function], Function]:
    """Marks a device function that is called only where a feature is on.

    A variant that lacks the feature does not compile it. The first field of the function's first
    argument must be the features, and its result a number, a named tuple of numbers, or nothing.
    """
    bit = Features(**{feature: True}).bits

    def register(function: Function) -> Function:
        result = fields_of(function)["return"]
        zero: Any = None if result is type(None) else 0
        if hasattr(result, "_fields"):
            zero = result._make([0] * len(result._fields))

        @device_function
        def nothing() -> Any:
            return zero

        def stand_in(first: Any, *_: Any) -> Callable[[], Any] | None:
            return None if first[0].variant & bit else nothing

        return device_function(inline=inline, stand_in=stand_in)(function)

    return register
