"""A server's answers on disk, by pair of places, so that a later run asks only for new ones.

Each server has one SQLite file, whose name holds the format's version. A file that cannot be used
only costs requests, so no fault of it is an error.
"""

import hashlib
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from vrppd_gpu.model.numbers import Floats, Ints

VERSION = 1
SECONDS_PER_DAY = 24 * 3600
_LOCK_SECONDS = 10.0
# `asked` is in Unix seconds. A place is a number from `place_keys`, and a leg is "place place".
_TABLE = "CREATE TABLE IF NOT EXISTS {0} (key PRIMARY KEY, asked INTEGER, value)"
_INDEX = "CREATE INDEX IF NOT EXISTS {0}_by_age ON {0} (asked)"
_OFF_ROAD = "off_road"  # by place: the metres to its road
_PAIRS = "pairs"  # by place: the pairs that start there, as an array of _PAIR
_SHAPES = "shapes"  # by leg: (latitude, longitude) in little-endian doubles
_PAIR = np.dtype([("target", "<i8"), ("metres_and_seconds", "<f8", 2), ("asked", "<u4")])


def roads_folder() -> Path:
    default = platformdirs.user_cache_path("vrppd-gpu") / "roads"
    return Path(os.environ.get("VRPPD_ROADS_DIR") or default).absolute()


def place_keys(points: Floats) -> Ints:
    """One number for each (latitude, longitude), to OSRM's precision of six decimals."""
    latitudes, longitudes = np.rint(points * 1e6).astype(np.int64).T
    return (latitudes + 90_000_000) << 32 | (longitudes + 180_000_000)


class AnswerCache:
    """Keeps a server's answers for so many days. With no server or no days, it keeps nothing.

    Each call opens the file anew, so threads may share it.
    """

    def __init__(self, server: str | None, days: float) -> None:
        digest = hashlib.sha256(str(server).encode()).hexdigest()[:16]
        name, self._days = f"server-{digest}.v{VERSION}.sqlite", days
        self._path = roads_folder() / name if server and days else None

    @property
    def _oldest(self) -> int:
        return int(max(time.time() - self._days * SECONDS_PER_DAY, 0))

    def off_road(self, places: Ints) -> Floats:
        """The metres from each place to its road, or NaN where that is not kept."""
        metres = np.full(len(places), np.nan)
        for at, value in self._read(_OFF_ROAD, places.tolist()):
            metres[at] = value
        return metres

    def keep_off_road(self, places: Ints, metres: Floats) -> None:
        self._write(_OFF_ROAD, zip(places.tolist(), metres.tolist(), strict=True))

    def table(self, places: Ints) -> Floats:
        """The metres and seconds by [origin, target], or NaN. `places` are sorted and distinct."""
        table = np.full((len(places), len(places), 2), np.nan)
        for origin, value in self._read(_PAIRS, places.tolist()):
            pairs = _fresh_pairs(value, self._oldest)
            targets = np.searchsorted(places, pairs["target"]) % len(places)
            wanted = places[targets] == pairs["target"]
            table[origin, targets[wanted]] = pairs["metres_and_seconds"][wanted]
        return table

    def keep_table(self, places: Ints, table: Floats, is_new: np.ndarray) -> None:
        """Adds the new pairs to those in the file now, which may include another run's."""
        if self._path is None or not is_new.any():
            return
        with suppress(OSError, sqlite3.Error), self._writing(_PAIRS) as database:
            for origin in np.flatnonzero(is_new.any(axis=1)):
                key, targets = int(places[origin]), np.flatnonzero(is_new[origin])
                new = np.empty(len(targets), _PAIR)
                new["target"], new["asked"] = places[targets], time.time()
                new["metres_and_seconds"] = table[origin, targets]
                old = _fresh_pairs(_get(database, _PAIRS, key, self._oldest) or b"", self._oldest)
                old = old[~np.isin(old["target"], new["target"])]
                _put(database, _PAIRS, key, old.tobytes() + new.tobytes())

    def shapes(self, places: Ints) -> dict[int, Floats]:
        """The shapes that are kept of the roads from each place to the next, by leg."""
        found = self._read(_SHAPES, _leg_keys(places))
        return {leg: np.frombuffer(value, "<f8").reshape(-1, 2) for leg, value in found}

    def keep_shapes(self, places: Ints, shapes: Sequence[Floats]) -> None:
        values = (shape.astype("<f8").tobytes() for shape in shapes)
        self._write(_SHAPES, zip(_leg_keys(places), values, strict=True))

    def _read(self, table: str, keys: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yields the position of each key that is kept, with its value."""
        if self._path and os.path.exists(self._path):
            with suppress(OSError, sqlite3.Error), self._open() as database:
                database.execute("BEGIN")
                for at, key in enumerate(keys):
                    if (value := _get(database, table, key, self._oldest)) is not None:
                        yield at, value

    def _write(self, table: str, items: Iterable[tuple[Any, Any]]) -> None:
        if self._path:
            with suppress(OSError, sqlite3.Error), self._writing(table) as database:
                for key, value in items:
                    _put(database, table, key, value)

    @contextmanager
    def _writing(self, table: str) -> Iterator[sqlite3.Connection]:
        """Opens a transaction on a table, and drops the table's expired rows."""
        assert self._path
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._open() as database, database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(_TABLE.format(table))
            database.execute(_INDEX.format(table))
            database.execute(f"DELETE FROM {table} WHERE asked < ?", (self._oldest,))
            yield database

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        assert self._path
        try:
            with closing(sqlite3.connect(self._path, _LOCK_SECONDS)) as database:
                yield database
        except sqlite3.DatabaseError as error:
            if not isinstance(error, sqlite3.OperationalError):  # damaged, not just busy or full
                self._path.unlink()
            raise


def _get(database: sqlite3.Connection, table: str, key: Any, oldest: int) -> Any:
    query = f"SELECT value FROM {table} WHERE key = ? AND asked >= ?"
    row = database.execute(query, (key, oldest)).fetchone()
    return row and row[0]


def _put(database: sqlite3.Connection, table: str, key: Any, value: Any) -> None:
    database.execute(f"REPLACE INTO {table} VALUES (?, ?, ?)", (key, int(time.time()), value))


def _fresh_pairs(value: bytes, oldest: int) -> np.ndarray:
    pairs = np.frombuffer(value, _PAIR)
    return pairs[pairs["asked"] >= oldest]


def _leg_keys(places: Ints) -> list[str]:
    return [f"{origin} {target}" for origin, target in pairwise(places.tolist())]
