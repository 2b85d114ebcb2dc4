"""Finds the keys of a request that have no effect, but were surely meant to have one."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import lru_cache

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.vroom.fields import Fields
from vrppd_gpu.model.errors import InputError

LEAST_LIKENESS = 0.92  # "servce" is like "service", and "service_type" unlike "service_per_type"
_OF_A_SHIPMENT = ("amount", "skills", "priority")
_OF_ITS_STOPS = ("setup", "service", "time_windows")
_SHIPMENT = re.compile(r"(shipments\[\d+\])(\.pickup|\.delivery)?")


def require_no_misspelt_keys(root: Fields) -> None:
    """Call it once the request has been read. A plan without such a rule would be wrong."""
    objects = {one.place: one for one in root.objects()}
    if faults := [fault for one in objects.values() for fault in _faults(one, objects)]:
        raise InputError(f"these keys would have no effect: {short_list(faults, 10)}")


def _faults(owner: Fields, objects: dict[str, Fields]) -> Iterator[str]:
    for key in owner.unread_keys():
        if place := _right_place(owner, key, objects):
            yield f"{owner.at(key)} (write {place}, or leave it out)"


def _right_place(owner: Fields, key: str, objects: dict[str, Fields]) -> str | None:
    """Where the request lacks the key that this one stands for."""
    if shipment := _SHIPMENT.fullmatch(owner.place):
        whole, pickup = objects[shipment[1]], objects[f"{shipment[1]}.pickup"]
        if owner is not whole and key in _OF_A_SHIPMENT and key not in whole:
            return whole.at(key)
        if owner is whole and key in _OF_ITS_STOPS and key not in pickup:
            return f"{pickup.at(key)} and its delivery's"
    if key == "amount" and owner.place.startswith("jobs[") and "delivery" not in owner:
        return owner.at("delivery")  # beside a pickup, VROOM does not read the old name
    meant = _closest(key, owner.absent_keys() - {"description"})
    return meant and owner.at(meant)


@lru_cache(1024)
def _closest(key: str, known: frozenset[str]) -> str | None:
    by_letters = {_letters(one): one for one in sorted(known)}
    matches = get_close_matches(_letters(key[:60]), by_letters, 1, LEAST_LIKENESS)
    return by_letters[matches[0]] if matches else None


def _letters(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower()).removesuffix("s")
