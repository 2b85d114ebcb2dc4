"""How many of a map's addresses are found as people type them, and whether any is misplaced."""

import argparse
import random
import re
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.harness.tables import table
from vrppd_gpu.formats.addresses.extract import House, read_map
from vrppd_gpu.formats.addresses.lookup import look_up
from vrppd_gpu.model.geometry import km_between

SAME_HOUSE_KM = 0.1
UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})
HABITS: tuple[Callable[[str], str], ...] = (
    lambda text: re.sub(r"(?<=[Ss]tr)(asse|aße)\b", ".", text),
    lambda text: text.replace("strasse", "straße"),
    lambda text: text.translate(UMLAUTS).replace("ß", "ss"),
    lambda text: re.sub(r"(?<=\d)(?=[a-z]\b)", " ", text),
    lambda text: text.replace(",", ""),
    str.lower,
    str.upper,
)


def town_of(house: House) -> str:
    return house.town or house.municipality


def typed(house: House, rng: random.Random) -> str:
    """The address with some of the habits. Half lack the postcode, and some begin with a number."""
    line = rng.choices(["{0} {1}", "{1} {0}"], [4, 1])[0].format(house.street, house.number)
    text = f"{line}, {rng.choice([house.postcode, ''])} {town_of(house)}".strip(", ")
    for habit in HABITS:
        text = habit(text) if rng.random() < 0.4 else text
    return text


def spelled(text: str) -> str:
    """A coarse spelling, by which an invented address is told from those that exist."""
    return re.sub(r"\W|(?<=str)asse|ankt|(?<=s)t(?=\.)", "", text.translate(UMLAUTS).casefold())


def absent(houses: list[House], rng: random.Random) -> dict[str, list[House]]:
    """Addresses that differ from one of the map's in one part, and that the map lacks."""
    present: dict[tuple[str, str], set[str]] = defaultdict(set)
    for house in houses:
        names = house.town, house.municipality, house.quarter, ""
        present[spelled(house.street), spelled(house.number)] |= set(map(spelled, names))
    towns = sorted({house.municipality for house in houses} - {""})
    changes: dict[str, Callable[[House], House]] = {
        "another number": lambda one: one._replace(number=str(rng.randint(1, 150))),
        "a letter more or less": lambda one: one._replace(
            number=one.number + "a" if one.number.isdecimal() else one.number[:-1]
        ),
        "another town": lambda one: one._replace(town=rng.choice(towns), postcode=""),
        "a town off the map": lambda one: one._replace(town="Winterthur", postcode="8400"),
        "a longer street name": lambda one: one._replace(street=f"Alte {one.street}"),
        "a similar street name": lambda one: one._replace(street=f"B{one.street[1:]}"),
    }
    return {
        kind: [
            one
            for one in map(change, houses)
            if spelled(town_of(one)) not in present[spelled(one.street), spelled(one.number)]
        ]
        for kind, change in changes.items()
    }


def is_same(found: House, meant: House) -> bool:
    km = km_between(np.array([(found.lat, found.lon)]), np.array([(meant.lat, meant.lon)]))[0]
    return bool(km <= SAME_HOUSE_KM) and spelled(found.number) == spelled(meant.number)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path, help="an OpenStreetMap file")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    rng = random.Random(options.seed)
    houses = [house for house in read_map(options.map)[0] if house.number]
    bare = [house._replace(postcode="", town="", municipality="") for house in houses]
    present = {"in the map": houses, "in the map, typed with no town": bare}
    missing = {f"not in the map: {kind}": own for kind, own in absent(houses, rng).items()}
    rows, misplaced, start = [], 0, time.process_time()
    for kind, meant in (present | missing).items():
        lookups = look_up([typed(house, rng) for house in meant], options.map)
        found = [(one.house, own) for one, own in zip(lookups, meant, strict=True) if one.house]
        right = sum(kind in present and is_same(*pair) for pair in found)
        misplaced += len(found) - right
        counts = len(meant), right, len(meant) - len(found), len(found) - right
        rows.append([kind, *(f"{count:,}" for count in counts)])
    print(table(["Addresses", "Typed", "Found", "Refused", "At another house"], rows))
    print(f"{time.process_time() - start:.1f} s of processor time")
    return 1 if misplaced else 0


if __name__ == "__main__":
    sys.exit(main())
