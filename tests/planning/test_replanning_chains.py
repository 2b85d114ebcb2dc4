"""Whole days through chains of re-plans, with every parcel followed by arithmetic of its own."""

import math
import warnings

import numpy as np
import pytest

import vrppd_gpu

CAPACITY = 100
DEPOT = "depot"
FORMATS = [".json", ".csv", ".xlsx", ".sol"]


class World:
    """Vans drive the latest plan at 60 km/h, while orders come, go and fail."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.orders = {}  # by id: the sheet's row
        self.holder = {}  # by the id of an order with goods to deliver: DEPOT, a van, or None
        self.returns = {f"Van {k}": 0 for k in (1, 2, 3)}
        self.last_call = {}  # by van: the point where it was last seen, and when it left
        self.broken, self.deleted, self.missing = set(), set(), set()
        self.trips_loaded = dict.fromkeys(self.returns, 0)
        self.has_breaks, self.time = seed % 3 == 0, 0
        for _ in range(9):
            self.add_order()

    def add_order(self):
        rng, amount = self.rng, int(self.rng.integers(15, 60))
        kind = rng.choice(["delivery", "pickup", "both", "shipment"], p=[0.45, 0.25, 0.15, 0.15])
        if kind == "shipment":
            name = f"S{len(self.orders)}"
            self._row(pickup=amount, shipment=name)
            self.holder[self._row(delivery=amount, shipment=name)] = None
        elif kind == "pickup":
            self._row(pickup=amount)
        else:
            self.holder[self._row(delivery=amount, pickup=amount // 2 * (kind == "both"))] = DEPOT

    def _row(self, delivery=0, pickup=0, shipment=""):
        key, (x, y) = f"O{len(self.orders)}", self.rng.integers(-25, 26, 2).tolist()
        closes = self.rng.choice(["", "11:00", "13:00"], p=[0.6, 0.2, 0.2])
        self.orders[key] = {"id": key, "type": "", "x": x, "y": y, "service": 15, "status": ""}
        self.orders[key] |= {"delivery": delivery, "pickup": pickup}
        self.orders[key] |= {"shipment": shipment, "closes": str(closes)}
        return key

    def problem(self):
        depot = dict.fromkeys(self.orders["O0"], "") | {"id": "D", "type": "depot", "x": 0, "y": 0}
        rows = [depot, *(row for key, row in self.orders.items() if key not in self.deleted)]
        fleet = [
            {"name": van, "capacity": CAPACITY, "shift start": "8:00", "shift end": "17:00"}
            | {"trips": 4, "reload": 10, "available": "no" if van in self.broken else "yes"}
            | ({"break": 30} if self.has_breaks else {})
            for van in self.returns
            if van not in self.missing
        ]
        return vrppd_gpu.read(rows, fleet=fleet, speed=60, detour=1)

    def load(self, van):
        own = (self.orders[key]["delivery"] for key, holder in self.holder.items() if holder == van)
        return self.returns[van] + sum(own)

    def unload(self, van, keeping=()):
        self.returns[van] = 0
        for key, holder in self.holder.items():
            if holder == van and key not in keeping:
                self.holder[key] = DEPOT

    def begin_trip(self, van, stops, number, fixed):
        """A shipment stays on board, unless it was collected before the plan was made."""
        pickups = {stop["row"]: stop["id"] for stop in stops if stop["id"] not in fixed}
        self.unload(
            van, keeping=[stop["id"] for stop in stops if stop.get("partner_row") in pickups]
        )
        own = [stop["id"] for stop in stops if stop["trip"] == number]
        for key in own:
            is_collected_later = self.orders[key]["shipment"] and self.holder.get(key) is None
            if key in self.holder and not is_collected_later:
                assert self.holder[key] in (DEPOT, van), f"{key} is on {self.holder[key]}"
                self.holder[key] = van
        self.trips_loaded[van] = number

    def serve(self, van, key):
        order = self.orders[key]
        if key in self.holder:
            assert self.holder.pop(key) == van, f"{van} does not have the goods of {key}"
        if order["shipment"] and order["pickup"]:
            self.holder[f"O{int(key[1:]) + 1}"] = van
        else:
            self.returns[van] += order["pickup"]
        order["status"] = "done"

    def drive(self, plan, until, mishaps):
        """Follows the plan from the present time on, and fails if a van cannot."""
        self.news = set()  # the orders that the office learns of only now, and leaves as they are
        vehicles = plan["state"]["vehicles"] if plan["state"] else []
        fixed = {call["id"] for vehicle in vehicles for call in vehicle["calls"]}
        for route in plan["routes"]:
            van, stops = route["vehicle_type"], route["stops"]
            waiting = [stop for stop in stops if not stop["done"]]
            if van in self.broken:
                assert not waiting, f"{van} is out of service"
                continue
            starts = [route["departure"], *(reload["start"] for reload in route["reloads"])]
            events = [(time, trip, None) for trip, time in enumerate(starts, start=1)]
            events = events[self.trips_loaded[van] :]
            events += [(stop["departure"], stop["trip"] + 0.5, stop) for stop in waiting]
            has_failed = False
            for time, trip, stop in sorted(events, key=lambda event: event[:2]):
                if time > until:
                    break
                if stop and mishaps and time < until - 1 and self._has_mishap():  # it is held up
                    self.news.add(stop["id"])
                    break
                assert time >= self.time - 0.51
                if stop is None:
                    self._arrive(van, (0, 0), time, time)
                    self.begin_trip(van, stops, trip, fixed)
                else:
                    self._arrive(van, stop["coordinates"], stop["arrival"], time)
                    order = self.orders[stop["id"]]
                    has_no_room = self.load(van) + order["pickup"] - order["delivery"] > CAPACITY
                    if (
                        has_failed
                        and order["shipment"]
                        and self.holder.get(order["id"], van) is None
                    ):
                        order["status"] = "cancelled"  # as its pickup has failed
                    elif (has_failed and has_no_room) or (mishaps and self._has_mishap()):
                        order["status"], has_failed = "failed", True
                        self.news.add(stop["id"])
                    else:
                        self.serve(van, stop["id"])
                assert self.load(van) <= CAPACITY, f"{van} is overloaded"
            else:
                if route["arrival"] <= until:
                    self.unload(van)
        self.time = until

    def _has_mishap(self):
        """Only a sheet with some stop marked as done can tell that a van has been held up."""
        is_marked = any(row["status"] == "done" for row in self.orders.values())
        return is_marked and self.rng.random() < 0.15

    def _arrive(self, van, point, arrival, departure):
        origin, left = self.last_call.get(van, ((0, 0), 0))
        assert arrival >= left + math.dist(origin, point) - 1.01, f"{van} is too fast"
        self.last_call[van] = point, departure

    def change_orders(self):
        rng = self.rng
        for key, order in self.orders.items():
            if key in self.deleted | self.news or order["shipment"]:
                continue
            if order["status"] == "failed" and rng.random() < 0.5:
                order["status"] = ""
            elif not order["status"] and rng.random() < 0.12:
                order["status"] = "cancelled"
        for _ in range(rng.integers(1, 4)):
            self.add_order()
        if not self.broken and rng.random() < 0.25:
            self.broken.add(van := str(rng.choice(list(self.returns))))
            self.missing |= {van} if rng.random() < 0.5 else set()

    def delete_settled_orders(self):
        """Deletes some rows that the latest plan knew to be done, or whose goods it knew of."""
        for key, order in list(self.orders.items())[2:]:
            is_settled = order["status"] in ("cancelled", "failed") and not order["shipment"]
            if is_settled and self.rng.random() < 0.3:
                self.deleted.add(key)


def run_day(seed, folder, outputs=()):
    world, start, now = World(seed), None, None
    for step in range(5):
        problem = world.problem()
        result = vrppd_gpu.solve(
            problem, iterations=2, threads=1, allow_unserved=True, start=start, now=now
        )
        assert result.violations == []
        start = folder / f"{step}{FORMATS[(seed + step) % 4]}"
        result.save(start)
        for name in outputs:
            result.save(f"{folder}/{step}{name}")
        again = vrppd_gpu.check(problem, start, allow_unserved=True)
        assert (again.violations, again.cost) == ([], pytest.approx(result.cost))
        world.delete_settled_orders()
        now = max(world.time, 480) + int(world.rng.integers(10, 70))
        world.drive(result.to_dict(), now if step < 4 else math.inf, mishaps=step < 4)
        world.change_orders()


@pytest.mark.parametrize("seed", range(16))
def test_no_van_is_overloaded_or_sent_for_goods_that_it_lacks(seed, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        run_day(seed, tmp_path, outputs=[".html", ".geojson", "/"] if seed < 4 else ())
