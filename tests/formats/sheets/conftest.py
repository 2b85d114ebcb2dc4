import pytest

from tests.sheet_examples import load, save


@pytest.fixture
def day(tmp_path):
    """Reads a yard and three stops, with further columns and perhaps a fleet, as CSV texts."""

    def read(headers="", *cells, fleet=None, **flags):
        rows = ["Yard,0,0,", "A,3,4,1", "B,6,8,2", "C,0,5,3"]
        cells = [*cells, *[""] * (len(rows) - len(cells))]
        lines = [f"{row},{more}" for row, more in zip(rows, cells, strict=True)]
        if fleet is not None:
            fleet = save(tmp_path, fleet, "fleet.csv") if isinstance(fleet, str) else fleet
            flags |= {"capacity": None, "fleet": fleet}
        text = "\n".join([f"name,x (km),y (km),delivery,{headers}", *lines, ""])
        return load(tmp_path, text, **flags)

    return read
