"""The kinds of value in VROOM's JSON. A wrong one raises a ValueError that follows its place."""

import math
import reprlib
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, FailFast, Field, GetPydanticSchema

from vrppd_gpu.model import limits

T = TypeVar("T")
LARGEST = 2**32 - 1  # of VROOM's times, amounts and costs
LARGEST_ID = 2**64 - 1
MAX_PRIORITY = 100
ANY_TIME = (0, math.inf)  # the window of what has none


def wrong(kind: str, value: Any) -> ValueError:
    is_huge = isinstance(value, int) and abs(value) > LARGEST_ID**2
    try:
        shown = "a huge number" if is_huge else "null" if value is None else reprlib.repr(value)
    except ValueError:  # it holds a number too long to print
        shown = "this"
    return ValueError(f"must be {kind}, not {shown[:80]}")


def must_be(kind: str, test: Callable[[Any], bool]) -> BeforeValidator:
    """A validator that refuses what fails the test, before pydantic could convert it."""

    def require(value: Any) -> Any:
        if not test(value):
            raise wrong(kind, value)
        return value

    return BeforeValidator(require)


def is_number(value: Any) -> bool:
    return type(value) is int or (isinstance(value, Real) and not isinstance(value, bool))


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0


def whole(value: Any, most: int = LARGEST) -> int:
    """The value as an int. It may be 300.0, since some programs write every number with a point."""
    if not (is_number(value) and 0 <= value <= most and value % 1 == 0):
        raise wrong(f"a whole number from 0 to {most:,}", value)
    return int(value)


def as_list(value: Any, most: int = LARGEST) -> Any:
    if not is_list(value):
        raise wrong("a list", value)
    if len(value) > most:
        raise ValueError(f"has {len(value):,} items; the limit is {most:,}")
    return value


def as_object(value: Any) -> dict[str, Any]:
    """The keys of a JSON object with their values. A key whose value is null is absent."""
    if not isinstance(value, Mapping):
        raise wrong("an object", value)
    return {key: one for key, one in value.items() if one is not None and isinstance(key, str)}


def at_most(items: int) -> BeforeValidator:
    """A validator that refuses a longer list before any of its items is read."""
    return BeforeValidator(partial(as_list, most=items))


def _is_point(value: Any) -> bool:
    is_pair = is_list(value) and 2 <= len(value) <= 3  # GeoJSON may add a height
    return is_pair and all(is_number(x) and abs(x) <= limits.MAX_MAGNITUDE for x in value)


def _window(pair: tuple[int, int]) -> tuple[float, float]:
    opens, closes = pair
    if closes < opens:
        raise ValueError(f"ends at {closes}, before it starts at {opens}")
    return opens, math.inf if closes == LARGEST else closes


def _sorted_windows(windows: tuple[Any, ...]) -> tuple[Any, ...]:
    if not windows:
        raise ValueError("is empty; leave it out to allow any time")
    return tuple(sorted(windows))


Items = Annotated[tuple[T, ...], FailFast(), BeforeValidator(as_list)]
ByName = Annotated[dict[str, T], FailFast(), BeforeValidator(as_object)]
Text = Annotated[str, must_be("text", lambda value: isinstance(value, str))]
Switch = Annotated[
    bool,
    must_be(
        "true or false", lambda on: isinstance(on, int | str) and on in (0, 1, "true", "false")
    ),
]
Whole = Annotated[int, Field(ge=0, le=LARGEST), BeforeValidator(whole)]
Time = Annotated[float, GetPydanticSchema(lambda _, handler: handler(Whole))]  # or, once read, inf
Id = Annotated[int, Field(ge=0), BeforeValidator(partial(whole, most=LARGEST_ID))]
Priority = Annotated[
    int, Field(ge=0, le=MAX_PRIORITY), BeforeValidator(partial(whole, most=MAX_PRIORITY))
]
Amount = Annotated[Items[Whole], at_most(limits.MAX_LOAD_UNITS)]
Point = Annotated[
    tuple[float, float],
    BeforeValidator(lambda point: point[:2]),
    must_be("[longitude, latitude]", _is_point),
]
TimeWindow = Annotated[
    tuple[Time, Time],
    AfterValidator(_window),
    must_be("[start, end]", lambda pair: is_list(pair) and len(pair) == 2),
]
TimeWindows = Annotated[
    Items[TimeWindow], at_most(limits.MAX_WINDOWS), AfterValidator(_sorted_windows)
]
