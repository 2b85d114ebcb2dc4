"""Adds rules on times of day, and on which stops go together, to a problem of `tests.problems`.

Each feature has a random stream of its own, and returns the arguments that it changes. Where the
travel times are whole numbers, some limits equal one of them, so that exact ties come up.
"""

import math

import numpy as np

from tests.rich_features import each_vehicle, some

BY_THE_CLOCK = {"margin", "lateness", "traffic", "rides", "break_after"}


def with_dispatch_features(problem, seed, has):
    if "usual_drivers" in has and len(problem.fleet) == 1:
        problem = problem.replace(fleet=problem.fleet * 2)
    if has & BY_THE_CLOCK:
        problem = problem.replace(**hours(problem, np.random.default_rng([seed, 7])))
    for number, (name, feature) in enumerate(DISPATCH.items()):
        if name in has:
            problem = problem.replace(**feature(problem, np.random.default_rng([seed, 8, number])))
    return problem


def hours(problem, random):
    """Makes the clock matter, by service times, windows and wages where the problem has none."""
    service, windows = problem.service, problem.time_windows.copy()
    if not service.any():
        service = random.integers(0, 15, problem.size)
    if np.isinf(windows[problem.customers, 1]).all():
        for row in some(random, problem.customers, 0.5):
            opens = random.integers(0, 170)
            windows[row] = opens, max(opens + random.integers(20, 90), problem.release[row] + 120)
        for row in problem.depots if np.isinf(windows[list(problem.depots), 1]).all() else ():
            windows[row, 1] = random.integers(290, 380)
        for first, second in problem.shipments:
            windows[second, 1] = max(windows[second, 1], max(windows[first, 0], 80) + 120)
    changes = {"service": service, "time_windows": windows}
    if random.random() < 0.7 and not any(v.time_cost + v.overtime_cost for v in problem.fleet):
        wage = random.choice([0.25, 0.5, 1])
        changes |= each_vehicle(problem, lambda _: {"time_cost": wage})
    return changes


def leg_time(problem, origin, target):
    """The travel time of the first vehicle type, or a typical one where there is no road."""
    time = float(problem.travel_time(origin, target, problem.fleet[0]))
    return time if time < math.inf else 60.0


def orders(problem):
    """The rows of each order: a shipment's two, or one."""
    single = [[row] for row in problem.customers.tolist() if problem.partner[row] < 0]
    return [*single, *map(list, problem.shipments)]


def could_share(problem, rows):
    """Whether some vehicle type may serve all these rows, and holds their loads at once."""
    load = np.maximum(problem.delivery[rows].sum(axis=0), problem.pickup[rows].sum(axis=0))
    return any(
        may[rows].all() and len(rows) <= vehicle.max_stops and (load <= vehicle.capacity).all()
        for vehicle, may in zip(problem.fleet, problem.may_serve, strict=True)
        if vehicle.on_board is None or set(rows) <= set(vehicle.on_board)
    )


