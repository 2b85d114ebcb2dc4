"""A workbook's settings, in the TOML file beside it, which `vrppd solve --settings` reads too."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.cli.settings import parse_settings, setting_name, setting_texts, settings_text
from vrppd_gpu.formats.atomic import write_atomically
from vrppd_gpu.formats.files import FileError, error_source, quote
from vrppd_gpu.formats.options import column_choices, parse_flag
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.ui.fields import COUNT, FIELDS, FILE, SWITCH

COLUMN = "column"
_SERVERS = ("osrm", "valhalla")
_FILES = [name for name, field in FIELDS.items() if field.kind == FILE]
# They stay in the file for the command line. The screen has its own plan, time and outputs.
_NOT_OBEYED = (
    "out", "tiles", "tile_server", "start", "now", "checkpoint", "workers", "scheduler", "profile",
)  # fmt: skip
_OF_ONE_DAY = ("date", "out", "start", "now", "checkpoint")
_LONGEST_VALUE = 1000


def path_of(path: Path) -> Path:
    """The settings file of a workbook."""
    return path.with_name(f"{path.name}.toml")


def load(path: Path, folder: Path, given: Mapping[str, Any]) -> SolveFlags:
    """The flags for a workbook. The road flags that are `given` to `vrppd ui` win."""
    values = _obeyed(_text(path), path, given)
    with error_source(path_of(path)):
        for name in (name for name in _SERVERS if name in values):
            raise InputError(
                f"it names a server, which the screen asks only if it is started with --{name}"
            )
        for name in (name for name in _FILES if name in values):
            _require_inside(name, values[name], folder)
        return SolveFlags.of({**values, **_given(given), "file": str(path)})


def change(path: Path, folder: Path, given: Mapping[str, Any], values: Any) -> None:
    """Sets options by their flags' names, or removes those that are None. It checks them first."""
    if not isinstance(values, Mapping):
        raise InputError("the settings must have a value for each name")
    document = _document(path)
    values = {COLUMN if name == "columns" else name: one for name, one in values.items()}
    for name, value in values.items():
        _set(document, name, _checked(name, value, path.parent, folder))
    has_server = any(setting_name(key) in _SERVERS for key in document)  # it excludes a map
    if given.get("map") is not None and not has_server:
        own = os.path.abspath(given["map"])
        if values.get("map") and (path.parent / values["map"]).resolve() != Path(own).resolve():
            raise InputError("this screen was started with --map, and uses that map")
        is_beside = Path(own).parent == path.parent
        _set(document, "map", Path(own).name if is_beside else own)
    text = tomlkit.dumps(document)
    try:
        SolveFlags.of({**_obeyed(text, path, given), "file": str(path)})
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{path_of(path)}: ")) from None
    write_atomically(path_of(path), text.encode())


def adopt(path: Path, source: Path) -> None:
    """Gives a workbook those settings of another that it lacks, but none that names a day."""
    if not path_of(source).is_file():
        return
    document = _document(source)
    for name in _OF_ONE_DAY:
        _set(document, name, None)
    if path_of(path).exists():
        others, document = document.unwrap(), _document(path)
        names = set(map(setting_name, document))
        document.update({key: one for key, one in others.items() if setting_name(key) not in names})
    write_atomically(path_of(path), tomlkit.dumps(document).encode())


def form(path: Path) -> dict[str, Any]:
    """The options to show, with their values, and the choices of columns that are saved."""
    values: dict[str, Any] = {}
    with suppress(InputError):  # `load` reports it
        values = {setting_name(key): one for key, one in _document(path).unwrap().items()}
    names = sorted(one.name for one in path.parent.iterdir() if one.name != path.name)
    names = [name for name in names if name.isprintable() and not name.startswith((".", "~$"))]
    fields = []
    for name, field in FIELDS.items():
        files = [(one, one) for one in names if one.lower().endswith(field.suffixes)]
        value = values.get(name, "")
        fields.append(
            {
                "name": name,
                "caption": field.caption,
                "hint": field.hint,
                "kind": field.kind,
                "is_common": field.is_common,
                "choices": files or field.choices,
                "value": value is True if field.kind == SWITCH else ",".join(setting_texts(value)),
            }
        )
    return {"fields": fields, "columns": setting_texts(values.get(COLUMN, []))}


def _text(path: Path) -> str:
    own = path_of(path)
    if own.resolve().parent != path.parent.resolve():
        raise InputError(f"{own.name} is a link to a file in another folder")
    return settings_text(own) if own.exists() else ""


def _document(path: Path) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(_text(path))
    except TOMLKitError as error:
        raise FileError(f"{path_of(path)}: this is not TOML: {error}") from None


def _given(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if value not in (None, (), [])}


def _obeyed(text: str, path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a file's settings that count on the screen, by keyword."""
    values, roads = parse_settings(text, path_of(path)), {"map", *_SERVERS}
    for name in (*_NOT_OBEYED, *(roads if roads & _given(given).keys() else ())):
        values.pop(name, None)
    if values.get("keep") not in (None, "nothing"):
        values["start"] = ()  # `keep` needs one, and each search puts the screen's plan here
    if values.get("keep") != "most":
        values.pop("change_cost", None)
    return values


def _require_inside(name: str, file: str | Path, folder: Path) -> None:
    if "\0" in str(file) or not Path(os.path.realpath(file)).is_relative_to(folder.resolve()):
        remedy = ", or start the screen with --map" if name == "map" else ""
        raise InputError(
            f"--{name}: {quote(file)} is outside the folder {folder}; copy it there{remedy}"
        )


def _checked(name: str, value: Any, beside: Path, folder: Path) -> Any:
    """A value from the page as it goes in the file, or None if it removes the setting."""
    if name != COLUMN and name not in FIELDS:
        raise InputError(f"the screen has no setting {quote(name)}")
    if value is None or value is False or value in ("", []):
        return None
    if name == COLUMN:
        texts = [_plain_text(name, one) for one in setting_texts(value)]
        column_choices(texts)
        return tomlkit.item(texts).multiline(True)
    field = FIELDS[name]
    if field.kind == SWITCH:
        return value
    if not (text := _plain_text(name, value)):
        return None
    if field.kind == COUNT and not text.isdecimal():
        raise InputError(f"--{name}: {quote(text)} must be a whole number")
    if field.kind == FILE:
        _require_inside(name, beside / text, folder)
        if not (os.path.isfile(beside / text) and text.lower().endswith(field.suffixes)):
            raise InputError(f"--{name}: the folder has no such file as {quote(text)}")
        return f"./{text}" if text.startswith("~") else text
    parse_flag(name, text, field.check)
    return int(text) if field.kind == COUNT else text


def _plain_text(name: str, value: Any) -> str:
    if type(value) not in (str, int, float) or len(text := str(value)) > _LONGEST_VALUE:
        raise InputError(f"--{name} must be a text of at most {_LONGEST_VALUE:,} characters")
    return text.encode(errors="replace").decode().strip()


def _set(document: tomlkit.TOMLDocument, name: str, value: Any) -> None:
    """Sets or removes a setting, however the file spells its key."""
    key = next((key for key in document if setting_name(key) == name), name)
    if value is None or isinstance(document.get(key), dict):
        document.pop(key, None)
    if value is not None:
        document[key] = value
