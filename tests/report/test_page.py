"""The report, in a real browser."""

import pypdfium2
import pytest

from tests.plan_examples import (
    AWKWARD_NAMES,
    REASON,
    awkward_outcome,
    bakery_outcome,
    in_a_row,
    outcome_of,
    town,
)
from tests.report.days import PHONE, day_outcome, with_roads
from vrppd_gpu.model.plan import Plan, Route


def view(page):
    """The map's left, top, width and height, once it has been drawn."""
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return [float(number) for number in page.get_attribute("#map", "viewBox").split()]


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def printed(page):
    """The words on each page of paper."""
    document = pypdfium2.PdfDocument(page.pdf(format="A4"))
    return [" ".join(leaf.get_textpage().get_text_bounded().split()) for leaf in document]


def test_the_report_has_the_whole_plan_and_asks_the_network_for_nothing(open_report, requests):
    page = open_report(bakery_outcome())
    assert page.locator("#map .route").count() == 2
    assert page.locator("#vehicle-2 .name").all_inner_texts() == ["School", "Inn", "Farm"]
    assert page.locator("#vehicle-2 .arrival").all_inner_texts() == ["08:06", "08:19", "08:30"]
    limits = page.locator("#vehicle-2 .load .limit").all_text_contents()
    assert limits == ["capacity 40 kg", "capacity 8 crates"]
    assert page.locator(".convergence polyline.best").is_visible()
    assert REASON in page.inner_text("#unserved")
    assert requests == []


def test_it_reads_without_scripts(open_report):
    page = open_report(bakery_outcome(), java_script_enabled=False)
    assert page.is_visible("#map .route .line")
    assert page.is_visible("#vehicle-1 .arrival")
    assert not page.is_visible("#zoom-in")


def test_names_stay_text_and_run_as_nothing(open_report, requests):
    page = open_report(awkward_outcome(), bypass_csp=True)  # the escaping must do it alone
    assert tuple(page.locator("#vehicle-1 .name").all_inner_texts()) == AWKWARD_NAMES
    assert page.title() == f"Plan for {AWKWARD_NAMES[4]}"
    page.fill("#find", "onerror")
    page.click("#found button")
    assert page.inner_text("#picked b") == AWKWARD_NAMES[5]
    assert page.evaluate("window.ran") is None
    assert (page.locator("script").count(), page.locator("img, s, u").count()) == (1, 0)
    assert requests == []


def test_the_map_zooms_and_moves(open_report):
    page = open_report(bakery_outcome())
    whole = view(page)
    page.click("#zoom-in")
    assert view(page)[2] == pytest.approx(whole[2] / 2)
    x, y = centre(page.locator("#map"))
    page.mouse.move(x, y)
    page.mouse.wheel(0, -250)
    page.wait_for_function("(w) => map.viewBox.baseVal.width < w", arg=whole[2] / 3)
    before = view(page)
    page.mouse.down()
    page.mouse.move(x - 100, y)
    page.mouse.up()
    assert view(page)[0] > before[0]
    page.click("#zoom-all")
    assert view(page) == pytest.approx(whole)


def test_a_click_on_a_stop_leads_to_its_row(open_report):
    page = open_report(bakery_outcome())
    view(page)
    page.mouse.click(*centre(page.locator("#map-labels g", has_text="Inn").locator("circle")))
    assert page.inner_text("#picked span") == "Vehicle 2, stop 2, arrival 08:19"
    page.click("#picked")
    assert page.inner_text(".stop-row.picked .name") == "Inn"
    assert 0 < centre(page.locator(".stop-row.picked"))[1] < page.viewport_size["height"]


def test_stops_are_found_without_accents_and_by_the_users_own_columns(open_report):
    page = open_report(bakery_outcome())
    page.fill("#find", "cafe")
    assert page.locator("#found button").count() == 2
    page.fill("#find", "0707")
    assert page.inner_text("#found button").startswith("Castle")


@pytest.mark.parametrize("outcome", [bakery_outcome(), awkward_outcome()], ids=["plain", "long"])
def test_a_phone_needs_no_sideways_scrolling(open_report, outcome):
    assert open_report(outcome, **PHONE).evaluate("document.documentElement.scrollWidth") == 360


def test_the_buttons_hide_no_stop(open_report):
    page = open_report(bakery_outcome(), **PHONE)
    view(page)
    castle = page.locator("#map-labels text", has_text="Castle").bounding_box()
    dot_x, _ = centre(page.locator("#map .unserved .holes"))
    buttons = page.locator(".map-buttons").bounding_box()
    assert max(dot_x + 7, castle["x"] + castle["width"]) < buttons["x"]