def sets_of(problem, random, rows, is_possible=lambda _: True):
    """A label for each row. Some of these rows make sets of two or three."""
    labels, left = [""] * problem.size, random.permutation(rows).tolist()
    for number in range(random.integers(1, 2 + len(left) // 5)):
        members, size = [], random.choice([2, 2, 3])
        for row in left:
            if len(members) < size and is_possible([*members, row]):
                members.append(row)
        for row in members:
            labels[row] = f"set {number}"
            left.remove(row)
    return labels


def margin(problem, random):
    """Some windows stay open for little longer than the margin, so that it matters."""
    length, windows = random.integers(10, 50), problem.time_windows.copy()
    for row in some(random, problem.customers, 0.5):
        if row not in problem.several_windows and problem.partner[row] < 0:
            reached = problem.release[row] + leg_time(problem, problem.depots[0], row) + 25
            windows[row, 1] = (
                max(windows[row, 0], math.ceil(reached)) + length + random.integers(20)
            )
    return {"margin": length, "time_windows": windows}


def lateness(problem, random):
    """Some windows close so early that their stops are often late."""
    costs, windows = np.full(problem.size, math.inf), problem.time_windows.copy()
    late_by = random.integers(20, 120) if random.random() < 0.5 else None
    for row in some(random, problem.customers, 0.7):
        costs[row] = random.choice([0, 0.25, 0.5, 1, 1, 2, 5])
        if row not in problem.several_windows and random.random() < 0.6:
            least = 110 - late_by if late_by else 20
            windows[row, 1] = max(windows[row, 0] + random.integers(0, 40), least)
    return {"late_cost": costs, "late_by": late_by, "time_windows": windows}


def traffic(problem, random):
    """Some periods touch, and in some the roads are quicker than usual."""
    periods, begins = [], 10 * random.integers(0, 6)
    for _ in range(random.integers(1, 5)):
        ends = begins + 10 * random.integers(2, 10)
        periods.append((begins, ends, random.choice([0.5, 0.8, 1.25, 1.3, 1.5, 1.5, 2])))
        begins = ends + random.choice([0, 20, 50, 90])
    return {"traffic": periods}


def rides(problem, random):
    """Limits on shipments, deliveries and returns, a little above the direct way."""
    limits, delivery = np.full(problem.size, math.inf), problem.delivery.copy()
    own, depot = orders(problem), problem.depots[0]
    slowest = max([1, *(period.factor for period in problem.traffic)])
    for index in some(random, range(len(own)), 0.5):
        row = own[index][-1]
        way = own[index] if len(own[index]) == 2 else [depot, row]
        if way[0] == depot and problem.pickup[row].any() and random.random() < 0.3:
            delivery[row] = 0
        if way[0] == depot and problem.pickup[row].any() and not delivery[row].any():
            way.reverse()
        direct = leg_time(problem, *way) * slowest
        is_tie = direct.is_integer() and random.random() < 0.2
        limits[random.choice(own[index])] = math.ceil(direct) + (
            0 if is_tie else random.integers(10, 90)
        )
    return {"max_ride": limits, "delivery": delivery}


def break_after(problem, random):
    def changes(vehicle):
        if vehicle is not problem.fleet[0] and random.random() < 0.25:
            return {}
        after = random.integers(30, 140)
        first_leg = leg_time(problem, problem.depots[0], random.choice(problem.customers))
        if first_leg.is_integer() and first_leg >= 25 and random.random() < 0.4:
            after = first_leg
        return {
            "break_after": after,
            "break_length": random.integers(4, 8 + after // 5),
            "driven": random.integers(0, after + 10) if random.random() < 0.3 else 0,
        }

    return each_vehicle(problem, changes)


def groups(problem, random):
    def is_possible(rows):
        partners = [row for row in problem.partner[rows].tolist() if row >= 0]
        return could_share(problem, sorted({*rows, *partners}))

    return {"groups": sets_of(problem, random, problem.customers, is_possible)}


def visits(problem, random):
    """The stops of a visit get the same hours, and often the same coordinates."""

    def is_possible(rows):
        linked = np.isin(problem.linked_to, problem.linked_to[rows])
        return could_share(problem, np.flatnonzero(linked))

    single = [rows[0] for rows in orders(problem) if len(rows) == 1]
    labels = sets_of(problem, random, single, is_possible)
    like = np.array([labels.index(label) if label else row for row, label in enumerate(labels)])
    changes = {"visits": labels, "time_windows": problem.time_windows[like]}
    if random.random() < 0.5 and problem.max_ride is None:
        changes["coordinates"] = problem.coordinates[like]
    return changes


def alternatives(problem, random):
    """Sets of plain stops, and sets of shipments, which are named at just one of their stops."""
    own = orders(problem)
    shipped = [random.choice(rows) for rows in own if len(rows) == 2]
    single = [rows[0] for rows in own if len(rows) == 1]
    labels = sets_of(problem, random, single) if len(single) > 1 else [""] * problem.size
    if len(shipped) > 1 and (random.random() < 0.7 or not any(labels)):
        for row in shipped[: random.integers(2, 4)]:
            labels[row] = "shipments"
    return {"either": labels}


def sequence(problem, random):
    """Numbers that may repeat, and a few stops that come first or last."""
    ranks = [None] * problem.size
    for row in some(random, problem.customers, 0.6):
        ranks[row] = int(random.integers(1, 6)) + 5 * (row in problem.backhauls)
    for first, second in problem.shipments:
        if None not in (ranks[first], ranks[second]):
            ranks[first], ranks[second] = sorted([ranks[first], ranks[second]])
    deliveries = [second for _, second in problem.shipments]
    for word, barred in (
        ("first", {*deliveries, *problem.backhauls}),
        ("last", problem.shipment_pickups),
    ):
        rows = [row for row in random.permutation(problem.customers) if row not in barred]
        one_of_each_group = {problem.linked_to[row]: row for row in rows}
        for row in list(one_of_each_group.values())[: random.choice([0, 1, 1, 1, 2])]:
            ranks[row] = word
    return {"sequence": ranks}


def goods_apart(problem, random):
    """Food is kept from chemicals, and sometimes from animals. Paper may go with anything."""
    kinds = ["food", "Chemicals", "Food", "chemicals", "animals", "paper", ("food", "paper"), None]
    goods, by_set, own = [None] * problem.size, {}, orders(problem)
    for number, index in enumerate(random.permutation(len(own))):
        rows = own[index]
        kind = kinds[number if number < 2 else random.integers(len(kinds))]
        is_visit = problem.visits and problem.visits[rows[0]]
        is_bound = is_visit or (problem.group_of[rows[0]] >= 0 and problem.fleet[0].trips == 1)
        if is_bound or any(rows[0] in (vehicle.on_board or ()) for vehicle in problem.fleet):
            kind = by_set.setdefault(problem.group_of[rows[0]], kind)
        goods[random.choice(rows)] = kind
    pairs = [("food", "chemicals"), ("Animals", "food")]
    return {"goods": goods, "apart": pairs[: random.integers(1, 3)]}


def usual_drivers(problem, random):
    types = range(len(problem.fleet))
    usual = {row: some(random, types, 0.2) for row in some(random, problem.customers, 0.5)}
    changes = {"usual_vehicles": usual, "usual_cost": random.integers(5, 60)}
    if random.random() < 0.6:
        changes["areas"] = random.choice(["north", "south", "east", ""], problem.size).tolist()
        areas = [(), ("north",), ("south",), ("north", "east")]
        changes |= each_vehicle(problem, lambda _: {"areas": areas[random.integers(len(areas))]})
    return changes


DISPATCH = {
    feature.__name__: feature
    for feature in (
        *(margin, lateness, traffic, rides, break_after),
        *(groups, visits, alternatives, sequence, goods_apart, usual_drivers),
    )
}
