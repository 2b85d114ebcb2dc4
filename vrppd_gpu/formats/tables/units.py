"""The units of time, distance and load, in their usual spellings."""

import re
import unicodedata

MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
KILOMETRES = {"m": 0.001, "km": 1.0, "mi": 1.609344}
WEIGHTS = {"g", "kg", "t", "lb"}
VOLUMES = {"l", "hl", "m3"}
_SPELLINGS = {
    "s": "sec second",
    "min": "mins minute",
    "h": "hr hrs hour",
    "m": "metre meter",
    "km": "kms kilometre kilometer",
    "mi": "mile",
    "g": "gram",
    "kg": "kgs kilo kilogram",
    "t": "ton tonne",
    "lb": "lbs pound",
    "l": "litre liter ltr",
    "m3": "cbm",
}
_SHORT = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_MEASURES = (
    "weight volume space pallet crate case box carton keg bottle cage bag parcel package piece pcs "
    "unit item tote container"
)
LOADS = WEIGHTS | VOLUMES | set(_MEASURES.split())
KNOWN = {*_SPELLINGS, *LOADS, "deg", "degree", "eur", "usd", "gbp"}
_WITH_UNIT = re.compile(r"[€$£]?\s?(.*?\d)\s?([^\W\d]{1,20}[3³]?\.?|[€$£])?", re.DOTALL)


def unit_key(text: str) -> str:
    """A key that is equal for every spelling of a unit."""
    key = unicodedata.normalize("NFKC", text).casefold().strip(" .").removeprefix("in ")
    if len(key) > 3 and key != "mins":
        key = re.sub(r"(?<=x)es$|(?<!s)s$", "", key)
    return _SHORT.get(key, key)


def is_same_load(unit: str, other: str) -> bool:
    """Whether two units measure one load. A bare "weight" or "volume" is any unit of its kind."""
    keys = {unit_key(unit), unit_key(other)}
    kinds = {"weight": WEIGHTS, "volume": VOLUMES}
    return len(keys) == 1 or any(word in keys and keys & own for word, own in kinds.items())


def split_unit(text: str) -> tuple[str, str]:
    """Splits a text such as "12 kg" into its number and its unit. A currency's sign is dropped."""
    if text[-1:].isdecimal() and text[0] not in "€$£" and not text.endswith("m3"):
        return text, ""
    parts = _WITH_UNIT.fullmatch(text)
    return (parts[1], (parts[2] or "").strip("€$£")) if parts else (text, "")