def test_two_fingers_zoom(open_report):
    page = open_report(bakery_outcome(), **PHONE)
    whole, (x, y) = view(page), centre(page.locator("#map"))
    screen = page.context.new_cdp_session(page)
    for kind, gap in [("touchStart", 20), *(("touchMove", gap) for gap in (40, 60, 80))]:
        fingers = [{"x": x - gap, "y": y}, {"x": x + gap, "y": y}]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert view(page)[2] < whole[2] / 2


def test_each_driver_gets_a_page_even_if_the_sheet_is_folded(open_report):
    page = open_report(town(75, 25))
    page.click("#vehicle-2 summary")
    overview, *sheets = printed(page)
    assert "Shop" not in overview
    assert [text[:9] for text in sheets] == ["Vehicle 1", "Vehicle 2", "Vehicle 3"]
    assert all(text.count("Shop") == 25 and "estimates" in text for text in sheets)


def test_each_page_of_a_long_route_says_whose_it_is(open_report):
    _, *leaves = printed(open_report(town(70, 70)))
    assert len(leaves) > 1
    assert all("vehicle 1" in text for text in leaves)


def test_one_sheet_prints_alone(open_report):
    page = open_report(bakery_outcome())
    page.evaluate("() => { window.print = () => {}; }")
    page.click("#vehicle-2 .print-one")
    (text,) = printed(page)
    assert "School" in text and "Mill" not in text


@pytest.mark.parametrize("plan", [Plan((Route((1,)),)), Plan((), unserved=(1,))])
def test_a_map_of_one_point_still_zooms(open_report, plan):
    problem = in_a_row(["Depot", "Shop"]).replace(coordinates=[(2, 2)] * 2)
    page = open_report(outcome_of(problem, plan))
    whole = view(page)
    page.click("#zoom-in")
    assert 0 < view(page)[2] < whole[2]


def test_a_stop_among_20_000_is_found_and_shown(open_report):
    page = open_report(town(20_000, 100))
    assert page.locator("#map *").count() < 1000  # a few shapes for each route, none for a stop
    assert page.locator(".sheet[open]").count() == 0
    page.fill("#find", "shop 19876")
    page.click("#found button")
    view(page)
    assert "Shop 19876" in page.locator("#map-labels .place").all_text_contents()
    page.click("#picked")
    assert page.inner_text("#vehicle-199[open] .stop-row.picked .name") == "Shop 19876"


def test_a_sheet_tells_the_day_in_order(open_report):
    rows = open_report(day_outcome(done=1)).locator("#vehicle-1 tbody tr").all_inner_texts()
    wanted = [
        ("Leave Yard", "trip 1", "08:00"),
        ("Anchor done", "1 Anchor Lane, LS1 1AB", "Ring ahead"),
        ("Bell", "Shipment for stop 4, Dolphin", "set-up 5 min"),
        ("Reload at Yard", "trip 2", "leave 09:15 8 kg 70 kg 85 kg"),
        ("Break on the way", "09:20", "09:50"),
        ("Crown", "09:55", "wait 35 min"),
        ("Dolphin", "Shipment from stop 2, Bell"),
        ("End at Home", "11:10"),
    ]
    for row, texts in zip(rows, wanted, strict=True):
        assert [text for text in texts if text not in " ".join(row.split())] == []


def test_the_timeline_has_a_lane_for_each_vehicle_where_times_matter(open_report):
    page = open_report(day_outcome(), **PHONE)
    assert page.locator("#timeline .lane svg").count() == 2
    reload, rest = (page.locator(f".lane .{kind}").bounding_box() for kind in ("reload", "break"))
    assert rest["width"] / reload["width"] == pytest.approx(30 / 20, rel=0.2)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert open_report(awkward_outcome()).locator("#timeline").count() == 0


def test_a_stop_that_is_left_out_for_its_prize_is_no_alert(open_report):
    page = open_report(day_outcome())
    assert page.locator(".alert").count() == 0
    page.fill("#find", "george lane")
    page.click("#found button")
    assert page.inner_text("#picked span") == "Left out: it costs more than its prize"


def test_the_map_shows_the_whole_of_the_roads_with_their_credit(open_report, requests):
    assert "OpenStreetMap" not in open_report(day_outcome()).inner_text("body")
    page = open_report(with_roads(day_outcome()))
    view(page)
    frame, route = (page.locator(one).first.bounding_box() for one in ("#map", "#map .route"))
    stops = page.locator("#map .route .dots").first.bounding_box()
    assert frame["y"] < route["y"] < stops["y"] - 100
    assert page.locator("a:visible", has_text="OpenStreetMap").count() == 3  # one for each map
    assert requests == []
