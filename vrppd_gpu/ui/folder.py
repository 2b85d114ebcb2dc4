"""The one folder in which the screen reads and writes, and the workbooks in it."""

import filecmp
import os
import re
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from vrppd_gpu.formats.files import quote
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.ui import settings
from vrppd_gpu.ui.fields import SHEET_SUFFIXES

STATE_FILE = "screen.json"
LONGEST_NAME = 200  # bytes, which leaves room for the suffixes of the workbook's own files
_NO_PLAIN_NAME = re.compile(r"[/\\\x00-\x1f\ud800-\udfff]|^\.|^~\$")  # Excel's lock files have ~$


class Folder:
    """A folder, out of which no name and no link leads."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()

    def listing(self) -> list[dict[str, Any]]:
        """Lists the workbooks, the newest first."""
        paths = [path for path in self.path.iterdir() if self._holds_workbook(path)]
        return [
            {
                "name": path.name,
                "has_settings": settings.path_of(path).is_file(),
                "has_plan": (plan_folder(path) / STATE_FILE).is_file(),
            }
            for path in sorted(paths, key=lambda path: -path.stat().st_mtime)
        ]

    def workbook(self, name: str) -> Path:
        """Returns the path of a workbook in the folder. Raises FileNotFoundError for any other."""
        if not (_is_workbook_name(name) and self._holds_workbook(self.path / name)):
            raise FileNotFoundError(f"the folder has no spreadsheet called {quote(name)}")
        return self.path / name

    def inside(self, path: Path) -> Path:
        """Returns its argument, or raises InputError if a link leads from it out of the folder."""
        if not self._is_inside(path):
            raise InputError(f"{path} leads out of the folder {self.path}")
        return path

    def add(self, name: str, upload: Path) -> str:
        """Copies a dropped file here, and returns the name that it got. No file is replaced."""
        require_workbook_name(name)
        stem, suffix = os.path.splitext(name)
        for number in count(1):
            path = self.path / (name if number == 1 else f"{stem} ({number}){suffix}")
            if self._holds_workbook(path) and filecmp.cmp(path, upload, shallow=False):
                break
            # A deleted workbook may have left its plan, which is not this one's.
            if not any(map(os.path.lexists, (path, plan_folder(path)))):
                with upload.open("rb") as source, path.open("xb") as target:
                    shutil.copyfileobj(source, target)
                break
        return path.name

    def _holds_workbook(self, path: Path) -> bool:
        return _is_workbook_name(path.name) and path.is_file() and self._is_inside(path)

    def _is_inside(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self.path)


def plan_folder(workbook: Path) -> Path:
    """Returns the folder for a workbook's plan, and for the files that are handed out."""
    return workbook.with_name(f"{workbook.name}.plan")


def require_workbook_name(name: str) -> None:
    if not _is_workbook_name(name):
        raise InputError(
            f"{quote(name)} is not the name of a spreadsheet. It must end in "
            f"{', '.join(SHEET_SUFFIXES[:-1])} or {SHEET_SUFFIXES[-1]}, "
            f"must not begin with a dot or ~$, and may have {LONGEST_NAME} bytes"
        )


def _is_workbook_name(name: str) -> bool:
    is_plain = not _NO_PLAIN_NAME.search(name) and Path(name).name == name
    return is_plain and name.lower().endswith(SHEET_SUFFIXES) and len(name.encode()) <= LONGEST_NAME
