"""Writes JSON that every parser takes, with no NaN or Infinity, and reads users' JSON."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from vrppd_gpu.model.errors import InputError


def decode(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise InputError(f"{place}: this is not JSON, or it is cut off: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InputError("a number is too long, or the lists are nested too deep") from None


def encode(value: Any, *, indent: int | None = None) -> bytes:
    text = json.dumps(_plain(value), indent=indent, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="replace")  # a file's name need not be valid Unicode


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return getattr(value, "__qualname__", None) or str(value)  # such as the user's own rule
