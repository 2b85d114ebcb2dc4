"""How pheromone changes, and how it becomes the ants' weights."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

TAU_MIN = 1e-100
MAX_WEIGHT = 2**22

Route = tuple[int, Sequence[int]]  # its vehicle class, and its stops
# A node, and what an ant may choose there: a candidate's rank, "non-candidate", "last", "first",
# or "class 0", "class 1" and so on.
Choice = tuple[int, int | str]


class Trails:
    def __init__(
        self, candidates: list[list[int]], vehicle_classes: int, level: float, symmetric: bool
    ) -> None:
        self.candidates = candidates
        self.symmetric = symmetric
        classes = [f"class {vehicle_class}" for vehicle_class in range(vehicle_classes)]
        names = ["non-candidate", "last", "first", *classes]
        options: list[int | str] = [*range(len(candidates[0])), *names]
        self.level: dict[Choice, float] = {
            (node, option): level for node in range(len(candidates)) for option in options
        }

    def evaporate(self, rate: float) -> None:
        for choice, level in self.level.items():
            self.level[choice] = max(level * (1 - rate), TAU_MIN)

    def deposit(self, routes: Iterable[Route], amount: float) -> None:
        for choice in self.choices(routes):
            self.level[choice] += amount

    def blend(self, routes: Iterable[Route], level: float, rate: float) -> None:
        for choice in self.choices(routes):
            self.level[choice] = self.level[choice] * (1 - rate) + level * rate

    def clamp(self, least: float, most: float) -> None:
        for choice, level in self.level.items():
            self.level[choice] = max(min(max(level, least), most), TAU_MIN)

    def choices(self, routes: Iterable[Route]) -> set[Choice]:
        """The choices that an ant makes as it builds these routes."""
        made: set[Choice] = set()
        for vehicle_class, stops in routes:
            made |= {(stop, f"class {vehicle_class}") for stop in stops}
            for order in [stops, stops[::-1]] if self.symmetric else [stops]:
                made |= {(order[0], "first"), (order[-1], "last")}
                for here, there in pairwise(order):
                    near = self.candidates[here]
                    made.add((here, near.index(there) if there in near else "non-candidate"))
        return made


def weights(trails: list[float], visibility: list[float], alpha: float, beta: float) -> list[int]:
    """The integer weights of some choices that are drawn against each other."""
    products = [trail**alpha * eta**beta for trail, eta in zip(trails, visibility, strict=True)]
    return [max(int(product / max(products) * MAX_WEIGHT), 1) for product in products]
