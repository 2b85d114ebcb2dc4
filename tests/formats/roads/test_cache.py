import sqlite3
import struct
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from multiprocessing import get_context

import numpy as np

from vrppd_gpu.formats.roads.cache import SECONDS_PER_DAY, AnswerCache, place_keys

NAN = [np.nan, np.nan]


def table_of(places):
    """From place i to place j, it is 100 i + j metres, and no time."""
    return np.dstack([np.add.outer(100.0 * places, places), np.zeros((len(places),) * 2)])


def keep(places, server="one"):
    places = np.array(places)
    AnswerCache(server, 30).keep_table(places, table_of(places), ~np.eye(len(places), dtype=bool))


def metres(places, server="one"):
    return np.nan_to_num(AnswerCache(server, 30).table(np.array(places))[..., 0], nan=-1).tolist()


def test_pairs_are_kept_by_server_and_add_up():
    keep([1, 2])
    keep([1, 3, 4])
    assert metres([1, 2, 3]) == [[-1, 102, 103], [201, -1, -1], [301, -1, -1]]
    assert metres([1, 2], "other") == [[-1, -1], [-1, -1]]


def test_old_answers_are_dropped_pair_by_pair(monkeypatch, roads_folder):
    now = time.time()
    for age, places in ((1.1, [1, 2]), (0.5, [1, 3]), (0, [4, 5])):
        monkeypatch.setattr(time, "time", lambda age=age: now - age * 30 * SECONDS_PER_DAY)
        keep(places)
    assert metres([1, 2, 3]) == [[-1, -1, 103], [-1, -1, -1], [301, -1, -1]]
    with closing(sqlite3.connect(*roads_folder.iterdir())) as database:
        assert [key for (key,) in database.execute("SELECT key FROM pairs")] == [1, 3, 4, 5]


def test_runs_at_the_same_time_lose_nothing():
    others = range(2, 42)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        tables = [np.array([1, other]) for other in others]
        is_new = [~np.eye(2, dtype=bool)] * len(tables)
        list(pool.map(AnswerCache("one", 30).keep_table, tables, map(table_of, tables), is_new))
    assert metres([1, *others])[0][1:] == [100 + other for other in others]


def test_a_damaged_file_is_replaced(roads_folder):
    keep([1, 2])
    next(roads_folder.iterdir()).write_bytes(b"damaged" * 999)
    assert metres([1, 2]) == [[-1, -1], [-1, -1]]
    keep([1, 2])
    assert metres([1, 2]) == [[-1, 102], [201, -1]]


def test_a_folder_that_cannot_be_written_keeps_nothing(roads_folder):
    roads_folder.touch()
    keep([1, 2])
    assert metres([1, 2]) == [[-1, -1], [-1, -1]]


def test_version_1_is_read(roads_folder):
    places = place_keys(np.array([[-33.9, -70.6], [52.5, 13.4]]))
    south, north = 56_100_000 << 32 | 109_400_000, 142_500_000 << 32 | 193_400_000
    now = int(time.time())
    rows = {
        "off_road": (north, 12.5),
        "pairs": (south, struct.pack("<qddI", north, 7.5, np.inf, now)),
        "shapes": (f"{south} {north}", struct.pack("<4d", 1, 2, 3, 4)),
    }
    roads_folder.mkdir()
    with closing(sqlite3.connect(roads_folder / "server-7692c3ad3540bb80.v1.sqlite")) as database:
        for table, (key, value) in rows.items():
            database.execute(f"CREATE TABLE {table} (key PRIMARY KEY, asked INTEGER, value)")
            database.execute(f"INSERT INTO {table} VALUES (?, ?, ?)", (key, now, value))
        database.commit()
    cache = AnswerCache("one", 30)
    np.testing.assert_array_equal(cache.off_road(places), [np.nan, 12.5])
    np.testing.assert_array_equal(cache.table(places), [[NAN, [7.5, np.inf]], [NAN, NAN]])
    assert cache.shapes(places)[0].tolist() == [[1, 2], [3, 4]]
