"""Keys that are equal for every usual way to type a street, a town, a number or a postcode."""

import re
import unicodedata
from collections.abc import Iterable

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_OTHER_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "\u2013": "-"})
# A number keeps its letters and its further numbers, as 12a, 12-14 and 12/3 do.
_WORD = re.compile(r"\d+[^\W\d_]*(?: ?[-/+&] ?(?:\d+[^\W\d_]*|[^\W\d_]\b))*|[^\W\d_]+")
_ENDINGS = re.compile(r"(?<=str)(asse|aat)$|(?<=pl)atz$")
_SHORT = {
    long: short
    for short, words in {
        "st": "street saint sankt sint", "ste": "sainte", "rd": "road", "ave": "avenue av",
        "blvd": "boulevard bd", "dr": "drive doktor", "ln": "lane", "pl": "place", "sq": "square",
        "ct": "court", "cres": "crescent", "hwy": "highway", "prof": "professor", "n": "north",
        "s": "south", "e": "east", "w": "west",
    }.items()
    for long in words.split()
}  # fmt: skip


def words_of(text: str) -> list[str]:
    """The words and numbers of a text, in lower case, with "ue" for "ü" and no other accents."""
    text = unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS | _OTHER_LETTERS)
    letters = (one for one in unicodedata.normalize("NFD", text) if not unicodedata.combining(one))
    return [word.replace(" ", "") for word in _WORD.findall(" ".join("".join(letters).split()))]


def name_key(words: Iterable[str]) -> str:
    """The key of a street or a town, in which spaces and abbreviations do not count."""
    return "".join(_ENDINGS.sub("", _SHORT.get(word, word)) for word in words)


def key_of(name: str) -> str:
    return name_key(words_of(name))


def without_umlauts(key: str) -> str:
    """A name's key for those who type "u" for "ü"."""
    return re.sub("(?<=[aou])e", "", key)


def number_key(words: Iterable[str]) -> str:
    """The key of a house number: "12a" for 12 A and 012-a."""
    return re.sub(r"^0+(?=\d)|(?<=\d)[-/](?=[^\W\d])", "", "".join(words))


def postcode_key(words: Iterable[str]) -> str:
    """The key of a postcode, without the four further digits of a ZIP code."""
    return re.sub(r"(?<=^\d{5})-\d{4}$", "", "".join(words))
