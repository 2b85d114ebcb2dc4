import tomllib

import pytest

from tests.sheet_examples import save
from tests.ui.workbooks import DAY

EXPORT = """Customer;Lat;Lon;Weight (kg);Time;Rank
Depot;52,5;13,4;0;;
<b>Bakery</b>;52,51;13,41;ten;9:30;A
Bistro;;;20;11:00;B
"""


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    yield page
    page.close()
    assert errors == []


def press(page, name):
    page.get_by_role("button", name=name).click()


def enter(page, name, text):
    page.get_by_role("textbox", name=name).fill(text)
    page.keyboard.press("Enter")


def test_an_export_is_made_ready_to_plan(screen, page):
    page.goto(screen.url)
    file = {"name": "export.csv", "mimeType": "text/csv", "buffer": EXPORT.encode()}
    page.locator("input[type=file]").set_input_files(file)
    page.get_by_text("answer 1 question and correct 1 cell").wait_for()
    row = page.get_by_role("row", name="<b>Bakery</b>")
    assert "“ten” is not a number" in row.inner_text()
    press(page, "Latest time")
    enter(page, "Weight (kg), row 3", "10")
    press(page, "Place row 4")
    page.locator(".open-map").click()
    press(page, "Use this position")

    page.get_by_role("button", name="Go to Capacity").wait_for()
    assert page.evaluate("document.activeElement.id") == "option-capacity"
    enter(page, "Capacity of a vehicle", "lots")
    page.get_by_text("'lots' is not a number").wait_for()
    enter(page, "Capacity of a vehicle", "100")
    page.get_by_text("2 stops to plan").wait_for()
    page.get_by_role("combobox", name="Rank").select_option(label="Area")
    page.locator(".open-columns > :not(.unused)", has_text="Rank").wait_for()
    saved = tomllib.loads((screen.folder / "export.csv.toml").read_text())
    assert saved == {"capacity": "100", "column": ["closes=Time", "area=Rank"]}
    assert (screen.folder / "export.csv").read_text() == EXPORT


def test_settings_are_adopted_and_an_order_is_added(screen, page):
    save(screen.folder, DAY, "monday.csv")
    save(screen.folder, "capacity = 100", "monday.csv.toml")
    save(screen.folder, DAY, "tuesday.csv")
    page.goto(screen.url)
    press(page, "tuesday.csv")
    press(page, "Use its settings")
    press(page, "Plan this day")
    press(page, "New order")
    enter(page, "name", "Inn")
    page.get_by_text("The order has no position").wait_for()
    enter(page, "Position", "52.54, 13.44")
    page.get_by_role("dialog").wait_for(state="detached")
    view = page.request.get(f"{screen.url}/api/days/tuesday.csv").json()
    assert view["stops"][-1]["name"] == "Inn"
