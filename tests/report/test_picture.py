import io
from xml.etree import ElementTree

from PIL import Image, ImageColor

from tests.plan_examples import AWKWARD_NAMES, awkward_outcome, bakery_outcome
from tests.report.days import day_outcome, with_roads
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.report.picture import render_png, render_svg


def test_each_route_is_drawn_in_its_own_colour():
    picture = Image.open(io.BytesIO(render_png(bakery_outcome()))).convert("RGB")
    pixels = {colour: count for count, colour in picture.getcolors(2**24)}
    van, truck, nobody = (pixels.get(ImageColor.getrgb(route_colour(k)), 0) for k in (1, 2, 3))
    assert truck > van > 1000  # the legend's samples take far fewer
    assert nobody == 0


def test_names_stay_text_in_an_svg():
    drawing = ElementTree.fromstring(render_svg(awkward_outcome()))
    texts = [text.text for text in drawing.iterfind(".//{*}text")]
    assert f"Plan for {AWKWARD_NAMES[4]}" in texts
    assert f"Unserved: =2+2: {AWKWARD_NAMES[9]}" in texts
    assert drawing.find(".//{*}script") is None


def test_the_same_plan_gives_the_same_svg():
    assert render_svg(bakery_outcome()) == render_svg(bakery_outcome())


def test_a_picture_names_drivers_trips_and_prizes_and_credits_only_roads():
    plain, roads = (render_svg(one).decode() for one in (day_outcome(), with_roads(day_outcome())))
    for text in (
        "(Ann, Van): 4 stops in 2 trips",
        "its prize): George",
        "95 for wages",
        "Start or end",
    ):
        assert text in plain
    assert "Unserved" not in plain and "OpenStreetMap" not in plain
    assert "© OpenStreetMap contributors" in roads
