import errno
import os

import pytest

from tests.report.days import day_outcome
from vrppd_gpu.api.outputs import require_writable, write
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan, Route

ANN_ALONE = Plan((Route((1,), 0, 0),), unserved=(2, 3, 4, 5, 6, 7))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_slash_asks_for_a_folder_which_is_made_only_when_it_is_written(tmp_path):
    require_writable(f"{tmp_path}/drivers/")
    assert not any(tmp_path.iterdir())
    assert write(day_outcome(), f"{tmp_path}/drivers/") == []
    assert sorted(contents(tmp_path / "drivers")) == ["Ann.html", "Bob.html"]


def test_a_page_of_an_earlier_plan_is_kept_and_named(tmp_path):
    write(day_outcome(), f"{tmp_path}/")
    write(day_outcome(), tmp_path / "plan.html")
    before = contents(tmp_path)
    (warning,) = write(day_outcome(ANN_ALONE), f"{tmp_path}/")
    assert warning.endswith("earlier plan, which should not be sent: Bob.html")
    assert [name for name, data in contents(tmp_path).items() if data != before[name]] == [
        "Ann.html"
    ]


def test_a_file_that_is_no_drivers_page_is_not_replaced(tmp_path):
    (tmp_path / "Bob.html").write_bytes(b"Bob's own")
    with pytest.raises(InputError, match=r"Bob\.html: a file of that name is there"):
        write(day_outcome(), f"{tmp_path}/")
    assert contents(tmp_path) == {"Bob.html": b"Bob's own"}


def test_a_disk_that_fills_up_leaves_all_the_old_pages(tmp_path, monkeypatch):
    write(day_outcome(name="Thursday"), f"{tmp_path}/")
    before, room = contents(tmp_path), [1]

    def fsync(_):
        if not room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match=r"^cannot write \S+Bob\.html: no space"):
        write(day_outcome(), f"{tmp_path}/")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("file/", "it is a file, not a folder"),
        ("nowhere/drivers/", "there is no folder"),
        ("x" * 300 + "/", "too long"),
        ("drivers", "or in / for a page for each driver"),
    ],
)
def test_a_folder_that_cannot_be_used_is_refused_early(tmp_path, path, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        require_writable(f"{tmp_path}/{path}")
