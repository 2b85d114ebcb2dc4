"""Opens the user's files, decodes them, and puts their names into errors."""

import codecs
import io
import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any, BinaryIO

from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError

MAX_LINE_CHARACTERS = 2**24
_ENCODINGS = ("UTF-8", "Windows-1252", "Latin-1")  # the last has the bytes that the second lacks
_BYTE_ORDER_MARK = re.compile("^(\ufeff|\xef\xbb\xbf)")  # also as Windows-1252 shows it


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


def refuse_warnings(warnings: Sequence[str]) -> None:
    """Raises a reader's warnings as one error, as --strict asks."""
    if warnings:
        raise InputError("\n  - ".join(["--strict allows no warnings:", *warnings]))


def quote(text: object) -> str:
    """The user's text for a message: short, on one line, and with no control characters."""
    words = str(text)
    return repr(words if len(words) <= 60 else f"{words[:57]}...")


def short_list(items: Sequence[str], most: int = 5) -> str:
    """A list for a message, which stays short however long the list is."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


class InputFile:
    """One of the user's files, as bytes or as lines. `encoding` overrules the detected one."""

    def __init__(
        self, path: Path, encoding: str | None = None, most_bytes: int = limits.MAX_FILE_BYTES
    ) -> None:
        self.path = path
        self._given_encoding = encoding
        self._most_bytes = most_bytes

    def open(self) -> BinaryIO:
        try:
            status = self.path.stat()
        except (FileNotFoundError, NotADirectoryError, ValueError):
            raise InputError("there is no such file") from None
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder, not a file")
        if not stat.S_ISREG(status.st_mode):
            raise InputError("this is a pipe or a device; save its content as a file first")
        self._require_size(status.st_size)
        return self.path.open("rb")

    def _require_size(self, size: int) -> None:
        if size == 0:
            raise InputError("the file is empty")
        if size > self._most_bytes:
            raise InputError(f"the file is larger than the limit of {self._most_bytes // 2**20} MB")

    @cached_property
    def encoding(self) -> str:
        if self._given_encoding:
            return self._given_encoding
        from bs4 import UnicodeDammit

        with self.open() as file:
            name = str(UnicodeDammit(file.read(), user_encodings=_ENCODINGS).original_encoding)
        return name.upper()[:6] if name.lower().startswith("utf") else name.title()

    @property
    def is_utf8(self) -> bool:
        return codecs.lookup(self.encoding).name.startswith("utf-8")

    def encoding_notes(self) -> tuple[str, ...]:
        """A note that names a text file's encoding, unless that is UTF-8."""
        if self.is_utf8:
            return ()
        hint = "" if self._given_encoding else "; if names look wrong, give --encoding"
        return (f"{self.path.name} is read as {self.encoding}{hint}.",)

    def lines(self, longest: int = MAX_LINE_CHARACTERS) -> Iterator[str]:
        """Yields one line at a time, so that a file past a limit is refused early."""
        with io.TextIOWrapper(self.open(), self.encoding) as text:
            try:
                for number, line in enumerate(iter(partial(text.readline, longest), ""), 1):
                    if len(line) == longest:
                        raise InputError(
                            f"line {number} is past the limit of {longest:,} characters"
                        )
                    if "\0" in line:
                        raise InputError(
                            f"line {number} is not text: the file is binary or damaged, "
                            "or needs --encoding utf-16-le or utf-16-be"
                        )
                    yield _BYTE_ORDER_MARK.sub("", line) if number == 1 else line
            except UnicodeError:
                raise InputError(f"this is not {self.encoding} text; check --encoding") from None


class OpenFile(InputFile):
    """What is left to read of a file that the user has opened, as text or as bytes."""

    def __init__(self, stream: Any, encoding: str | None = None) -> None:
        name = getattr(stream, "name", None)
        super().__init__(Path(name if isinstance(name, str) and name else "the file"), encoding)
        with error_source(self.path):
            try:
                content = stream.read(self._most_bytes + 1)
            except ValueError as error:  # it is closed, or was opened with the wrong encoding
                raise InputError(f"cannot be read: {error}") from None
        if isinstance(content, str):
            content, self._given_encoding = content.encode(errors="replace"), "UTF-8"
        self._content = content

    def open(self) -> BinaryIO:
        self._require_size(len(self._content))
        return io.BytesIO(self._content)


def file_version(source: object) -> tuple[object, ...]:
    """A value that changes whenever the file at a path does. It is () for anything but a file."""
    if not isinstance(source, str | os.PathLike):
        return ()
    try:
        status = os.stat(source)
    except (OSError, ValueError):
        return ()
    return os.path.abspath(source), status.st_ino, status.st_size, status.st_mtime_ns


def is_file(source: object) -> bool:
    """Whether a source is a path or an open file."""
    return isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None))


def input_file(source: Any, encoding: str | None = None) -> InputFile:
    if isinstance(source, str | os.PathLike):
        return InputFile(Path(source), encoding)
    return OpenFile(source, encoding)
