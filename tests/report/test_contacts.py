from urllib.parse import parse_qs, urlsplit

import pytest

from vrppd_gpu.report.contacts import directions, phones


@pytest.mark.parametrize(
    ("cell", "numbers"),
    [
        ("0113 496 0001", ["01134960001"]),
        ("+44 (0)113 496-0001", ["+441134960001"]),
        ("(+44) 113 496 0001", ["+441134960001"]),
        ("(202) 555.0100 ext. 12", ["2025550100"]),
        ("030/2312 5000", ["03023125000"]),
        ("01\u00a099\u00a000\u00a012\u00a034", ["0199001234"]),
        ("0113 496 0001 / 07700 900123", ["01134960001", "07700900123"]),
        ("0113 496 0001 / +44 7700 900123", ["01134960001", "+447700900123"]),
        ("shop 0113 496 0001, Sam 07700 900123", ["01134960001", "07700900123"]),
        ("0113 496 0001 07700 900123", []),  # nothing says where the first ends
        ("ask at the bar", []),
        ('javascript:alert(1)//"><b>*21*01134960001#', ["01134960001"]),
    ],
)
def test_a_link_to_call_holds_the_number_alone(cell, numbers):
    assert [phone.link for phone in phones(cell)] == [f"tel:{number}" for number in numbers]


def test_an_address_stays_one_value_in_the_link():
    address = 'Søn & Co #2, "A+B" &origin=x'
    link = urlsplit(directions(address))
    assert (parse_qs(link.query), link.fragment) == ({"api": ["1"], "destination": [address]}, "")
