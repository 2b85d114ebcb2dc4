"""Pickup-and-delivery instances made from ones with plain demands, after Salhi and Nagy (1999)."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from benchmarks.harness.generated import lkh_text

_PICKUP_EVERY = {"T": 10, "Q": 4, "H": 2}
_HUNDREDTHS = 100


class Plain(NamedTuple):
    """The depots come first."""

    points: list[list[float]]
    demands: list[float]
    depots: int
    capacity: float
    duration: float = 0


def from_cvrp(name: str, text: str) -> str:
    """Loads and capacity are in hundredths, so that they stay whole."""
    plain = _read_cvrp(text)
    capacity = f"{plain.capacity * _HUNDREDTHS:.0f}"
    keys = {"NAME": name, "TYPE": "VRPSPD", "CAPACITY": capacity, "EDGE_WEIGHT_TYPE": "EUC_2D"}
    return lkh_text(keys, plain.points, _split(plain))


def from_cordeau(name: str, text: str) -> str:
    """By the name's last letter: X splits demands, Y swaps that, and T, Q and H add pickups."""
    plain, letter = _read_cordeau(text), name[-1]
    loads: Iterable[tuple[float, ...]]
    if every := _PICKUP_EVERY.get(letter):
        numbered = enumerate(plain.demands, start=1 - plain.depots)
        loads = [(0, demand) if number % every else (demand, 0) for number, demand in numbered]
    else:
        split = [(pickup / _HUNDREDTHS, drop / _HUNDREDTHS) for pickup, drop in _split(plain)]
        loads = split if letter == "X" else [load[::-1] for load in split]
    keys = {
        "NAME": name,
        "TYPE": "VRPMPD" if every else "VRPSPD",
        "CAPACITY": f"{plain.capacity:g}",
    }
    if plain.duration:
        keys["DISTANCE"] = f"{plain.duration:g}"
    return lkh_text(keys | {"EDGE_WEIGHT_TYPE": "EXACT_2D"}, plain.points, loads, plain.depots)


def _split(plain: Plain) -> list[tuple[int, int]]:
    """(pickup, delivery) in hundredths. The share delivered is min(x / y, y / x)."""
    loads = []
    for point, demand in zip(plain.points, plain.demands, strict=True):
        low, high = sorted(map(abs, point))
        whole = round(demand * _HUNDREDTHS)
        delivery = round(whole * (low / high)) if high else 0
        loads.append((whole - delivery, delivery))
    return loads


def _read_cvrp(text: str) -> Plain:
    parts = re.split(r"(\w+)_SECTION", text)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    points = [row[1:] for row in _numbers(sections["NODE_COORD"])]
    demands = [demand for _, demand in _numbers(sections["DEMAND"])]
    return Plain(points, demands, 1, float(re.findall(r"CAPACITY\s*:\s*(\S+)", text)[0]))


def _read_cordeau(text: str) -> Plain:
    (*_, count), *rows = _numbers(text)
    depots = int(count)
    nodes = rows[-depots:] + rows[depots:-depots]
    duration, capacity = rows[0]
    return Plain([row[1:3] for row in nodes], [row[4] for row in nodes], depots, capacity, duration)


def _numbers(text: str) -> list[list[float]]:
    return [list(map(float, line.split())) for line in text.splitlines() if line.strip()]
