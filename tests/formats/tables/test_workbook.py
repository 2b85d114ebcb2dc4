import zipfile
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.sheet_examples import STOPS, assert_same, changed, load, save
from vrppd_gpu import InputError, read

STRICT = {
    "schemas.openxmlformats.org/spreadsheetml/2006/main": "purl.oclc.org/ooxml/spreadsheetml/main",
    "schemas.openxmlformats.org/officeDocument/2006/relationships": (
        "purl.oclc.org/ooxml/officeDocument/relationships"
    ),
}


def edited(folder, rows, edit):
    book = load_workbook(path := save(folder, {"Stops": rows}))
    edit(book["Stops"])
    book.save(path)
    return path


def ods(folder, row_attributes=""):
    """The same sheet as stops.xls, which also has a hidden sheet of other stops."""

    def text(value, more=""):
        return f'<t:table-cell o:value-type="string" {more}><x:p>{value}</x:p></t:table-cell>'

    def typed(kind, key, value, shown=""):
        cell = f'<t:table-cell o:value-type="{kind}" o:{key}="{value}">'
        return f"{cell}<x:p>{shown or value}</x:p></t:table-cell>"

    def numbers(*values):
        return "".join(typed("float", "value", float(value), value) for value in values)

    headers = ["id", "name", "x (km)", "y (km)", "delivery", "opens", "closes", "Margin"]
    night = "".join(typed("time", "time-value", f"PT{hour}H00M00S") for hour in (23, 25))
    mill = text("Mill", 't:number-rows-spanned="2"')
    rows = [
        "".join(map(text, headers)),
        numbers("00001") + text("Yard") + numbers(0, 0),
        numbers("00023") + mill + numbers(3, 4, 1.5) + night + text("secret"),
        numbers("00045") + "<t:covered-table-cell/>" + numbers(3, 4, 2),
    ]
    spaces = {"o": "office", "t": "table", "x": "text"}
    content = (
        "<o:document-content "
        + " ".join(
            f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
            for key, name in spaces.items()
        )
        + '><o:body><o:spreadsheet><t:table t:name="Stops">'
        + '<t:table-column t:number-columns-repeated="7"/><t:table-column t:visibility="collapse"/>'
        + "".join(f"<t:table-row>{row}</t:table-row>" for row in rows[:-1])
        + f"<t:table-row {row_attributes}>{rows[-1]}</t:table-row>"
        + "</t:table></o:spreadsheet></o:body></o:document-content>"
    )
    for key, name in spaces.items():  # the usual prefixes, by which the library goes
        for before in ("<", "</", " ", "xmlns:"):
            end = "=" if before == "xmlns:" else ":"
            content = content.replace(f"{before}{key}{end}", f"{before}{name}{end}")
    with zipfile.ZipFile(path := folder / "stops.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return path


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_workbooks_keep_their_zeros_times_merged_cells_and_secrets(tmp_path, suffix):
    path = ods(tmp_path) if suffix == "ods" else Path(__file__).with_name("stops.xls")
    problem = read(path, capacity=9)
    labels = problem.labels
    assert (labels.ids, labels.names) == (("00001", "00023", "00045"), ("Yard", "Mill", "Mill"))
    assert problem.delivery[:, 0].tolist() == [0, 1.5, 2] and not labels.extras
    assert problem.time_windows[1].tolist() == [23 * 60, 25 * 60]


@pytest.mark.parametrize(
    ("attributes", "words"),
    [('t:visibility="filter"', "row 4 is hidden"), ('t:number-rows-repeated="99999999"', "limit")],
)
def test_hidden_and_endless_rows_of_an_ods_workbook_are_refused(tmp_path, attributes, words):
    with pytest.raises(InputError, match=words):
        read(ods(tmp_path, attributes), capacity=9)


def test_a_strict_open_xml_workbook_is_read(tmp_path):
    with zipfile.ZipFile(save(tmp_path, {"Stops": STOPS})) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path := tmp_path / "strict.xlsx", "w") as archive:
        for name, text in parts.items():
            for usual, strict in STRICT.items():
                text = text.replace(usual, strict)
            archive.writestr(name, text)
    assert_same(read(path, capacity=2000), load(tmp_path, STOPS))


def test_a_number_keeps_the_zeros_that_it_is_shown_with(tmp_path):
    def pad(sheet):
        sheet["A3"].number_format = "00000"

    path = edited(tmp_path, changed("A3", 123), pad)
    assert read(path, capacity=2000).labels.names[1] == "00123"


def test_a_merged_cell_holds_for_each_of_its_rows_unless_it_is_a_load(tmp_path):
    path = edited(tmp_path, STOPS, lambda sheet: sheet.merge_cells("H3:H4"))
    assert read(path, capacity=2000).time_windows[1:3, 1].tolist() == [855, 855]
    with pytest.raises(InputError, match=r"cell D4.*is merged"):
        read(edited(tmp_path, STOPS, lambda sheet: sheet.merge_cells("D3:D4")), capacity=2000)


def test_a_hidden_row_is_refused_unless_it_is_not_planned_anyway(tmp_path):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    with pytest.raises(InputError, match="row 3 is hidden"):
        read(edited(tmp_path, STOPS, hide), capacity=2000)
    rows = [[*STOPS[0], "status"], STOPS[1], [*STOPS[2], "done"], *STOPS[3:]]
    assert read(edited(tmp_path, rows, hide), capacity=2000).orders.done == (1,)


def test_a_hidden_column_is_not_taken_for_the_ids(tmp_path):
    def hide(sheet):
        sheet.column_dimensions["A"].hidden = True

    rows = [[key, *row] for key, row in zip(["Account", *"abcd"], STOPS, strict=True)]
    labels = read(edited(tmp_path, rows, hide), capacity=2000).labels
    assert not labels.ids and not labels.extras
