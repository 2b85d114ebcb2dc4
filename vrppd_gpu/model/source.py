"""Where a problem came from, and how it was understood."""

from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Source:
    """The files and services that a problem was read from, with the reader's remarks."""

    path: str = ""  # of the problem's own file
    other_files: tuple[str, ...] = ()  # those of its fleet and its roads
    notes: tuple[str, ...] = ()  # how the input was interpreted, and what was assumed
    warnings: tuple[str, ...] = ()
    router: Any = None  # what gave the road matrices, and can give the roads' shapes
    vroom: Any = None  # for a problem in VROOM's format, what its rows and vehicle types are there

    def with_notes(self, *notes: str) -> "Source":
        return replace(self, notes=(*self.notes, *notes))

    def with_warnings(self, *warnings: str) -> "Source":
        return replace(self, warnings=(*self.warnings, *warnings))
