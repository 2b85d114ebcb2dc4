"""A small day whose costs are easy to work out, and a client that acts as the page does."""

import time
from urllib.parse import quote

import urllib3

import vrppd_gpu
from tests.sheet_examples import save
from vrppd_gpu.ui.state import ScreenState, save_state

# At 60 km/h a kilometre takes a minute. Rows 1 and 2 lie to the east, and 3 and 4 to the north.
STOPS = [
    ["name", "x", "y", "delivery", "service", "opens", "closes"],
    ["Depot", 0, 0, 0, 0, "8:00", "18:00"],
    ["Bakery", 30, 0, 10, 10, None, None],
    ["Bistro", 60, 0, 10, 10, None, None],
    ["School", 0, 40, 10, 10, None, None],
    ["Hotel", 0, 80, 10, 10, None, None],
]
SETTINGS = {"capacity": 30, "speed": 60, "vehicles": 3}
ROUTES = [[1, 2], [3, 4]]  # 120 and 160 km


class Page:
    def __init__(self, screen, name):
        self.screen, self.name = screen, name
        self.reload()

    def request(self, method, path="", **more):
        url = f"{self.screen.url}/api/days/{quote(self.name)}{path}"
        return urllib3.request(method, url, retries=False, timeout=600, **more)

    def get(self, path=""):
        reply = self.request("GET", path)
        assert reply.status == 200, reply.data
        return reply.json()

    def reload(self):
        self.view = self.get()
        return self.view

    def post(self, action, **fields):
        return self.request(
            "POST", json={"revision": self.view["revision"], "action": action} | fields
        )

    def act(self, action, **fields):
        reply = self.post(action, **fields)
        assert reply.status == 200, reply.data
        self.view = reply.json()
        return self.view

    def refusal(self, action, code=400, **fields):
        reply = self.post(action, **fields)
        assert reply.status == code, reply.data
        return reply.json()["error"]

    def search(self, seconds=0.2, **fields):
        self.act("search", seconds=seconds, **fields)
        return self.wait(lambda view: not view["search"])

    def wait(self, condition):
        while not condition(self.reload()):
            time.sleep(0.02)
        return self.view

    @property
    def plan(self):
        return self.view["plan"]

    @property
    def routes(self):
        lanes = (lane for lane in self.plan["lanes"] if lane["route"] is not None)
        return [[item["row"] for item in lane["items"]] for lane in lanes]


def write_day(folder, stops=STOPS, routes=ROUTES, **settings):
    """Saves stops.csv with its settings and a plan, as an earlier process would have left them."""
    path, settings = save(folder, stops), SETTINGS | settings
    lines = (f"{name} = {str(value).lower()}\n" for name, value in settings.items())
    (folder / "stops.csv.toml").write_text("".join(lines))
    plan = vrppd_gpu.check(vrppd_gpu.read(path, **settings), routes).to_dict()
    (folder / "stops.csv.plan").mkdir()
    save_state(folder / "stops.csv.plan/screen.json", ScreenState().with_plan(plan))
    return path


def planned(screen, *arguments, **settings):
    return Page(screen, write_day(screen.folder, *arguments, **settings).name)
