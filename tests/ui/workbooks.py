"""A workbook whose settings and edits are kept as the screen keeps them."""

import json

from tests.sheet_examples import save
from vrppd_gpu.ui import settings
from vrppd_gpu.ui.edits import Edits
from vrppd_gpu.ui.orders import Orders

HEADER = ["name", "lat", "lon", "delivery"]
DEPOT = ["Depot", 52.5, 13.4, 0]
BAKERY, BISTRO, SCHOOL = (
    ["Bakery", 52.51, 13.41, 10],
    ["Bistro", 52.52, 13.42, 20],
    ["School", 52.53, 13.43, 30],
)
DAY = [HEADER, DEPOT, BAKERY, BISTRO, SCHOOL]


class Book:
    def __init__(self, folder, content=DAY, **values):
        self.folder, self.edits = folder, Edits()
        self.path = save(folder, content)
        self.set(**{"capacity": "5000"} | values)

    def set(self, **values):
        settings.change(self.path, self.folder, {}, values)
        self._read()

    def save(self, content):
        """Changes the workbook, as Excel would."""
        save(self.folder, content, "new.csv").replace(self.path)
        self._read()

    def take(self, edits):
        self.edits = Edits.from_json(json.loads(json.dumps(edits.to_json())))
        assert self.edits == edits
        self._read()

    def edit(self, kind, **fields):
        self.take(self.orders.edited({"kind": kind, **fields}))

    def mark(self, status, *rows):
        self.take(self.orders.with_status(rows, status))

    @property
    def problem(self):
        assert self.orders.error is None
        return self.orders.problem

    @property
    def done(self):
        """The name and the delivery of each order that is done."""
        stops = self.orders.reading.stops
        return [(stops[row].name, stops[row].delivered[0]) for row in self.problem.orders.done]

    def _read(self):
        self.flags = settings.load(self.path, self.folder, {})
        self.orders = Orders(self.path, self.flags, self.edits)
