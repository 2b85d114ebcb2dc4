"""The planner's screen, used in a real browser."""

from pathlib import Path

import openpyxl
import pytest

DAY = Path(__file__).parents[2] / "instances" / "day.xlsx"
MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE = 300_000  # milliseconds, since the first search may have to compile
DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.querySelector("h1").dispatchEvent(drop);
}"""
ROUTES = """() => [...document.querySelectorAll("[data-lane]")].map(
    (lane) => [...lane.querySelectorAll("[data-row]")].map((stop) => Number(stop.dataset.row)))"""
ON_MAP = """async (row) => {
    const { routeMap } = await import("/assets/board_map.js");
    const { clientX, clientY } = routeMap.clientPointOf(row);
    return [clientX, clientY];
}"""


class Planner:
    """Does on the page what a planner does, and waits for the server's answer."""

    def __init__(self, page):
        self.page = page

    def wait(self):
        self.page.wait_for_selector("body[aria-busy=false]")
        assert self.page.locator("#trouble:visible").all_inner_texts() == []

    def press(self, caption):
        self.page.get_by_role("button", name=caption, exact=True).first.click()
        self.wait()

    def type(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.wait()

    def go_to(self, step):
        self.page.locator("#steps").get_by_role("link", name=step).click()
        self.page.locator("[aria-current]", has_text=step).wait_for()

    def reload(self):
        self.page.reload()
        self.wait()

    def search(self, caption):
        self.page.get_by_label("How long to search").select_option("600")
        self.press(caption)
        self.page.wait_for_selector(".curve", timeout=PATIENCE)

    def stop(self):
        self.press("Stop")
        self.page.wait_for_selector("#progress", state="detached")

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.wait_for_selector("#drag-guides > *", state="attached")
        self.page.mouse.up()
        self.wait()

    def swipe(self, start, end):
        session = self.page.context.new_cdp_session(self.page)
        for kind, share in [("Start", 0), *(("Move", step / 4) for step in range(1, 5))]:
            x, y = (a + share * (b - a) for a, b in zip(start, end, strict=True))
            touch = {"type": f"touch{kind}", "touchPoints": [{"x": x, "y": y}]}
            session.send("Input.dispatchTouchEvent", touch)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        self.wait()

    def routes(self):
        return self.page.evaluate(ROUTES)

    def plain_stops(self, lane):
        """Four stops in a row on a lane, with no reload or shipment's stop among them."""
        view = self.page.evaluate("fetch('/api/days/day.xlsx').then((reply) => reply.json())")
        index = int(self.page.locator("[data-lane]").nth(lane).get_attribute("data-lane"))
        rows = [item["row"] for item in view["plan"]["lanes"][index]["items"]]
        is_plain = [stop["kind"] == "stop" and not stop["partner"] for stop in view["stops"]]
        runs = (rows[at : at + 4] for at in range(len(rows) - 3))
        return next(run for run in runs if all(is_plain[row] for row in run))

    def text(self, selector):
        return self.page.inner_text(selector)

    def point(self, selector, across=0.5):
        box = self.page.locator(selector).first.bounding_box()
        return box["x"] + across * box["width"], box["y"] + box["height"] / 2

    def on_timeline(self, row, across=0.5):
        return self.point(f'.stop[data-row="{row}"]', across)

    def on_map(self, row):
        return self.page.evaluate(ON_MAP, row)

    def loneliest(self, rows):
        """The one of these stops that lies furthest from any other on the map."""
        points = {row: complex(*self.on_map(row)) for route in self.routes() for row in route}
        return max(rows, key=lambda a: min(abs(points[a] - points[b]) for b in points if b != a))


@pytest.fixture
def open_screen(browser, screen):
    """Opens the screen. An error in a script, or a request to another host, fails the test."""
    contexts, faults = [], []

    def open_screen(address="", width=1366, height=768, **device):
        context = browser.new_context(viewport={"width": width, "height": height}, **device)
        contexts.append(context)
        context.on("weberror", lambda event: faults.append(event.error))
        own = (f"{screen.url}/", "data:")
        context.on("request", lambda one: one.url.startswith(own) or faults.append(one.url))
        planner = Planner(context.new_page())
        planner.page.goto(f"{screen.url}/{address}")
        planner.wait()
        return planner

    yield open_screen
    for context in contexts:
        context.close()
    assert not faults


def test_a_day_goes_from_a_dropped_file_to_a_drivers_page(open_screen, screen):
    planner = open_screen()
    planner.page.evaluate(DROP, ["day.xlsx", list(DAY.read_bytes())])
    planner.page.locator("h1", has_text="day.xlsx").wait_for()
    planner.go_to("Plan")
    planner.search("Plan")
    planner.reload()
    planner.stop()
    assert sum(map(len, planner.routes())) == 76  # of 78 orders, two are cancelled

    drag_stops(planner)
    move_by_keyboard(planner)
    lock_and_improve(planner)
    add_an_order(planner)
    tick_and_replan(planner)
    hand_out(planner)
    assert (screen.folder / "day.xlsx").read_bytes() == DAY.read_bytes()


def is_run(rows, route):
    return any(route[at : at + len(rows)] == rows for at in range(len(route)))


def drag_stops(planner):
    planned, totals = planner.routes(), planner.text("#totals")
    first, second = planner.plain_stops(0), planner.plain_stops(1)
    planner.drag(planner.on_timeline(first[1]), planner.on_timeline(second[2], across=0.2))
    assert is_run([second[1], first[1], second[2]], planner.routes()[1])
    assert planner.text("#totals") != totals
    assert planner.text("#cost-change") in planner.text("#announcement")
    planner.press("Undo")

    row, target = planner.loneliest(first), planner.loneliest(second)
    planner.drag(planner.on_map(row), planner.on_map(target))
    assert is_run([target, row], planner.routes()[1])
    planner.drag(planner.on_map(row), planner.point("#unserved"))
    assert planner.page.locator(f'#unserved [data-row="{row}"]').is_visible()
    assert "broken rule" in planner.text("#violations")
    planner.drag(planner.point("#unserved bdi"), planner.point("[data-lane] .head"))
    assert row in planner.routes()[0]
    planner.type(*["Control+z"] * 3)
    assert planner.routes() == planned
    assert not planner.page.is_visible("#violations")


def move_by_keyboard(planner):
    planned = planner.routes()
    planner.type("/")
    planner.page.keyboard.type("so1005 muller")
    planner.type("Enter")
    assert planner.text("#stop-panel h2") == "Müller & Søn Hotel"

    one, two, three, four = planner.plain_stops(0)
    planner.page.click(f'.stop[data-row="{one}"]')
    # No key waits for the answer to the one before.
    planner.type("ArrowRight", *["Shift+ArrowRight"] * 2)
    assert is_run([one, three, four, two], planner.routes()[0])
    planner.type("Shift+ArrowDown")
    assert two in planner.routes()[1]
    assert planner.page.evaluate("document.activeElement.dataset.row") == str(two)
    planner.type(*["Control+z"] * 3, "Control+Shift+z")
    assert is_run([one, three, two, four], planner.routes()[0])
    planner.press("Undo")
    assert planner.routes() == planned


def lock_and_improve(planner):
    row = planner.plain_stops(0)[0]
    planner.page.click(f'.stop[data-row="{row}"]')
    planner.page.locator("#stop-panel select").select_option(label="Cleo, Van 3")  # it has a fridge
    planner.wait()
    planner.press("Lock")
    planner.search("Improve")
    planner.stop()
    assert row in planner.routes()[2]
    assert "locked" in planner.page.get_attribute(f'.stop[data-row="{row}"]', "aria-label")
    planner.press("Unlock")


def add_an_order(planner):
    planner.press("New order")
    cells = {"Order no": "N1", "Name": "Late Lunch", "Delivery (kg)": "1"}
    for header, text in (cells | {"Position": "52.655, -1.105"}).items():
        planner.page.locator("dialog").get_by_label(header, exact=True).fill(text)
    planner.press("Add the order")
    planner.page.locator(".places button").first.click()
    planner.wait()
    routes = planner.routes()
    planner.reload()
    assert planner.routes() == routes
    assert planner.page.locator('.stop[aria-label^="Late Lunch"]').count() == 1
    assert not planner.page.is_visible("#violations")


def tick_and_replan(planner):
    page = planner.page
    planner.go_to("During the day")
    assert page.locator(".tick.done").first.is_disabled()
    page.get_by_label("Time now").fill("12:00")
    planner.type("Enter")
    planner.press("Tick all that were due")
    assert page.locator(".tick.done[aria-pressed=true]").count() > 0
    routes = planner.routes()
    page.mouse.move(*planner.point(".stop.is-done"))
    page.mouse.down()
    page.mouse.move(*planner.on_timeline(routes[1][-1]), steps=3)
    page.mouse.up()
    planner.wait()
    assert planner.routes() == routes

    page.locator("details .tick.cancelled").last.click()
    planner.wait()
    assert sum(map(len, planner.routes())) < sum(map(len, routes))
    planner.press("Take out of service")
    assert "out of service" in planner.text("#lanes")
    planner.press("Bring back")
    planner.search("Re-plan from now")
    planner.stop()
    planner.reload()
    assert "Before" in planner.text("#proposal")
    planner.press("Accept")
    assert not page.is_visible("#proposal")


def hand_out(planner):
    planner.go_to("Hand out")
    planner.press("Write the files")
    with planner.page.expect_popup() as popup:
        planner.page.locator(".drivers a").first.click()
    popup.value.get_by_text("Van 1").first.wait_for()
    assert "older than the plan" not in planner.text("#hand-out")
    planner.press("Undo")
    assert "older than the plan" in planner.text("#hand-out")


def test_a_finger_drags_stops_and_their_names_stay_text(open_screen, screen):
    workbook = openpyxl.load_workbook(DAY)
    for sheet, column in (("Stops", "B"), ("Fleet", "A")):
        for cell in workbook[sheet][column][1:]:
            cell.value = f"{MARKUP} {cell.row}"
    workbook.save(screen.folder / "day.xlsx")
    planner = open_screen("#workbook=day.xlsx&step=plan", 820, 1180, has_touch=True)
    planner.search("Plan")
    planner.stop()

    row, second = planner.loneliest(planner.plain_stops(0)), planner.plain_stops(1)
    planner.swipe(planner.on_timeline(row), planner.on_timeline(second[0], across=0.2))
    assert is_run([row, second[0]], planner.routes()[1])
    planner.swipe(planner.on_map(row), planner.point("#unserved"))
    assert planner.text("#unserved bdi").startswith(MARKUP)

    routes, (left, _) = planner.routes(), planner.on_map(row)
    x, y = planner.point("#map", across=0.03)
    planner.swipe((x, y), (x + 80, y))
    assert planner.on_map(row)[0] > left
    assert planner.routes() == routes

    for step in ("Plan", "During the day", "Hand out"):
        planner.go_to(step)
        assert MARKUP in planner.text("main")
        assert planner.page.locator('img[src="x"]').count() == 0
