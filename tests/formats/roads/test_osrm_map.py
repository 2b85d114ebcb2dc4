import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.town import EAST, NORTH, NORTH_SIDE, WEST_SIDE, write_map
from vrppd_gpu import InputError
from vrppd_gpu.formats.roads.router import open_router


class Terminal(io.StringIO):
    def isatty(self):
        return True


def way_back(map):
    return open_router(map=map).tables([NORTH_SIDE, WEST_SIDE])[0][0, 1]


def test_a_map_is_prepared_once_and_anew_when_it_changes(
    osrm_package, tmp_path, roads_folder, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    map = write_map(tmp_path / "-my town.osm").name
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    assert way_back(map) == pytest.approx(1.5 * (NORTH + EAST), rel=0.005)
    assert "Preparing -my town.osm, once only, step 2 of 2" in screen.getvalue()

    shown = screen.getvalue()
    way_back(map)
    assert screen.getvalue() == shown

    write_map(tmp_path / map, one_way=False)
    assert way_back(map) == pytest.approx(0.5 * (NORTH + EAST), rel=0.005)
    assert len(list(roads_folder.glob("*/*"))) == 1
    assert sorted(os.listdir()) == [map, roads_folder.name]


def test_threads_that_open_one_map_all_get_it_in_silence(town_map, roads_folder, capfd):
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(way_back, [town_map] * 3))) == 1
    assert len(list(roads_folder.glob("*/*"))) == 1
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm.pbf", None, "there is no such file"),
        ("a.osm.pbf", "", "the file is empty"),
        ("a.osm.pbf", "<html>Not found</html>", "OSRM cannot prepare this map: PBF error"),
        ("a.osm", '<osm version="0.6"><node', "OSRM cannot prepare this map: XML parsing error"),
        ("a.osm", '<osm version="0.6"></osm>', "OSRM cannot prepare this map: There are no edges"),
        ("a.png", "picture", "a map must be an OpenStreetMap file"),
    ],
)
def test_a_bad_map_is_named(osrm_package, tmp_path, roads_folder, name, content, message):
    if content is not None:
        (tmp_path / name).write_text(content)
    with pytest.raises(InputError) as caught:
        open_router(map=tmp_path / name)
    assert str(caught.value).startswith(f"{tmp_path / name}: {message}")
    assert list(roads_folder.glob("*/*")) == []


def test_a_damaged_preparation_is_named(town_map, roads_folder):
    open_router(map=town_map)
    next(roads_folder.rglob("*.hsgr")).write_bytes(b"")
    with pytest.raises(InputError, match="is damaged; delete that folder"):
        way_back(town_map)


def test_a_folder_that_cannot_be_written_is_named(town_map, roads_folder):
    roads_folder.touch()
    with pytest.raises(InputError, match=r"cannot be prepared in .*VRPPD_ROADS_DIR"):
        open_router(map=town_map)


@pytest.mark.parametrize(
    ("version", "message"),
    [
        ((3, 11), r"--map needs Python 3\.12 or later, and this is 3\.11"),
        ((3, 12), r'--map needs osrm-bindings: pip install "vrppd-gpu\[roads\]"'),
    ],
)
def test_an_older_python_or_a_missing_extra_is_told_so(tmp_path, monkeypatch, version, message):
    with monkeypatch.context() as patch, pytest.raises(InputError, match=message):
        patch.setitem(sys.modules, "osrm", None)
        patch.setattr(sys, "version_info", version)
        open_router(map=write_map(tmp_path / "town.osm"))


def test_a_router_that_outlives_the_program_makes_no_noise(town_map):
    program = (
        "import gc, sys; from vrppd_gpu.formats.roads.router import open_router;"
        "cycle = [open_router(map=sys.argv[1])]; cycle.append(cycle);"
        "cycle[0].tables([(52.5, 13.4)]); gc.freeze()"  # as the command does at its exit
    )
    ran = subprocess.run([sys.executable, "-c", program, town_map], capture_output=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, b"", b"")
