"""The default method's ant, on lists of stops. Each route is evaluated from scratch.

Its arguments are anything with the attributes of the engine's, which hold integers. It makes the
same random draws in the same order, and so the same plans.
"""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

from cpu_reference.construction import NO_ARC, RATE_UNIT, draw, fold_in

FORBIDDEN = 2**30  # the distance of an arc that no insertion is to use
CERTAIN = 1024
LINKS = 2**13
LOAD, TIME, ARCS = range(3)
UNBOUNDED, FEASIBLE = 2**48, 3 * 2**34
NOWHERE, NEW_ROUTE = LINKS - 1, LINKS - 9  # in place of what an insertion follows


@dataclass
class Route:
    vehicle_class: int = 0
    rate: int = 0  # its cost per distance; 0 until it has been used
    stops: list[int] = field(default_factory=list)


class Plan:
    """Numbered routes in one region, of which number 0 stays empty."""

    def __init__(self, regions: Any, number: int, prices: list[int], surcharge: int) -> None:
        def records(array: Any) -> list[SimpleNamespace]:
            names = array.dtype.names
            return [SimpleNamespace(**{n: one[n].tolist() for n in names}) for one in array]

        self.info = records(regions.info)[number]
        self.classes = records(regions.classes)
        self.nodes = [records(units) for units in regions.nodes[number]]
        self.distance, self.travel, self.priorities, self.vehicles = (
            array[number].tolist()
            for array in (regions.distance, regions.travel, regions.priorities, regions.vehicles)
        )
        self.heads = len(self.nodes)  # `heads + r` stands for the depot of route r
        self.stops = range(self.info.depots, self.info.node_count)
        self.routes = [Route() for _ in range(self.info.max_routes + 2)]
        self.prices, self.surcharge = prices, surcharge * self.info.route_cost // 2**16

    def route_of(self, stop: int) -> int:
        return next((n for n, route in enumerate(self.routes) if stop in route.stops), 0)

    def used(self) -> int:
        return sum(bool(route.stops) for route in self.routes)

    def unassigned(self) -> list[int]:
        return sorted(set(self.stops).difference(*(route.stops for route in self.routes)))

    def spare(self, vehicle_class: int) -> int:
        kinds = Counter(self.classes[r.vehicle_class].vehicle_type for r in self.routes if r.stops)
        kind = self.classes[vehicle_class].vehicle_type
        return int(self.vehicles[kind] - kinds[kind])

    def path(self, route: Route) -> list[int]:
        depot = self.classes[route.vehicle_class].depot
        return [depot, *route.stops, depot]

    def length(self, route: Route) -> int:
        """With NO_ARC for each missing arc."""
        arcs = [self.distance[a][b] for a, b in pairwise(self.path(route))]
        inner = sum(self.nodes[stop][0].distance for stop in route.stops)
        return int(inner + sum(arc + NO_ARC * (arc >= self.info.missing) for arc in arcs))

    def cost(self, route: Route) -> int:
        vehicle = self.classes[route.vehicle_class]
        driving = self.length(route) % NO_ARC * vehicle.unit_distance_cost // RATE_UNIT
        return int(vehicle.fixed_cost + driving) if route.stops else 0

    def total_load(self, route: Route) -> int:
        """The larger of all deliveries and all pickups, in the first load unit."""
        nodes = [self.nodes[stop][0] for stop in route.stops]
        return int(max(sum(node.delivery for node in nodes), sum(node.pickup for node in nodes)))

    def peak_load(self, route: Route, unit: int) -> int:
        nodes = [self.nodes[stop][unit] for stop in route.stops]
        load = peak = sum(node.delivery for node in nodes)
        for node in nodes:
            peak = max(peak, load - node.delivery + node.peak)
            load += node.pickup - node.delivery
        return int(peak)

    def overload(self, load: int, route: Route, unit: int = 0) -> int:
        excess = load - self.classes[route.vehicle_class].capacity[unit]
        return normalise(max(excess, 0), self.info.load_shift[unit])

    def lateness(self, route: Route) -> int:
        """Time warp, and the time over the limit, from the best moment of departure."""
        path = self.path(route)
        nodes = [self.nodes[node][0] for node in path]
        legs = [0, *(self.travel[a][b] for a, b in pairwise(path))]

        def drive(now: int) -> tuple[int, int]:
            start, warp = now, 0
            for node, leg in zip(nodes, legs, strict=True):
                warp += max(now + leg - node.latest, 0) + node.time_warp
                now = min(max(now + leg, node.earliest), node.latest)
                now += node.duration - node.time_warp
            return warp, now - start

        least_warp = drive(nodes[0].earliest)[0]
        warp, _ = drive(nodes[0].latest)
        # Each moment of delay beyond the best departure adds as much time warp.
        elapsed = drive(nodes[0].latest - (warp - least_warp))[1]
        return least_warp + max(elapsed - int(self.classes[route.vehicle_class].max_duration), 0)

    def violations(self, route: Route) -> list[int]:
        if not route.stops:
            return [0, 0, 0]
        load = self.overload(self.total_load(route), route)
        if self.info.use_segments:
            units = range(len(self.nodes[0]))
            load = sum(self.overload(self.peak_load(route, u), route, u) for u in units)
        time = normalise(self.lateness(route), self.info.time_shift) if self.info.timed else 0
        return [min(load, 2**20), time, normalise(self.length(route) // NO_ARC, 0)]

    def price(self, violation: int, kind: int) -> int:
        return min(violation * self.prices[kind] // 64, 2**45)

    def penalty(self, route: Route, kinds: tuple[int, ...] = (LOAD, TIME, ARCS)) -> int:
        violations = self.violations(route)
        return sum(self.price(violations[kind], kind) for kind in kinds)

    def penalised_cost(self, route: Route) -> int:
        return int(self.cost(route) + self.penalty(route) + self.surcharge * bool(route.stops))

    def total_violations(self) -> list[int]:
        return [sum(kind) for kind in zip(*map(self.violations, self.routes), strict=True)]

    def objective(self, optional: bool) -> list[int]:
        load, time, arcs = self.total_violations()
        unassigned = self.unassigned()
        missing = max(self.info.min_routes - self.used(), 0) + arcs
        return [
            missing + (0 if optional else len(unassigned)),
            load + time,
            sum(self.priorities[stop] for stop in unassigned),
            sum(map(self.cost, self.routes)),
        ]

    def packed(self) -> list[int]:
        """By node: its predecessor (or -1 - vehicle class) times LINKS, plus its successor."""
        entries = [0] * self.heads
        for route in self.routes:
            path = [-1 - route.vehicle_class, *route.stops, 0]
            for previous, stop, following in zip(path, path[1:], path[2:], strict=False):
                entries[stop] = previous * LINKS + following
        return entries


def normalise(amount: int, shift: int) -> int:
    return int(-(-min(amount, 2 ** min(shift + 10, 52)) * 1024 // 2**shift))


def unpacked(entries: list[int]) -> list[Route]:
    routes = []
    for first, entry in enumerate(entries):
        if entry < 0:
            routes.append(route := Route(-1 - entry // LINKS, stops=[first]))
            while following := entries[route.stops[-1]] % LINKS:
                route.stops.append(following)
    return routes


class Ant(Plan):
    def __init__(self, number: int, regions: Any, ants: Any, trails: Any, schedule: Any) -> None:
        region, place = divmod(number, schedule.region_ants)
        super().__init__(regions, region, ants.prices[number].tolist(), schedule.surcharge)
        self.neighbours, self.candidates, self.visibility = (
            array[region].tolist()
            for array in (regions.neighbours, regions.candidates, regions.visibility)
        )
        self.schedule, self.optional = schedule, bool(schedule.optional)
        self.start = unpacked(ants.plans[number].tolist())
        first = number - place % schedule.subcolony
        end = min(first + schedule.subcolony, (region + 1) * schedule.region_ants)
        depth = len(trails.plans) // schedule.ants
        self.trails = trails.plans[first * depth : end * depth].tolist()
        weights = [0, *trails.weights.tolist()][first * depth : end * depth + 1]
        self.weights = [weight - weights[0] for weight in weights[1:]]
        self.key, self.draws = fold_in(int(schedule.key), number), 0
        self.changed: list[int] = []  # this step's routes, in the order of their first change
        self.removed: list[int] = []

    def run(self) -> tuple[list[int], list[int], list[int], list[int]]:
        """A generation. Returns its plan, its prices, its best plan and that one's objective."""
        schedule, feasible_steps = self.schedule, [0, 0, 0]
        best: tuple[list[int], list[int]] = ([], [])
        for step in range(schedule.end_step):
            if self.step(step):
                objective = self.objective(self.optional)
                if step <= schedule.best_from or objective <= best[1]:
                    best = self.packed(), objective
            if self.optional:
                continue
            for kind, violation in enumerate(self.total_violations()):
                feasible_steps[kind] += violation == 0
                if (step + 1) % schedule.price_period == 0:
                    change = 1 + self.prices[kind] * schedule.price_step // CERTAIN
                    falls = feasible_steps[kind] * CERTAIN > schedule.price_period * 340
                    price = self.prices[kind] + (-change if falls else change)
                    self.prices[kind] = min(max(price, self.info.least_price[kind]), 2**42)
                    feasible_steps[kind] = 0
        return self.packed(), self.prices, *best

    def step(self, step: int) -> bool:
        """Whether it was accepted."""
        saved, self.changed, self.removed = deepcopy(self.routes), [], []
        was_used, was_unassigned = self.used(), self.unassigned()
        if step == 0:
            for route in self.start:
                self.append(self.open_route(route.vehicle_class), route.stops)
            self.removed = self.unassigned()
        else:
            self.destroy(was_unassigned)
        heat = self.schedule.heat - step * self.schedule.cooling // 2**16
        tolerance = self.exponential(self.info.temperature * heat // 2**16)

        def cost_change() -> int:
            costs = ((self.routes[number], saved[number]) for number in self.changed)
            return sum(self.penalised_cost(new) - self.penalised_cost(old) for new, old in costs)

        least = self.info.min_routes
        thorough = step == 0 or self.randint(CERTAIN) < 20 or was_used < least
        thorough = thorough or any(self.violations(self.routes[n])[ARCS] for n in self.changed)
        allowance = max(min(tolerance - cost_change(), UNBOUNDED // 2), -UNBOUNDED // 2)
        accepted = self.recreate(UNBOUNDED if thorough else allowance)
        if accepted and len(self.classes) > 1:
            self.choose_vehicles()
        lost = sum(self.priorities[stop] for stop in self.unassigned())
        lost -= sum(self.priorities[stop] for stop in was_unassigned)
        if self.optional and any(any(self.violations(self.routes[n])) for n in self.changed):
            accepted = False
        elif min(self.used(), least) != min(was_used, least):
            accepted = accepted and self.used() > was_used
        else:
            accepted = accepted and (lost < 0 or (lost == 0 and cost_change() < tolerance))
        if step and not accepted:
            self.routes = saved
        return accepted or step == 0

    # Random numbers

    def randint(self, bound: int) -> int:
        self.draws += 1
        return draw(self.key, self.draws, bound)

    def roulette(self, cumulative: list[int]) -> int:
        drawn = self.randint(cumulative[-1])
        return next(index for index, weight in enumerate(cumulative) if weight > drawn)

    def random_stop(self) -> int:
        return self.stops[self.randint(len(self.stops))]

    def exponential(self, mean: int) -> int:
        drawn = 1 + self.randint(2**16)
        halvings = 16 - (drawn - 1).bit_length()
        return int(mean * ((halvings + 2) * 2**15 - drawn * 2**halvings) * 2 // 3 // 2**15)

    # Edits

    def edit(self, number: int) -> list[int]:
        if number not in self.changed:
            self.changed.append(number)
        return self.routes[number].stops

    def remove(self, stops: list[int]) -> None:
        for stop in list(stops):
            self.edit(self.route_of(stop)).remove(stop)
            self.removed.append(stop)

    def append(self, number: int, stops: list[int], after: int | None = None) -> None:
        """Move stops to the front of a route, or to follow a stop of it."""
        for stop in list(stops):
            if old := self.route_of(stop):
                self.edit(old).remove(stop)
            route = self.edit(number)
            route.insert(0 if after is None else route.index(after) + 1, stop)
            after = stop

    def set_class(self, number: int, vehicle_class: int) -> None:
        self.edit(number)
        self.routes[number].vehicle_class = vehicle_class
        self.routes[number].rate = max(self.classes[vehicle_class].unit_distance_cost, 1)

    def open_route(self, vehicle_class: int) -> int:
        number = next(n for n, route in enumerate(self.routes) if n and not route.stops)
        self.set_class(number, vehicle_class)
        return number

    def is_available(self, vehicle_class: int, number: int) -> bool:
        own = self.classes[self.routes[number].vehicle_class].vehicle_type
        return self.classes[vehicle_class].vehicle_type == own or self.spare(vehicle_class) > 0

    # The first half of a step

    def destroy(self, unassigned: list[int]) -> None:
        centre = self.choose_centre(unassigned)
        if self.randint(CERTAIN) >= self.schedule.follow_rate:
            self.perturb(centre)
        elif not self.follow(unpacked(self.trails[self.roulette(self.weights)]), centre):
            return
        self.ruin(centre, retries=3 if unassigned else 0)

    def choose_centre(self, unassigned: list[int]) -> int:
        stop = self.random_stop()
        needs_repair = unassigned or any(self.total_violations())
        if not needs_repair or self.randint(CERTAIN) >= self.schedule.focus_rate:
            return stop
        if unassigned:
            self.removed.append(stop := min(unassigned, key=lambda other: (other < stop, other)))
            return stop if self.randint(2) else self.random_stop()
        own = self.route_of(stop)
        stops = next(r.stops for r in self.routes[own:] + self.routes if any(self.violations(r)))
        return stops[self.randint(len(stops))]

    def ruin(self, centre: int, retries: int) -> None:
        longest = max(min(6, len(self.stops) // max(self.used(), 1)), 2)
        strings, ruined = 1 + self.randint(4 * 7 - 1 - longest) // (1 + longest), set[int]()
        for stop in self.neighbours[centre]:
            if len(ruined) == strings:
                break
            if not (number := self.route_of(stop)):
                if retries and stop not in self.removed:
                    self.removed.append(stop)
                    retries -= 1
            elif number % 32 not in ruined:
                ruined.add(number % 32)
                stops = self.routes[number].stops
                length, kept = 1 + self.randint(min(len(stops), longest)), 0
                if 1 < length < len(stops) and self.randint(CERTAIN) < 700:
                    kept = min(1 + self.randint(1 + self.randint(20)), len(stops) - length)
                end = min(stops.index(stop) + 1 + self.randint(length + kept), len(stops))
                span = stops[max(end - length - kept, 0) :][: length + kept]
                gap = 1 + self.randint(length - 1)
                self.remove(span[:gap] + span[gap + kept :])

    def perturb(self, stop: int) -> None:
        if not (number := self.route_of(stop)):
            return
        if len(self.classes) > 1 and self.randint(CERTAIN) < 100:
            self.reassign_vehicle(stop, number)
        size, drawn = len(self.routes[number].stops), self.randint(CERTAIN)
        if drawn * max(size, 24) < 160 * 24:
            self.two_opt(stop, number, whole=drawn * max(size, 24) < 10 * 24)
        elif 0 <= drawn - CERTAIN // 2 < 20:
            for _ in range(2 + self.randint(2)):
                pair = self.random_stop(), self.random_stop()
                larger = max(pair, key=lambda one: self.nodes[one][0].peak)
                self.remove([larger] if self.route_of(larger) else [])
        elif (CERTAIN - drawn) * size <= 50:
            self.remove(self.routes[number].stops)

    def reassign_vehicle(self, stop: int, number: int) -> None:
        own, wanted = self.routes[number].vehicle_class, self.randint(len(self.classes))
        if wanted == own or not self.is_available(wanted, number):
            neighbours = self.neighbours[stop]
            if not (other := self.route_of(neighbours[self.randint(len(neighbours))])):
                return
            wanted = self.routes[other].vehicle_class
            self.set_class(other, own)
        self.set_class(number, wanted)

    def two_opt(self, stop: int, number: int, whole: bool) -> None:
        other = self.candidates[stop][self.roulette(self.visibility[stop])]
        second, stops = self.route_of(other), self.routes[number].stops
        if whole or second == number:
            if self.info.reversible and other != stop:
                start, end = 0, len(stops)
                if not whole:
                    shift = self.randint(2)
                    start, end = sorted(stops.index(one) + shift for one in (stop, other))
                if end - start > 1:
                    self.edit(number)[start:end] = stops[start:end][::-1]
        elif second:
            others, at = self.routes[second].stops, stops.index(stop) + 1
            self.edit(second), self.edit(number)
            cut = others.index(other)
            if self.info.reversible and self.randint(2):
                others[: cut + 1], stops[at:] = stops[at:][::-1], others[: cut + 1][::-1]
            else:
                others[cut:], stops[at:] = stops[at:], others[cut:]

    def follow(self, trail: list[Route], centre: int) -> bool:
        """Returns whether only a string was laid."""
        core, own = self.schedule.core, self.route_of(centre)
        routes = {stop: route for route in trail for stop in route.stops}
        if len(self.routes[own].stops) > 4 * core:
            stops = routes[centre].stops if centre in routes else [centre]
            self.append(own, stops[stops.index(centre) + 1 :][: 1 + self.randint(core)], centre)
            return True
        wanted, laid, done = 1 + self.randint(3), 0, list[int]()
        for stop in self.neighbours[centre]:
            if len(done) == wanted or laid >= core:
                break
            if stop not in routes or self.route_of(stop) in done[-2:]:
                continue
            route, number, votes = routes[stop], 0, 0
            for holder in filter(None, map(self.route_of, route.stops)):
                number = number if votes else holder
                votes += 1 if holder == number else -1
            if number and self.routes[number].stops != route.stops:
                if self.is_available(route.vehicle_class, number):
                    self.set_class(number, route.vehicle_class)
                self.remove(self.routes[number].stops)
                self.append(number, route.stops)
                laid += len(route.stops)
            done.append(number)
        return False

    # The second half

    def recreate(self, allowance: int) -> bool:
        thorough, count = allowance == UNBOUNDED and not self.optional, len(self.classes)
        for index, stop in enumerate(self.sorted_removed()):
            if self.route_of(stop):
                continue
            may_open = self.used() < self.info.max_routes
            first = self.randint(count) if count > 1 else 0
            while may_open and self.spare(first) <= 0:
                first = (first + 1) % count
            if (lacking := self.info.min_routes - self.used()) > 0:
                alone = self.randint(len(self.removed) - index) < lacking
            else:
                alone = index == 0 and self.randint(CERTAIN) < 4
            skipped = 0 if thorough else self.blink(stop)
            bound = FEASIBLE if self.optional else UNBOUNDED // 2 if thorough else allowance
            places = [(max(bound, FEASIBLE) if alone else bound, NOWHERE)]
            for offset in range((1 if alone else min(count, 8)) if may_open else 0):
                if self.spare(vehicle_class := (first + offset) % count) > 0:
                    places.append((self.new_route_cost(stop, vehicle_class), NEW_ROUTE + offset))
            cost, before = min(places)
            if not alone or cost >= FEASIBLE:
                cost, before = self.best_place(stop, (cost, before), skipped, thorough)
            if before != NOWHERE:
                allowance -= self.put(stop, before, (first + before - NEW_ROUTE) % count)
            elif not self.optional:
                return False
        return True

    def sorted_removed(self) -> list[int]:
        rule = self.randint(14 if self.info.timed else 11)
        by_priority = self.optional and self.randint(4) > 0

        def key_of(stop: int) -> tuple[int, int]:
            node = self.nodes[stop][0]
            load = normalise(node.peak, self.info.load_shift[0])
            if rule >= 11:
                time = node.latest - node.earliest if rule > 11 else node.latest
                key = time // 2 ** max(self.info.time_shift - 4, 0)
            elif rule >= 8:
                key = self.distance[stop][self.path(self.routes[1])[0]] * (1 if rule == 10 else -1)
            elif rule >= 4:
                key = load if self.optional and rule > 5 else -load
            else:
                key = self.randint(CERTAIN)
            if by_priority:
                key = (
                    min(load // 16 if rule >= 4 else key, CERTAIN - 1)
                    - self.priorities[stop] * CERTAIN
                )
            return min(key, 2**46), stop

        return sorted(self.removed, key=key_of)

    def blink(self, stop: int) -> int:
        drawn = self.randint(8 * CERTAIN)
        if drawn >= 8 * 120:
            return 0
        beside = self.candidates[stop][min(drawn % 4, self.info.tried - 1)]
        return self.places_beside(beside)[0] if drawn % 8 >= 4 and self.route_of(beside) else beside

    def places_beside(self, stop: int) -> list[int]:
        """A place is named after what it follows."""
        if not (number := self.route_of(stop)):
            return []
        stops = self.routes[number].stops
        return [[self.heads + number, *stops][stops.index(stop)], stop]

    def locate(self, before: int) -> tuple[Route, int]:
        if before >= self.heads:
            return self.routes[before - self.heads], 0
        route = self.routes[self.route_of(before)]
        return route, route.stops.index(before) + 1

    def detour(self, stop: int, before: int) -> int:
        route, at = self.locate(before)
        origin, target = self.path(route)[at : at + 2]
        added = self.distance[origin][stop] + self.distance[stop][target]
        return int((added - self.distance[origin][target]) * route.rate // RATE_UNIT)

    def insertion_cost(self, stop: int, before: int) -> int:
        route, at = self.locate(before)
        longer = Route(route.vehicle_class, stops=[*route.stops[:at], stop, *route.stops[at:]])
        by_totals = self.price(self.overload(self.total_load(longer), route), LOAD)
        least = max(by_totals - self.penalty(route, (LOAD,)), 0)
        added = self.penalty(longer, (LOAD, TIME)) - self.penalty(route, (LOAD, TIME))
        return self.detour(stop, before) + max(added, least)

    def new_route_cost(self, stop: int, vehicle_class: int) -> int:
        vehicle, route = self.classes[vehicle_class], Route(vehicle_class, stops=[stop])
        arcs = self.distance[vehicle.depot][stop], self.distance[stop][vehicle.depot]
        cost = sum(arcs) * vehicle.unit_distance_cost // RATE_UNIT + vehicle.fixed_cost
        cost += self.surcharge + FEASIBLE * (FORBIDDEN in arcs)
        violations = self.violations(route)
        if not self.info.use_segments:
            violations[LOAD] = self.overload(self.nodes[stop][0].peak, route)
        return int(cost + self.price(violations[LOAD], LOAD) + self.price(violations[TIME], TIME))

    def best_place(
        self, stop: int, best: tuple[int, int], skipped: int, thorough: bool
    ) -> tuple[int, int]:
        tried = self.candidates[stop][: self.info.tried]
        near = [place for other in tried for place in self.places_beside(other)]
        for number in self.changed:
            near += (
                [self.heads + number, *stops[-1:]] if (stops := self.routes[number].stops) else []
            )
        best = min([best, *((self.insertion_cost(stop, p), p) for p in near if p != skipped)])

        cost, before = best
        if self.info.missing < FORBIDDEN and cost < UNBOUNDED // 2 and (self.draws + stop) % 16:
            return best
        rate, breaks_rule = self.routes[1].rate, True
        if before < NEW_ROUTE:
            rate, detour = self.locate(before)[0].rate, self.detour(stop, before)
            breaks_rule = cost > detour or detour * RATE_UNIT > rate * FORBIDDEN // 2
        reach = min(self.distance[stop][tried[-1]], self.distance[tried[-1]][stop])
        if skipped or not breaks_rule or cost <= reach * rate // RATE_UNIT:
            return best
        for number, route in enumerate(self.routes):
            longer = Route(route.vehicle_class, stops=[*route.stops, stop])
            if route.stops and (thorough or not self.overload(self.total_load(longer), route)):
                for place in (self.heads + number, *route.stops):
                    best = min(best, (self.insertion_cost(stop, place), place))
        return best

    def put(self, stop: int, before: int, vehicle_class: int) -> int:
        is_new = before >= NEW_ROUTE
        before = self.heads + self.open_route(vehicle_class) if is_new else before
        route, at = self.locate(before)
        origin, target = self.path(route)[at : at + 2]
        arcs = self.distance[origin][stop], self.distance[stop][target]
        if self.optional and not is_new and FORBIDDEN in arcs:
            return 0
        old = self.penalised_cost(route)
        self.edit(before - self.heads if at == 0 else self.route_of(before)).insert(at, stop)
        return self.penalised_cost(route) - old

    def choose_vehicles(self) -> None:
        count = len(self.classes)
        for number in self.changed:
            if not (route := self.routes[number]).stops:
                continue
            own, first = route.vehicle_class, self.randint(count)
            chosen = own
            least = old = self.cost(route) + self.penalty(route)
            for vehicle_class in ((first + offset) % count for offset in range(min(count, 8))):
                other = Route(vehicle_class, stops=route.stops)
                vehicle = self.classes[vehicle_class]
                length = max(self.length(route) % NO_ARC + self.ends(other) - self.ends(route), 0)
                estimate = vehicle.fixed_cost + length * vehicle.unit_distance_cost // RATE_UNIT
                estimate += self.price(self.overload(self.total_load(route), other), LOAD)
                is_option = vehicle_class != own and self.is_available(vehicle_class, number)
                if estimate < least and is_option:
                    chosen, least = vehicle_class, estimate
            if chosen != own:
                self.set_class(number, chosen)
                if self.cost(route) + self.penalty(route) >= old:
                    self.set_class(number, own)

    def ends(self, route: Route) -> int:
        depot = self.classes[route.vehicle_class].depot
        return int(self.distance[depot][route.stops[0]] + self.distance[route.stops[-1]][depot])
