"""The folder that takes a page for each driver. No other file in it is replaced."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from vrppd_gpu.formats.atomic import FilePath, require_replaceable, write_together
from vrppd_gpu.formats.files import short_list
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.naming import GENERATOR

_HEAD_BYTES = 200


def is_folder(path: FilePath) -> bool:
    """Whether a path is spelled as a folder, with a slash at its end."""
    return os.fspath(path).endswith(("/", os.sep))


def require_usable(path: FilePath) -> None:
    """Raises InputError now if the pages could not be written. It leaves no new folder behind."""
    with _folder(path, keep=False) as folder:
        require_replaceable(folder / ".vrppd")


def write_pages(path: FilePath, pages: Mapping[str, bytes]) -> list[str]:
    """Writes all pages or none. Returns a warning if pages of an earlier plan remain."""
    if not (names := [one.name for one in replace_pages(path, pages)]):
        return []
    return [
        f"{os.fspath(path)} still has pages of an earlier plan, which should not be sent: "
        f"{short_list(names)}"
    ]


def replace_pages(path: FilePath, pages: Mapping[str, bytes]) -> list[Path]:
    """Writes all pages or none, and returns the pages of an earlier plan that remain."""
    with _folder(path, keep=True) as folder:
        for name in pages:
            if (folder / name).is_file() and not _is_page(folder / name):
                raise InputError(
                    f"cannot write {folder / name}: a file of that name is there, and is no "
                    "driver's page; move it, or name another folder"
                )
        write_together({folder / name: page for name, page in pages.items()})
        # By identity, since a file system may spell a name in its own way.
        written = {(folder / name).stat().st_ino for name in pages}
        return [one for one in pages_in(folder) if one.stat().st_ino not in written]


def pages_in(folder: Path) -> list[Path]:
    """Lists the drivers' pages in a folder, by name."""
    return sorted(filter(_is_page, folder.glob("*.html")))


@contextmanager
def _folder(path: FilePath, *, keep: bool) -> Iterator[Path]:
    """Yields the folder. One that it had to make stays only with `keep`, and after success."""
    folder, is_new = Path(path), not os.path.lexists(Path(path))
    try:
        folder.mkdir(exist_ok=True)
    except FileExistsError:
        raise InputError(f"cannot write {os.fspath(path)}: it is a file, not a folder") from None
    except FileNotFoundError:
        raise InputError(
            f"cannot write {os.fspath(path)}: there is no folder {folder.parent}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error}") from error
    try:
        yield folder
        is_new &= not keep
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def _is_page(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return f'content="{GENERATOR}"'.encode() in file.read(_HEAD_BYTES)
    return False
