"""The words that cells may hold: yes and no, types, statuses, priorities and lists of names."""

import math
import re
import unicodedata
from enum import Enum
from typing import TypeVar

from vrppd_gpu.formats.options import UNLIMITED
from vrppd_gpu.formats.tables.headers import fold
from vrppd_gpu.model.relations import FIRST, LAST

T = TypeVar("T")


class Role(Enum):
    """What a row of the stops is, by its type."""

    DEPOT = "depot, depots, warehouse, hub, base, lager, deposito"
    BACKHAUL = "backhaul"
    PICKUP = (
        "pickup, pickups, pickup only, collection, collections, collect, collection only, return, "
        "returns, abholung, retour, ramassage, enlèvement, recogida, ophalen"
    )
    CUSTOMER = (
        "customer, client, stop, delivery, linehaul, drop, dropoff, both, kunde, cliente, klant, "
        "lieferung, livraison, entrega"
    )
    HOME = "home, driver home, driver's home"
    OTHER = ""  # any other word, such as the customer's trade


class OrderStatus(Enum):
    """How far an order has come."""

    OPEN = (
        "open, reopened, new, pending, to do, planned, unplanned, scheduled, assigned, unassigned, "
        "confirmed, booked, ready, active, ok, picked, packed, loaded, dispatched, in progress, "
        "in transit, en route, out for delivery, offen, created, accepted, approved, released, "
        "paid, processing, unfulfilled, not started, ready to ship, awaiting delivery"
    )
    DONE = "done, complete, completed, finished, delivered, served, visited, erledigt, geliefert"
    COLLECTED = "collected, picked up"  # of a row with two positions, only the pickup is done
    NOT_COLLECTED = "not collected, not picked up, pickup failed, collection failed"
    CANCELLED = "cancelled, canceled, cancel, void, voided, storniert"
    FAILED = (
        "failed, failed delivery, delivery failed, not delivered, undelivered, refused, not home, "
        "not at home, attempted, unsuccessful, fehlgeschlagen, nicht zugestellt"
    )


def _by_word(lists: dict[str, T]) -> dict[str, T]:
    return {fold(one): value for words, value in lists.items() for one in words.split(",") if one}


_YES = "yes y true 1 x ja j wahr oui vrai si sí sim \u2713 \u2714"
_NO = "no n false 0 nein nee falsch non faux não"
ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
# These are by `fold` of a cell.
ROLES = _by_word({role.value: role for role in Role})
STATUSES = _by_word({status.value: status for status in OrderStatus})
PRIORITIES = _by_word({"low": -1.0, "normal, medium, standard, regular": 0.0, "high, express": 1.0})
PRIORITIES |= _by_word({"urgent, rush": 2.0, "critical": 3.0})
_OFF = "unavailable, not available, inactive, out of service, off road, off, broken, broken down"
AVAILABILITIES = _by_word({"available, active, in service, in use, ok, ready, working": True})
AVAILABILITIES |= _by_word({_OFF: False, "in repair, maintenance, workshop, sick, holiday": False})
_FIRST = "first, first stop, first drop, erster, erste, zuerst, premier, première, primero, eerste"
_LAST = "last, last stop, last drop, letzter, letzte, zuletzt, dernier, dernière, último, laatste"
SEQUENCES = _by_word({_FIRST: FIRST, _LAST: LAST, "primera": FIRST, "última": LAST})
SEQUENCES |= _by_word({"any, none, no, n/a, nan, null": math.nan})

_SEPARATOR = re.compile(r"[,;|\n]|\s(?:[+&/]|and|or)\s", re.IGNORECASE)
_NOTHING = ("none", "no", "n/a", *UNLIMITED)
NO_VALUE = ("none", "no", "n/a", "#n/a", "nan", "null")
_NO_LABEL = (*NO_VALUE, "false", "nein", "falsch", "non", "faux", "nee")
_BETWEEN_LABELS = re.compile(r"[,;|\n]")
_WITHIN_A_LABEL = re.compile(r"[+&/]|\s(?:and|or|und|et|y|en)\s", re.IGNORECASE)


def name_key(name: str) -> str:
    """A key that is equal for every way to type the name of a skill, a vehicle or a shipment."""
    return re.sub(r"[\s_-]|\.$", "", unicodedata.normalize("NFKC", name).casefold())


def as_label(text: str) -> str:
    """A group, an area or the like, with 7 for 7.0, and "" for "none". Spare marks are cut off."""
    label = " ".join(unicodedata.normalize("NFKC", text).split()).removesuffix(".")
    return "" if label.lower() in _NO_LABEL else re.sub(r"^(\d+)[.,]00?$", r"\1", label)


def label_key(text: str) -> str:
    """A key that is equal for every way to type a label."""
    return as_label(text).casefold()


def split_labels(cell: str) -> list[str]:
    """The labels of a list such as "North, 7". Only a whole cell can be a number such as 7,0."""
    parts = [cell] if as_label(cell).isdecimal() else _BETWEEN_LABELS.split(cell)
    return [label for label in map(as_label, parts) if label]


def parts_of_label(label: str) -> list[str]:
    """The labels that a text such as "food and drink" or "North/East" holds, if it is a list."""
    return [part for part in map(as_label, _WITHIN_A_LABEL.split(label)) if part]


def goods_in(cell: str) -> tuple[str, ...]:
    """The kinds of goods in a cell. "food and drink" is one kind, and is each of the two too."""
    kinds = (kind for one in split_labels(cell) for kind in (one, *parts_of_label(one)))
    return tuple(dict.fromkeys(map(str.casefold, kinds)))


def skill_keys(cell: str) -> set[str]:
    return set(map(name_key, split_names(cell)))


def split_names(cell: str) -> tuple[str, ...]:
    """Splits a list such as "fridge, tail lift" or "Ann or Bo". "none" and "any" are no names."""
    parts = (" ".join(part.split()) for part in _SEPARATOR.split(cell))
    return tuple(part for part in parts if part and part.lower() not in _NOTHING)
