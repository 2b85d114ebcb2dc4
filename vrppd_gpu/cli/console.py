"""Printing that survives any encoding, a closed pipe and a full disk."""

import errno
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from vrppd_gpu.model.errors import InputError

# A name from a file must not be able to move the cursor or recolour the terminal.
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def prepare() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def show(*lines: str) -> None:
    """Results, on standard output."""
    _write(_CONTROLS.sub(" ", "\n".join(lines)) + "\n")


def emit(data: bytes) -> None:
    """JSON, on standard output. It is UTF-8 whatever the console's encoding."""
    with _writing():
        if sys.stdout:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()


def tell(*lines: str) -> None:
    """Progress and warnings, on standard error."""
    if sys.stderr:
        try:
            print(_CONTROLS.sub(" ", "\n".join(lines)), file=sys.stderr, flush=True)
        except OSError:
            _discard(sys.stderr)


def warn(message: str) -> None:
    tell(f"warning: {message}")


def error(message: str) -> None:
    tell(f"error: {message}")


def is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def flushed() -> Iterator[None]:
    """Flushes after code that prints directly, as argparse does."""
    try:
        yield
    finally:
        _write("")


def _write(text: str) -> None:
    with _writing():
        print(text, end="", flush=True)


@contextmanager
def _writing() -> Iterator[None]:
    """A pipe that its reader has closed, as `head` does, is no error."""
    try:
        yield
    except OSError as cause:
        _discard(sys.stdout)
        if cause.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports the latter
            raise InputError(f"cannot write to standard output: {cause.strerror}") from None


def _discard(stream: TextIO) -> None:
    """Redirects it to the null device, or Python would fail again when it flushes at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
