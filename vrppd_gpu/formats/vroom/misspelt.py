"""Finds the keys of a request that have no effect, and refuses those that are misspelt."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.vroom.schema import VroomJob, VroomRequest
from vrppd_gpu.formats.vroom.validation import JsonObject
from vrppd_gpu.model.errors import InputError

LEAST_LIKENESS = 0.92  # "servce" is like "service", and "service_type" unlike "service_per_type"
_OF_A_SHIPMENT = ("amount", "skills", "priority")
_OF_ITS_STOPS = ("setup", "service", "time_windows")
_SHIPMENT = re.compile(r"(shipments\[\d+\])(\.pickup|\.delivery)?")


def unused_keys(request: VroomRequest, tasks: Sequence[VroomJob]) -> list[str]:
    """The places of the keys with no effect. Raises InputError where a rule would be lost."""
    objects = dict(request.objects())
    unused = [
        (owner, key)
        for owner in objects.values()
        for key in owner.given
        if key not in owner.known_keys(owner.given)
    ]
    faults = [
        f"{owner.at(key)} (write {place}, or leave it out)"
        for owner, key in unused
        if (place := _right_place(owner, key, objects))
    ]
    if faults:
        raise InputError(f"these keys would have no effect: {short_list(faults, 10)}")
    return [*(owner.at(key) for owner, key in unused), *_drop_empty_types(tasks)]


def unused_warnings(keys: Sequence[str]) -> Iterator[str]:
    if keys:
        yield f"These keys have no effect, here as in VROOM: {short_list(keys)}."


def _drop_empty_types(tasks: Sequence[VroomJob]) -> Iterator[str]:
    """Takes out the times for the type "", which no vehicle has, and yields their places."""
    for task in tasks:
        for key in ("setup_per_type", "service_per_type"):
            if getattr(task, key).pop("", None) is not None:
                yield f"{task.at(key)}.''"


def _right_place(owner: JsonObject, key: str, objects: dict[str, JsonObject]) -> str | None:
    """The place of the missing key that an unknown one stands for, if there is such a key."""
    if shipment := _SHIPMENT.fullmatch(owner.place):
        whole, pickup = objects[shipment[1]], objects[f"{shipment[1]}.pickup"]
        if owner is not whole and key in _OF_A_SHIPMENT and key not in whole.given:
            return whole.at(key)
        if owner is whole and key in _OF_ITS_STOPS and key not in pickup.given:
            return f"{pickup.at(key)} and its delivery's"
    if key == "amount" and owner.place.startswith("jobs[") and "delivery" not in owner.given:
        return owner.at("delivery")  # beside a pickup, VROOM does not read the old name
    meant = _closest(key, owner.known_keys(owner.given) - {"description", *owner.given})
    return meant and owner.at(meant)


@lru_cache(1024)
def _closest(key: str, known: frozenset[str]) -> str | None:
    by_letters = {_letters(one): one for one in sorted(known)}
    matches = get_close_matches(_letters(key[:60]), by_letters, 1, LEAST_LIKENESS)
    return by_letters[matches[0]] if matches else None


def _letters(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower()).removesuffix("s")
