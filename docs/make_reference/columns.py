"""Makes the reference of a spreadsheet's columns from the reader's own vocabulary."""

from vrppd_gpu.formats.sheets import kinds
from vrppd_gpu.formats.sheets.vocabulary import FLEET, STOPS, Meaning, Vocabulary

_INTRODUCTION = """\
<!-- Written by `python -m docs.make_reference` from vrppd_gpu/formats/sheets/vocabulary.py. -->
# Spreadsheet columns

These are all the columns that can change a plan. [Input formats](../formats.md) shows how a sheet
is laid out, and [Rules](../rules.md) says exactly what each rule means.

Head a column with the name in bold, or with one of its other headers. Capitals, spaces,
punctuation and accents do not count, and a unit may follow in brackets. A loose header, such as
`From` or `Due date`, counts only if no other column has that meaning and its cells fit. For any
other header, give `--column NAME=HEADER`. A column that is called
[doubtful](../formats.md#what-becomes-of-a-column) below is never guessed: you are asked about it.

Addresses have [columns of their own](../roads.md#addresses). Those headed `vrppd status`,
`vrppd locked`, `vrppd lat` and `vrppd lon` hold what was set on the
[planner's screen](../planners.md).
"""

_CELLS = {
    kinds.TEXT: "Text",
    kinds.KEY: "Text that does not repeat",
    kinds.NAMES: "Words, separated by commas or semicolons",
    kinds.PLACE: "The name or id of a row of the stops, `LAT,LON`, or `anywhere`",
    kinds.YES_OR_NO: "`yes` or `no`",
    kinds.AVAILABILITY: "`yes`, `no`, or words such as `off road`",
    kinds.STATUS: "`open`, `done`, `cancelled`, `failed`, or a like word such as `delivered`",
    kinds.ROLE: "A word",
    kinds.PRIORITY: "A number, `yes`, `no`, `low`, `normal`, `high`, `express` or `urgent`",
    kinds.LATITUDE: "Degrees: `52.634`, `52.634 N` or `52°38'02\"N`",
    kinds.LONGITUDE: "Degrees: `-1.158`, `1.158 W` or `1°09'29\"W`",
    kinds.POSITION: "`52.634, -1.158`, or the reverse under `lon/lat`",
    kinds.NUMBER: "A number. The header may say `(m)`, `(km)` or `(mi)`",
    kinds.AMOUNT: "A number from 0",
    kinds.COUNT: "A whole number, or `any`",
    kinds.COUNT_LIMIT: "A whole number from 1",
    kinds.DISTANCE_LIMIT: "A number above 0",
    kinds.TRIPS: "A whole number, or `any`",
    kinds.WAGE: "A number from 0",
    kinds.SPEED: "km/h, unless the header says `(mph)`",
    kinds.ROADS: "`car`, `lorry`, `bicycle` or `foot`",
    kinds.SHORT_SPAN: "Minutes, or `0:15`. The header may say `(s)` or `(h)`",
    kinds.LONG_SPAN: "`7:30`, `7.5h` or `450min`. A bare number is hours up to 24, else minutes",
    kinds.TIME: "A time of day, such as `8:30`",
    kinds.RIDE: "Minutes, `1:30` or `1.5h`",
    kinds.DRIVING: "Hours, `4:30` or `270min`",
    kinds.LATE_COST: "A number from 0",
    kinds.LOCKED: "`yes` or `no`",
    kinds.SEQUENCE: "`first`, `last` or a number",
    kinds.LABEL: "A label",
    kinds.SET_LABEL: "A label",
    kinds.GOODS: "One label or several",
    kinds.WINDOWS: "From and until, such as `9:00-12:00`",
}
_LABELS = (
    "In a label, capitals and spare spaces do not count, and `7.0` is `7`. An empty cell, `none`\n"
    "and `no` are no label.\n"
)


def page() -> str:
    return "\n".join([_INTRODUCTION, _LABELS, _section(STOPS), _section(FLEET)])


def _section(vocabulary: Vocabulary) -> str:
    lines = [
        f"## {vocabulary.title.capitalize()}",
        "",
        "| Column | Meaning | Cells | Other headers |",
        "|---|---|---|---|",
        *(_row(name, meaning) for name, meaning in vocabulary.meanings.items()),
    ]
    return "\n".join(lines) + "\n"


def _row(name: str, meaning: Meaning) -> str:
    headers = map(str.strip, f"{meaning.synonyms},{meaning.fallbacks}".split(","))
    others = ", ".join(header for header in headers if header not in ("", name))
    return f"| **{name}** | {meaning.description} | {_CELLS[meaning.kind]} | {others} |"
