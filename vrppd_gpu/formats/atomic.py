"""Writes a file whole or not at all, so that a crash never costs the user the one they had."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from vrppd_gpu.model.errors import InputError

FilePath = str | os.PathLike[str]


def write_atomically(path: FilePath, data: bytes) -> None:
    """Writes a file. If that fails, it raises InputError and leaves any earlier file as it was."""
    write_together({path: data})


def write_together(files: Mapping[FilePath, bytes]) -> None:
    """Writes several files. None is replaced until all are on the disk."""
    with ExitStack() as stack:
        drafts = []
        for path, data in files.items():
            draft, target = stack.enter_context(_draft_for(path))
            with draft.open("xb") as file:
                with suppress(OSError):  # there is no earlier file, or the disk has no permissions
                    shutil.copymode(target, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            drafts.append((draft, target))
        for draft, target in drafts:
            draft.replace(target)


def require_replaceable(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Raises InputError now where writing would fail later, or would destroy an input."""
    for source in inputs:
        if source is not None and _is_same_file(path, source):
            raise InputError(
                f"cannot write {os.fspath(path)}: it would overwrite the input {os.fspath(source)}"
            )
    with _draft_for(path) as (draft, target):
        draft.touch(exist_ok=False)
        if target.exists():
            target.open("r+b").close()  # fails while a spreadsheet program holds it on Windows


@contextmanager
def _draft_for(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """Yields a free path beside the target, and the target with its links followed."""
    try:
        target = Path(os.path.realpath(path))
        _require_ordinary(target)
        draft = target.with_name(f".vrppd-{secrets.token_hex(8)}.part")
        try:
            yield draft, target
        finally:
            with suppress(OSError):
                draft.unlink()
    except InputError:  # another file's, of several that are written together
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {os.fspath(path)}: {_cause(error)}") from error


def _require_ordinary(target: Path) -> None:
    """Refuses a device or a read-only file, which a rename would replace without a word."""
    if target.is_dir():
        raise OSError("it is a folder")
    if not target.parent.is_dir():
        raise OSError(f"there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise OSError("it is not an ordinary file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")


def _cause(error: Exception) -> str:
    if not isinstance(error, OSError) or not error.strerror:
        return str(error)
    if error.errno == errno.EACCES:
        return "permission denied; is the folder read-only, or the file open in another program?"
    return error.strerror.lower()


def _is_same_file(one: FilePath, other: FilePath) -> bool:
    try:
        return os.path.samefile(one, other)
    except (OSError, ValueError):
        return os.path.abspath(one) == os.path.abspath(other)
