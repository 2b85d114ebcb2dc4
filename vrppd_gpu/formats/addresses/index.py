"""A map's houses by street, in a database that is made once and kept with the prepared maps."""

import sqlite3
from collections import defaultdict
from contextlib import closing
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

from vrppd_gpu.formats.addresses.extract import House, read_map
from vrppd_gpu.formats.addresses.spelling import key_of, postcode_key, without_umlauts, words_of
from vrppd_gpu.formats.files import FileError
from vrppd_gpu.formats.roads.maps import INSTALL, kept_folder

VERSION = "1"  # of the tables, and of the keys in spelling.py
_FILE = "houses.sqlite"
_FIELDS = ", ".join(House._fields)


class AddressIndex:
    """The houses and the names of one map, by their keys. Close it after use."""

    def __init__(self, path: Path) -> None:
        for package in ("osmium", "rapidfuzz"):
            if not find_spec(package):
                raise FileError(f"--map needs {package} to look addresses up: {INSTALL}")
        folder = kept_folder(path, "addresses", VERSION, lambda draft: _write(path, draft / _FILE))
        try:
            self._database = sqlite3.connect(f"{(folder / _FILE).as_uri()}?mode=ro", uri=True)
            self.streets = self._names("street")
            self.towns = self._names("town")
            self.countries = self._names("country")
            # Each postcode has the keys of the towns in which houses have it.
            self.postcodes: dict[str, set[str]] = defaultdict(set)
            for postcode, town in self._database.execute("SELECT * FROM postcodes"):
                self.postcodes[postcode].add(town)
        except sqlite3.Error as error:
            raise FileError(f"{folder}: the index is damaged ({error}); delete it") from None

    def close(self) -> None:
        self._database.close()

    def on_street(self, key: str) -> list[House]:
        """The houses and the pieces of all streets with this key."""
        query = f"SELECT {_FIELDS} FROM houses WHERE key = ? ORDER BY rowid"
        return [House(*row) for row in self._database.execute(query, (key,))]

    def street(self, key: str) -> str:
        """The key of the street that is meant, or "". Its umlauts may be typed as plain vowels."""
        return key if key in self.streets else self._plain_streets.get(key, "")

    def town(self, key: str) -> str:
        """The key of the town that is meant, or ""."""
        return key if key in self.towns else self._plain_towns.get(key, "")

    @cached_property
    def sorted_streets(self) -> list[str]:
        return sorted(self.streets)

    @cached_property
    def _plain_streets(self) -> dict[str, str]:
        return _by_plain_key(self.streets)

    @cached_property
    def _plain_towns(self) -> dict[str, str]:
        return _by_plain_key(self.towns)

    def _names(self, kind: str) -> set[str]:
        query = "SELECT key FROM names WHERE kind = ?"
        return {key for (key,) in self._database.execute(query, (kind,))}


def _by_plain_key(keys: set[str]) -> dict[str, str]:
    """Each key by its spelling without umlauts, or "" where several have that spelling."""
    found: dict[str, str] = {}
    for key in keys:
        plain = without_umlauts(key)
        found[plain] = "" if plain in found else key
    return found


def _write(path: Path, file: Path) -> None:
    try:
        houses, countries = read_map(path)
    except (RuntimeError, ValueError) as error:
        raise FileError(f"{path}: cannot read the addresses of this map: {error}") from None
    key = cache(key_of)
    places = {(one.postcode, one.town, one.municipality, one.quarter) for one in houses}
    names = {("street", key(house.street)) for house in houses}
    names |= {("town", key(town)) for _, *towns in places for town in towns}
    names |= {("country", key(country)) for country in countries}
    names = {(kind, name) for kind, name in names if name}
    postcodes = {
        (postcode_key(words_of(postcode)), key(town or municipality))
        for postcode, town, municipality, _ in places
        if postcode
    }
    try:
        with closing(sqlite3.connect(file)) as database, database:
            database.execute(f"CREATE TABLE houses (key, {_FIELDS})")
            database.execute("CREATE TABLE names (kind, key)")
            database.execute("CREATE TABLE postcodes (postcode, town)")
            database.executemany(
                f"INSERT INTO houses VALUES (?{', ?' * len(House._fields)})",
                ((key(house.street), *house) for house in houses),
            )
            database.executemany("INSERT INTO names VALUES (?, ?)", names)
            database.executemany("INSERT INTO postcodes VALUES (?, ?)", postcodes)
            database.execute("CREATE INDEX by_street ON houses (key)")
    except sqlite3.OperationalError as error:  # such as a full disk
        raise OSError(str(error)) from None
