"""Prints in a way that survives any encoding, a closed pipe and a full disk."""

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
    """Prints results on standard output."""
    with _writing():
        print(_CONTROLS.sub(" ", "\n".join(lines)), flush=True)


def emit(data: bytes) -> None:
    """Prints JSON on standard output, in UTF-8 whatever the console's encoding."""
    with _writing():
        if sys.stdout:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()


def tell(*lines: str) -> None:
    """Prints progress and warnings on standard error."""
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
def _writing() -> Iterator[None]:
    """Turns a failed write into InputError, unless the pipe's reader has closed it."""
    try:
        yield
    except OSError as cause:
        _discard(sys.stdout)
        if cause.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports the latter
            raise InputError(f"cannot write to standard output: {cause.strerror}") from None


def _discard(stream: TextIO) -> None:
    """Redirects a stream to the null device, or Python would fail again as it flushes at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
