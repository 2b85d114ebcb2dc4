import pytest

from tests.sheet_examples import as_text, changed, load, refusal, said, save
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.plans.reader import read_plan

TURKISH = as_text(changed("A3", "Şişli Değirmen"))
GERMAN = as_text(changed("A3", "Müller & Søn €"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Windows-1252"),
        ("utf-16", "UTF-16"),
        ("utf-32", "UTF-32"),
    ],
)
def test_a_detected_encoding_is_named(tmp_path, encoding, name):
    problem = load(tmp_path, GERMAN.encode(encoding))
    assert problem.labels.names[1] == "Müller & Søn €"
    assert f"stops.csv is read as {name}; if names look wrong, give --encoding." in said(problem)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_with_no_mark_is_refused_with_a_flag_that_works(tmp_path, encoding):
    assert encoding in refusal(tmp_path, GERMAN.encode(encoding))
    problem = load(tmp_path, GERMAN.encode(encoding), encoding=encoding)
    assert problem.labels.names[1] == "Müller & Søn €"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_utf_8_needs_no_note(tmp_path, encoding):
    problem = load(tmp_path, TURKISH.encode(encoding))
    assert problem.labels.names[1] == "Şişli Değirmen" and "is read as" not in said(problem)


@pytest.mark.parametrize("name", ["€40", "½ ±", "A\x1b[31m\x07\x1b", "°§", "→²", "£"])
@pytest.mark.parametrize("padding", ["", " "])
def test_a_small_utf_8_file_with_symbols_is_not_taken_for_another(tmp_path, name, padding):
    path = save(tmp_path, f"name,x\n{name},1{padding}\n".encode(), "small.csv")
    assert InputFile(path).encoding == "UTF-8"


def test_a_given_encoding_holds_for_the_stops_and_the_fleet(tmp_path):
    fleet = save(tmp_path, "name,capacity\nÇiğdem,2000\n".encode("cp1254"), "fleet.csv")
    problem = load(tmp_path, TURKISH.encode("cp1254"), encoding="cp1254", fleet=fleet)
    assert (problem.labels.names[1], problem.fleet[0].name) == ("Şişli Değirmen", "Çiğdem")
    assert "fleet.csv is read as cp1254." in said(problem)


@pytest.mark.parametrize(
    "content",
    [
        as_text(changed("A3", "Łódź, Šťastný")).encode("cp1250"),  # ť is not in Windows-1252
        b"\xef\xbb\xbfx,y,demand,name\n0,0,0,Yard\n1,1,1200,Caf\xe9\n",
        ("x,y,demand,name" + "," * 30 + "\n0,0,0,é\n1,1,1200,É" + "," * 30).encode("cp1252"),
    ],
)
def test_no_text_is_refused_for_its_encoding(tmp_path, content):
    assert load(tmp_path, content).delivery[1, 0] == 1200


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("utf-8", "stops.csv: this is not utf-8 text"),
        ("turkish", "--encoding: 'turkish' is not an encoding"),
        ("hex", "--encoding: 'hex' is not an encoding"),
        (1254, "--encoding: '1254' is not an encoding"),
    ],
)
def test_a_wrong_encoding_is_refused(tmp_path, encoding, words):
    assert words in refusal(tmp_path, TURKISH.encode("cp1254"), encoding=encoding)


def test_a_plans_encoding_is_named(tmp_path):
    plan, notes = save(tmp_path, "Route #1: 1 2 3\n".encode("utf-16"), "plan.sol"), []
    read_plan(plan, load(tmp_path, GERMAN), note=notes.append)
    assert notes == [f"{plan}: it is read as UTF-16"]
