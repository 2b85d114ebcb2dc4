"""Checks the values that a user gives for a method's parameters."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import show
from vrppd_gpu.options import one_of
from vrppd_gpu.runtime.run import Method, Parameter

_YES, _NO = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
EMPTY_LIST = "none"


def resolve_parameters(method: Method, given: Mapping[str, Any] | None) -> dict[str, Any]:
    """Returns every parameter of the method. A value may be text, and a name may have - for _."""
    resolved = {name: parameter.default for name, parameter in method.parameters.items()}
    names = {name.replace("-", "_"): name for name in resolved}
    for typed, value in (given or {}).items():
        name = names.get(str(typed).replace("-", "_"))
        if name is None:
            known = f"it has {', '.join(resolved)}" if resolved else "it has none"
            raise InputError(f"method {method.name} has no parameter {typed!r}; {known}")
        resolved[name] = _value(f"parameter {name}", method.parameters[name], value)
    return resolved


def items_of(value: str) -> list[str]:
    """Returns the items of a list parameter's resolved value."""
    return [] if value == EMPTY_LIST else value.split(",")


def _list(what: str, choices: tuple[str, ...], value: Any) -> str:
    """Takes a list, or text with commas, spaces or plus signs between the items."""
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value)) or EMPTY_LIST
    items = re.findall(r"[^,+\s]+", str(value).lower()) or [str(value)]
    wrong = [item for item in items if item not in choices]
    if wrong and items != [EMPTY_LIST]:
        raise InputError(
            f"{what} must be {EMPTY_LIST} alone, or some of {', '.join(choices)}, "
            f"with commas between; not {wrong[0]!r}"
        )
    return ",".join(items)


def _value(what: str, parameter: Parameter, value: Any) -> bool | int | float | str:
    if parameter.is_list:
        return _list(what, parameter.choices, value)
    if isinstance(parameter.default, bool):
        return one_of(what, str(value).lower(), _YES + _NO) in _YES
    if isinstance(parameter.default, str):
        return one_of(what, value, parameter.choices) if parameter.choices else str(value)
    try:
        number = math.nan if isinstance(value, bool | np.bool_) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    is_whole = isinstance(parameter.default, int)
    if not parameter.least <= number <= parameter.most or (is_whole and number % 1):
        raise InputError(
            f"{what} must be a {'whole number' if is_whole else 'number'} "
            f"from {show(parameter.least)} to {show(parameter.most)}, not {value!r}"
        )
    return int(number) if is_whole else number
