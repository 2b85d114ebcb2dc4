"""The drivers' pages, as files and in a real browser."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.plan_examples import AWKWARD_NAMES, awkward_outcome, outcome_of
from tests.report.days import ANNS, BOBS, LEFT_OUT, PHONE, day, day_outcome, with_roads
from vrppd_gpu import read, solve
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.drivers import render_driver_pages


@pytest.fixture
def open_driver(open_page):
    def open_driver(outcome, name="Ann.html", **more):
        return open_page(render_driver_pages(outcome)[name], **PHONE, **more)

    return open_driver


def words(locator):
    return [" ".join(text.split()) for text in locator.all_inner_texts()]


def test_a_page_does_not_depend_on_anybody_elses_customers():
    problem = day()
    labels, others = problem.labels, (5, 6, 7, 9)

    def changed(cells):
        return tuple(f"x{row}" if row in others else cell for row, cell in enumerate(cells))

    moved = problem.coordinates + np.isin(np.arange(problem.size), others)[:, None]
    renamed = replace(
        labels,
        names=changed(labels.names),
        ids=changed(labels.ids),
        extras={header: changed(cells) for header, cells in labels.extras.items()},
    )
    one, other = (
        render_driver_pages(with_roads(outcome))
        for outcome in (day_outcome(), day_outcome(coordinates=moved, labels=renamed))
    )
    assert one["Ann.html"] == other["Ann.html"]
    assert one["Bob.html"] != other["Bob.html"]


def test_a_shipment_that_is_split_between_routes_names_nobody_on_the_other():
    plan = Plan((Route((1, 2), 0, 0), Route((3, 4, 5, 6), 0, 1)), unserved=(7,))
    outcome = day_outcome(plan)
    assert any(
        "Dolphin" in violation and "Bell" in violation for violation in outcome.audit.violations
    )
    page = render_driver_pages(outcome)["Ann.html"].decode()
    assert "This plan breaks" in page and "Bell" in page
    assert not any(name in page for name in ("Crown", "Dolphin", *BOBS, LEFT_OUT))


def test_a_cell_that_names_another_drivers_customer_is_withheld():
    column = ("", "Eagle", "SO600", "SO200", "the brewery", *[""] * 5)
    labels = replace(day().labels, extras={"Collect from": column})
    page = render_driver_pages(day_outcome(labels=labels))["Ann.html"].decode()
    assert re.findall("Collect from</i> <bdi>(.*?)<", page) == ["SO200", "the brewery"]


def test_each_order_of_the_example_day_is_on_its_own_drivers_page_alone(tmp_path):
    problem = read(Path(__file__).parents[2] / "instances" / "day.xlsx")
    result = solve(problem, iterations=10, seed=1, threads=1)
    result.save(f"{tmp_path}/")
    ids = problem.labels.ids
    for route in result.plan.routes:
        page = (tmp_path / f"{problem.fleet[route.vehicle_type].driver}.html").read_text("utf-8")
        shown = {row for row in range(1, problem.size) if ids[row] in page}
        assert shown == set(route.stops)


def test_file_names_are_safe_and_distinct():
    drivers = {
        "Ann": "Ann",
        "../../etc/x": "etc-x",
        "Zoë O'Neil": "Zoë-O-Neil",
        "सीता": "सीता",
        "BOB": "BOB_5",
        "bob!": "bob_6",
        "CON": "CON_7",
        "🚚": "vehicle_8",
        "bob_6": "bob-6",
        "東" * 300: "東" * 50,
    }
    fleet = [VehicleType(1, driver=name) for name in drivers] + [VehicleType(1, name="Van 7")]
    problem = Problem(coordinates=[(row, 0) for row in range(len(fleet) + 1)], fleet=fleet)
    plan = Plan(tuple(Route((index + 1,), 0, index) for index in range(len(fleet))))
    names = list(render_driver_pages(outcome_of(problem, plan)))
    assert names == [f"{stem}.html" for stem in (*drivers.values(), "Van-7")]


def test_a_stop_has_its_address_amounts_note_and_links(open_driver, requests):
    page = open_driver(day_outcome())
    assert tuple(words(page.locator(".stop .name"))) == ANNS
    stop = page.locator(".stop").first
    assert words(stop.locator(".address, .note")) == ["1 Anchor Lane, LS1 1AB", "Ring ahead"]
    assert words(stop.locator(".amounts div")) == ["Deliver 80 kg", "Collect 8 kg"]
    navigate, call = stop.locator(".links a").all()
    assert navigate.get_attribute("href").endswith("destination=53.810000%2C-1.510000")
    assert call.get_attribute("href") == "tel:01134960001"
    assert min(link.bounding_box()["height"] for link in (navigate, call)) >= 44
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert requests == []


def test_each_trip_lists_its_depot_goods_with_the_last_stop_first(open_driver):
    page = open_driver(day_outcome())
    # Dolphin's 15 kg come from Bell, and stay on board while Anchor's empties are unloaded.
    assert words(page.locator(".loading label")) == ["1 Anchor SO100 80 kg", "3 Crown SO300 70 kg"]
    assert words(page.locator(".reload .amounts div")) == ["Unload 8 kg", "Load 70 kg"]
    page = open_driver(day_outcome(), "Bob.html")
    assert words(page.locator(".loading label")) == ["2 Fox SO600 30 kg", "1 Eagle SO500 40 kg"]


def test_done_stops_shrink_to_a_line(open_driver):
    page = open_driver(day_outcome(done=2))
    assert words(page.locator(".card.done")) == [
        "Leave Yard (SO000) Done",
        "1 Anchor Done",
        "2 Bell Done",
    ]
    assert page.locator(".reload .loading").is_visible()


def test_the_users_text_stays_text(open_driver, requests):
    outcome = awkward_outcome()
    labels = outcome.problem.labels
    kinds = {kind: kind for kind in ("address", "phone", "note")}
    labels = replace(labels, extras=dict.fromkeys([*kinds, "<s>"], labels.names), extra_kinds=kinds)
    fleet = [VehicleType(9, driver=AWKWARD_NAMES[5])]
    problem = outcome.problem.replace(labels=labels, fleet=fleet, delivery=[0] + [0.1] * 15)
    outcome = outcome_of(problem, outcome.plan)
    page = open_driver(outcome, *render_driver_pages(outcome), bypass_csp=True)
    for part in (".name", ".address", ".note"):
        assert tuple(page.locator(f".stop {part}").all_inner_texts()) == AWKWARD_NAMES
    assert page.inner_text("h1") == AWKWARD_NAMES[5]
    assert page.locator("script, img, s, u").count() == 0
    sought = "links => links.map(a => new URL(a.href).searchParams.get('destination'))"
    assert tuple(page.locator(".stop .links a").evaluate_all(sought)) == AWKWARD_NAMES
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert requests == []


def test_the_report_saves_the_same_page(open_report):
    page = open_report(day_outcome())
    with page.expect_download() as saving:
        page.click("#vehicle-2 [download]")
    assert saving.value.suggested_filename == "Bob.html"
    assert saving.value.path().read_bytes() == render_driver_pages(day_outcome())["Bob.html"]
