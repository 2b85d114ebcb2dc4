"""Writes JSON that every parser takes, with no NaN or Infinity, and reads users' JSON."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from vrppd_gpu.model.errors import InputError


def decode(text: str) -> Any:
    import simplejson  # here, since the GPU report must run without it

    try:
        return simplejson.loads(text, allow_nan=True)
    except simplejson.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise InputError(f"{place}: this is not JSON, or it is cut off: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("a number is too long, or the lists are nested too deep") from None


def encode(value: Any, *, indent: int | None = None) -> bytes:
    import simplejson

    text = simplejson.dumps(
        value, indent=indent, ensure_ascii=False, ignore_nan=True, default=_as_builtin
    )
    return f"{text}\n".encode(errors="replace")  # a file's name need not be valid Unicode


def _as_builtin(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return getattr(value, "__qualname__", None) or str(value)  # such as the user's own rule
