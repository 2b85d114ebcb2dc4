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


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def spread(page):
    """The pixels from the depot to the unserved stop, across the bakery's map."""
    return (
        centre(page.locator("#map path.unserved"))[0]
        - centre(page.locator(".map-symbol.depots"))[0]
    )


def printed(page):
    """The words on each page of paper."""
    document = pypdfium2.PdfDocument(page.pdf(format="A4"))
    return [" ".join(leaf.get_textpage().get_text_bounded().split()) for leaf in document]


def test_the_report_has_the_whole_plan_and_asks_the_network_for_nothing(open_report, requests):
    page = open_report(bakery_outcome())
    assert page.locator("#map .line").count() == 2
    assert "Vladimir Agafonkin" in page.content()
    assert page.locator("#vehicle-2 .name").all_inner_texts() == ["School", "Inn", "Farm"]
    assert page.locator("#vehicle-2 .arrival").all_inner_texts() == ["08:06", "08:19", "08:30"]
    limits = page.locator("#vehicle-2 .load .limit").all_text_contents()
    assert limits == ["capacity 40 kg", "capacity 8 crates"]
    assert page.locator(".convergence polyline.best").is_visible()
    assert REASON in page.inner_text("#unserved")
    assert requests == []


def test_it_reads_without_scripts(open_report):
    page = open_report(bakery_outcome(), java_script_enabled=False)
    assert page.is_visible(".map-frame .route .line")
    assert page.is_visible("#vehicle-1 .arrival")
    assert not page.is_visible("#map")


def test_names_stay_text_and_run_as_nothing(open_report, requests):
    page = open_report(awkward_outcome(), bypass_csp=True)  # the escaping must do it alone
    assert tuple(page.locator("#vehicle-1 .name").all_inner_texts()) == AWKWARD_NAMES
    assert page.title() == f"Plan for {AWKWARD_NAMES[4]}"
    page.fill("#find", "onerror")
    page.click("#found button")
    assert page.inner_text("#picked b") == AWKWARD_NAMES[5]
    assert AWKWARD_NAMES[5][:20] in page.text_content("#map")
    assert page.evaluate("window.ran") is None
    assert (page.locator("script").count(), page.locator("img, s, u").count()) == (3, 0)
    assert requests == []


def test_the_map_singles_out_a_vehicle_and_shows_all_again(open_report):
    page = open_report(bakery_outcome())
    whole = spread(page)
    page.click("#vehicles tbody tr:last-child .figure")
    assert sorted(page.locator(".map-number").all_inner_texts()) == ["1", "2", "3"]
    assert page.inner_text("#picked b") == "Vehicle 2"
    page.click(".map-all")
    assert (spread(page), page.locator(".map-number").count()) == (pytest.approx(whole, abs=1), 6)
    assert not page.is_visible("#picked")
    page.press("#map", "Minus")
    assert spread(page) == pytest.approx(whole / 2, abs=2)


def test_a_click_on_a_stop_leads_to_its_row(open_report):
    page = open_report(bakery_outcome())
    inn = page.locator(".map-name", has_text="Inn").locator("..")
    page.mouse.click(*centre(inn))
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
    castle = page.locator(".map-name", has_text="Castle").bounding_box()
    dot_x, _ = centre(page.locator("#map path.unserved"))
    buttons = page.locator(".leaflet-bar").bounding_box()
    assert max(dot_x + 7, castle["x"] + castle["width"]) < buttons["x"]


def test_paper_has_the_whole_map_whatever_the_screen_showed(open_report):
    page = open_report(bakery_outcome(), viewport={"width": 1900, "height": 1000})
    page.click("#vehicles tbody tr:last-child .figure")
    page.click(".leaflet-control-zoom-in")
    overview = printed(page)[0]
    # The map's corners. Only the table of unserved stops names one of them too.
    assert [overview.count(name) for name in ("Inn", "Mill", "Castle")] == [1, 1, 2]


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
    depot, frame = centre(page.locator(".map-symbol.depots")), centre(page.locator("#map"))
    assert depot == pytest.approx(frame, abs=30)
    assert page.locator(".leaflet-disabled").count() == 0


def test_a_stop_among_5_000_is_found_and_shown(open_report):
    page = open_report(town(5_000, 100))
    assert page.locator("#map *").count() < 1000  # the stops are on a canvas
    assert page.locator(".sheet[open]").count() == 0
    page.fill("#find", "shop 4876")
    page.click("#found button")
    assert "Shop 4876" in page.locator(".map-name").all_text_contents()
    page.click("#picked")
    assert page.inner_text("#vehicle-49[open] .stop-row.picked .name") == "Shop 4876"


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
    frame, road = (page.locator(one).first.bounding_box() for one in ("#map", "#map .line"))
    assert frame["y"] < road["y"] < centre(page.locator(".map-symbol.depots"))[1] - 200
    assert page.locator("a:visible", has_text="OpenStreetMap").count() == 3  # one for each map
    assert requests == []
