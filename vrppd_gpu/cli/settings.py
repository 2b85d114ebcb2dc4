"""Reads a TOML file of flags, so that a daily run need not repeat them."""

import os
import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from vrppd_gpu.cli.flags import Flags, SolveFlags
from vrppd_gpu.formats.files import error_source, quote
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.options import Kind

VERSION = 1
_PATHS = ("FILE", "PATH", "PLAN")  # the metavars of flags that name a file


def with_settings(flags: type[Flags], given: Mapping[str, Any]) -> dict[str, Any]:
    """Adds the values in the file `given["settings"]` to those of the command line, which win.

    The file holds flags of `solve`. Another command takes those that it has, but not the outputs.
    """
    values = read_settings(Path(given["settings"]))
    usable = flags.declarations().keys() - (() if flags is SolveFlags else {"out"})
    merged = {keyword: value for keyword, value in values.items() if keyword in usable}
    for keyword, value in given.items():
        if keyword in ("columns", "parameters"):
            names = set(map(_name_in, value)) - {"ignore"}  # no ignored column may come back
            value = [
                *(one for one in merged.get(keyword, ()) if _name_in(one) not in names),
                *value,
            ]
        if value is not False:  # a switch that was not given
            merged[keyword] = value
    if merged.get("start") is None:  # the file's `keep` is for the runs that have an earlier plan
        for keyword in ("keep", "change_cost"):
            if given.get(keyword) is None:
                merged.pop(keyword, None)
    return merged


def read_settings(path: Path) -> dict[str, Any]:
    """Returns each setting as its flag would give it, by keyword."""
    return parse_settings(settings_text(path), path)


def settings_text(path: Path) -> str:
    with error_source(path):
        try:
            return path.read_text(encoding="utf-8-sig")
        except UnicodeDecodeError:
            raise InputError("this is not UTF-8 text; save it as that") from None


def setting_name(key: str) -> str:
    """The name of a key's flag, without its dashes."""
    return key.lower().replace("_", "-").removeprefix("--")


def parse_settings(text: str, path: Path) -> dict[str, Any]:
    """Does what `read_settings` does, as if the file at `path` held this text."""
    kinds = {keyword: one.kind for keyword, one in SolveFlags.declarations().items()}
    keywords = {
        SolveFlags.flag(keyword).removeprefix("--"): keyword
        for keyword, kind in kinds.items()
        if kind.flag_type and keyword != "settings"
    }
    with error_source(path):
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            hint = "text and times need quotes, as in depart = '8:30'"
            raise InputError(f"this is not TOML: {error}; {hint}") from None
        if (version := document.pop("version", VERSION)) != VERSION:
            raise InputError(f"its version is {version!r}, and this vrppd reads only {VERSION}")
        values = {}
        for key, value in document.items():
            name = setting_name(key)
            if (keyword := keywords.get(name)) is None:
                near = "".join(f"; did you mean {x}?" for x in get_close_matches(name, keywords, 1))
                raise InputError(f"there is no setting {quote(key)}{near}")
            if keyword in values:
                raise InputError(f"{name} is set twice")
            values[keyword] = _flag_value(name, value, kinds[keyword], path.parent)
        return values


def _flag_value(name: str, value: Any, kind: Kind, folder: Path) -> Any:
    if isinstance(value, bool) != (kind.flag_type is bool):
        wanted = "true or false" if kind.flag_type is bool else f"a value such as {kind.metavar}"
        raise InputError(f"{name} must be {wanted}, not {quote(str(value))}")
    if kind.flag_type in (str, list):
        texts = setting_texts(value) if kind.flag_type is list else [",".join(setting_texts(value))]
        if kind.metavar in _PATHS:
            texts = [_beside(folder, text) for text in texts]
        value = texts if kind.flag_type is list else texts[0]
    if kind.check:
        kind.check(name, value)  # here, so that the message names this file
    return value


def setting_texts(value: Any) -> list[str]:
    """Spells a list's items, or a table's as NAME=VALUE. An inner list is parted by commas."""
    if isinstance(value, dict):
        return [f"{name}={text}" for name, one in value.items() for text in setting_texts(one)]
    if isinstance(value, list):
        return [",".join(setting_texts(one)) for one in value]
    return [str(value).lower() if isinstance(value, bool) else str(value)]


def _beside(folder: Path, text: str) -> str:
    """Takes a path from the settings' folder. It keeps the slash that marks a folder of pages."""
    return text if text == "-" else os.path.join(folder, os.path.expanduser(text))


def _name_in(text: str) -> str:
    return text.partition("=")[0].strip().lower()
