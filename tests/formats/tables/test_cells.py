import pytest

from vrppd_gpu.formats.tables.numbers import AmbiguousNumberError, CellError, degrees, number
from vrppd_gpu.formats.tables.times import clock, shift_length, span


@pytest.mark.parametrize(
    "text", ["1234.5", "1234,5", "1,234.5", "1.234,50", "1 234,5", "1'234.5", "+1.2345E3"]
)
def test_a_number_that_has_one_reading_needs_no_decimal_mark(text):
    assert number(text) == number(text, ",") == number(text, ".") == 1234.5


def test_three_digits_after_a_mark_are_ambiguous_only_where_they_could_be_thousands():
    assert (number("0,125"), number("1234.567"), number("1,200,000")) == (0.125, 1234.567, 1.2e6)
    assert (number("1,200", "."), number("1,200", ",")) == (1200, 1.2)
    with pytest.raises(AmbiguousNumberError):
        number("12.345")


@pytest.mark.parametrize("text", ["", "1,2,3", "1 2", "1_0", "inf", "0x10", "1e16", "--1", "²"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(CellError):
        number(text)


@pytest.mark.parametrize("text", ["-33.51", "-33,51", "33.51 S", "s33.51°", "33°30'36\"S"])
def test_a_latitude(text):
    assert degrees(text, "NS") == pytest.approx(-33.51)


@pytest.mark.parametrize(
    "text",
    [
        *("8:30", "08:30:00", "8:30 AM", "8:30am", "8.30 a.m.", "8h30", "8:30\u202fAM", "8.5h"),
        *("0.354166667", "2025-03-01T08:30:00", "1/3/2025 8:30 AM", "1899-12-30 08:30"),
        *("2025-03-01T08:30:00.000Z", "2025-03-01 08:30:00+01:00"),
    ],
)
def test_half_past_eight(text):
    assert clock(text) == 510


def test_twelve_is_the_start_of_its_half_of_the_day():
    assert [clock(text) for text in ("12:15 AM", "12:15 PM", "1 pm")] == [15, 735, 780]


def test_a_headers_unit_resolves_a_bare_time_unless_it_looks_like_minutes():
    assert clock("8.5", "h") == clock("510", "min") == 510
    with pytest.raises(CellError):
        clock("8.30", "h")


@pytest.mark.parametrize("text", ["90", "1:30", "01:30:00", "1h30", "1.5 hours", "90m", "5400 s"])
def test_an_hour_and_a_half(text):
    assert span(text, "min") == 90


@pytest.mark.parametrize("text", ["7:30", "7.5", "7,5h", "450", "450min", "7 h 30 min"])
def test_a_shift(text):
    assert shift_length(text) == 450
