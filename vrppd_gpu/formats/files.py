"""Opens the user's files, in whatever encoding, and puts their names into errors."""

import codecs
import io
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError

MAX_LINE_CHARACTERS = 2**24
_CHUNK = 2**20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class FileError(InputError):
    """An error whose message already names its file, or its flag."""


@contextmanager
def error_source(source: object) -> Iterator[None]:
    """Starts each error's message with the file that it is about."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{source}: {error}") from None
    except OSError as error:
        raise FileError(f"{source}: cannot be read: {error.strerror or error}") from None


def quote(text: object) -> str:
    """The user's text for a message: short, on one line, and with no control characters."""
    words = str(text)
    return repr(words if len(words) <= 60 else f"{words[:57]}...")


def short_list(items: Sequence[str], most: int = 5) -> str:
    """A list for a message, which stays short however long the list is."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def open_binary(path: Path, most_bytes: int = limits.MAX_FILE_BYTES) -> BinaryIO:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError("there is no such file") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder, not a file")
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a pipe or a device; save its content as a file first")
    if status.st_size == 0:
        raise InputError("the file is empty")
    if status.st_size > most_bytes:
        raise InputError(f"the file is larger than the limit of {most_bytes // 2**20} MB")
    return path.open("rb")


def read_lines(
    path: Path, most_bytes: int = limits.MAX_FILE_BYTES, longest: int = MAX_LINE_CHARACTERS
) -> Iterator[str]:
    """One line at a time, so that a file past a limit is refused before it is all in memory."""
    with open_binary(path, most_bytes) as file:
        encoding = _encoding(file)
        file.seek(0)
        text = io.TextIOWrapper(file, encoding, errors="replace")
        for number, line in enumerate(iter(partial(text.readline, longest), ""), 1):
            if len(line) == longest:
                raise InputError(f"line {number} is past the limit of {len(line):,} characters")
            if "\0" in line:
                raise InputError(f"line {number} is not text: the file is binary or damaged")
            yield line


def _encoding(file: BinaryIO) -> str:
    start = file.read(4096)
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in iter(partial(file.read, _CHUNK), b""):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return "utf-8-sig" if start.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8-sig"
