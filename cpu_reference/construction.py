"""How the standard ant builds a tour. Each route is checked by walking it from the start.

An instance and weights are anything with the attributes of the engine's, which hold integers.
"""

from collections.abc import Iterable
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

NO_ARC = 2**48
UNSERVED_PENALTY = 2**48
RATE_UNIT = 2**20
CERTAIN = 2**24
FOR_Q0, FOR_STOP, FOR_RETRY, FOR_CLASS = range(4)
DEPOT, NON_CANDIDATE = "depot", "non-candidate"


def fold_in(key: int, counter: int) -> int:
    """The output of SplitMix64 with the number `counter`, from the state `key`."""
    bits = (key + 0x9E3779B97F4A7C15 * (counter + 1)) % 2**64
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
    return bits ^ bits >> 31


def draw(rng: int, counter: int, bound: int) -> int:
    return (fold_in(rng, counter) >> 40) * bound // CERTAIN


class Construction:
    def __init__(self, instance: Any, weights: Any, q0: int = 0) -> None:
        self.q0 = q0  # the chance, out of CERTAIN, that a step takes its heaviest choice
        self.instance = _as_lists(instance)
        units = instance.nodes.shape[1]
        vars(self.instance).update(
            {name: instance.nodes[name].tolist() for name in ("delivery", "pickup", "peak")},
            **{name: instance.classes[name].tolist() for name in instance.classes.dtype.names},
            service=instance.nodes["duration"][:, 0].tolist(),
            tw_early=instance.nodes["earliest"][:, 0].tolist(),
            tw_late=instance.nodes["latest"][:, 0].tolist(),
        )
        self.instance.capacity = instance.classes["capacity"][:, :units].tolist()
        self.weights = _as_lists(weights)

    def build(self, key: int, ant: int) -> tuple[int, list[int]]:
        """An ant's cost and tour. A route in it is -1 - vehicle class, and then its stops."""
        instance, key = self.instance, fold_in(int(key), ant)
        unvisited = list(range(instance.depots, len(instance.service)))
        vehicles = list(instance.vehicles)
        tour: list[int] = []
        cost = routes = 0
        while unvisited and routes < instance.max_routes:
            start = self.choose_start(unvisited, vehicles, fold_in(key, len(tour)))
            if start is None:
                break
            vehicle_class, route = start[0], []
            stop: int | None = start[1]
            vehicles[instance.vehicle_type[vehicle_class]] -= 1
            routes += 1
            tour.append(-1 - vehicle_class)
            while stop is not None:
                route.append(stop)
                tour.append(stop)
                unvisited.remove(stop)
                if len(unvisited) <= max(instance.min_routes - routes, 0):
                    break
                stop = self.choose_next(vehicle_class, route, unvisited, fold_in(key, len(tour)))
            cost += self.route_cost(vehicle_class, route)
        shortfall = len(unvisited) + max(instance.min_routes - routes, 0)
        return cost + UNSERVED_PENALTY * shortfall, tour

    def choose_start(
        self, unvisited: list[int], vehicles: list[int], rng: int
    ) -> tuple[int, int] | None:
        picked = self.pick({stop: self.weights.first[stop] for stop in unvisited}, rng, FOR_STOP)
        turn = unvisited.index(picked)
        for stop in unvisited[turn:] + unvisited[:turn]:
            weights = self.weights.vehicle_class[stop]
            if len(weights) < len(self.instance.depot):  # one for each depot
                weights = [weights[depot] for depot in self.instance.depot]
            vehicle_classes = {
                vehicle_class: weights[vehicle_class]
                for vehicle_class, vehicle_type in enumerate(self.instance.vehicle_type)
                if vehicles[vehicle_type] > 0 and self.is_feasible(vehicle_class, [stop])
            }
            if vehicle_classes:
                return self.pick_class(vehicle_classes, rng), stop
        return None

    def choose_next(
        self, vehicle_class: int, route: list[int], unvisited: list[int], rng: int
    ) -> int | None:
        here = route[-1]
        near = dict(zip(self.instance.candidates[here], self.weights.candidate[here], strict=True))

        def that_fit(stops: Iterable[int]) -> list[int]:
            return [
                s for s in stops if s in unvisited and self.is_feasible(vehicle_class, [*route, s])
            ]

        def pick_among(stops: list[int], counter: int) -> Any:
            onward: dict[Any, int] = {stop: near[stop] for stop in stops}
            onward = onward or {NON_CANDIDATE: self.weights.non_candidate[here]}
            return self.pick({**onward, DEPOT: self.weights.last[here]}, rng, counter)

        # The first pick ignores the rules. It stands if it could have been made under them.
        fitting = that_fit(near)
        picked = pick_among([stop for stop in near if stop in unvisited], FOR_STOP)
        if not fitting or picked not in (*fitting, DEPOT):
            picked = pick_among(fitting, FOR_RETRY)
        if picked == NON_CANDIDATE:
            distance = self.instance.distance[here]
            return min(that_fit(unvisited), key=lambda stop: distance[stop], default=None)
        return None if picked == DEPOT else picked

    def pick(self, options: dict[Any, int], rng: int, counter: int) -> Any:
        if self.is_greedy(rng):
            return max(options, key=lambda option: options[option])
        remaining = draw(rng, counter, sum(options.values()))
        for option, weight in options.items():
            if remaining < weight:
                return option
            remaining -= weight
        raise AssertionError("a draw is below the total")

    def pick_class(self, vehicle_classes: dict[int, int], rng: int) -> int:
        if self.is_greedy(rng):
            return max(vehicle_classes, key=lambda vehicle_class: vehicle_classes[vehicle_class])
        total = 0
        for vehicle_class, weight in vehicle_classes.items():
            total += weight
            if draw(rng, FOR_CLASS + vehicle_class, total) < weight:
                picked = vehicle_class
        return picked

    def is_greedy(self, rng: int) -> bool:
        return draw(rng, FOR_Q0, CERTAIN) < self.q0

    def route_cost(self, vehicle_class: int, route: list[int]) -> int:
        length = sum(
            self.instance.distance[a][b] for a, b in pairwise(self.path(vehicle_class, route))
        )
        return (
            self.instance.fixed_cost[vehicle_class]
            + length * self.instance.unit_distance_cost[vehicle_class] // RATE_UNIT
        )

    def is_feasible(self, vehicle_class: int, route: list[int]) -> bool:
        path = self.path(vehicle_class, route)
        return (
            self.keeps_capacity(vehicle_class, route)
            and all(self.instance.distance[a][b] < NO_ARC for a, b in pairwise(path))
            and (not self.instance.timed or self.keeps_time(vehicle_class, path))
        )

    def keeps_capacity(self, vehicle_class: int, route: list[int]) -> bool:
        instance = self.instance
        for unit, capacity in enumerate(instance.capacity[vehicle_class]):
            load = sum(instance.delivery[stop][unit] for stop in route)
            for stop in route:
                load -= instance.delivery[stop][unit]  # what is left belongs to other stops
                if load + instance.peak[stop][unit] > capacity:
                    return False
                load += instance.pickup[stop][unit]
        return True

    def keeps_time(self, vehicle_class: int, path: list[int]) -> bool:
        instance = self.instance
        legs = [(a, b, instance.service[a] + instance.travel[a][b]) for a, b in pairwise(path)]
        # A route's duration is shortest when it leaves as late as possible.
        departure = instance.tw_late[path[-1]]
        for origin, _, duration in reversed(legs):
            departure = min(departure - duration, instance.tw_late[origin])
        clock = departure = max(departure, instance.tw_early[path[0]])
        for _, target, duration in legs:
            clock = max(clock + duration, instance.tw_early[target])
            if clock > instance.tw_late[target]:
                return False
        return (
            clock + instance.service[path[-1]] - departure <= instance.max_duration[vehicle_class]
        )

    def path(self, vehicle_class: int, route: list[int]) -> list[int]:
        return [self.instance.depot[vehicle_class], *route, self.instance.depot[vehicle_class]]


def _as_lists(record: Any) -> SimpleNamespace:
    fields = record._asdict().items()
    return SimpleNamespace(**{k: v.tolist() if hasattr(v, "tolist") else v for k, v in fields})
