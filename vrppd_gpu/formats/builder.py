"""What a reader found, before the user's flags are applied."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from vrppd_gpu.formats.files import FileError, InputFile
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.source import Source


@dataclass
class ProblemBuilder:
    size: int
    labels: Labels
    source: Source
    arguments: dict[str, Any] = field(default_factory=dict)  # of Problem, except the fleet
    fleet: list[dict[str, Any]] = field(default_factory=list)  # of each VehicleType
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def for_file(cls, file: InputFile, size: int, **labels: Any) -> "ProblemBuilder":
        """A builder for a problem that is named after its file."""
        return cls(size, Labels(**labels), Source(str(file.path)), {"name": file.path.stem})

    @contextmanager
    def reading(self, grid: Grid) -> Iterator[None]:
        """Names a workbook's sheet in every warning and error."""
        sheet = f"sheet {grid.title!r}" if grid.title else ""
        first = len(self.warnings)
        try:
            yield
        except InputError as error:
            if isinstance(error, FileError) or str(error).startswith(sheet):
                raise
            raise InputError(f"{sheet}: {error}") from None
        if sheet:
            self.warnings[first:] = [
                f"Sheet {grid.title!r}: {one}" for one in self.warnings[first:]
            ]

    def build(self) -> Problem:
        source = self.source.with_notes(*self.notes).with_warnings(*self.warnings)
        fleet = [VehicleType(**vehicle) for vehicle in self.fleet]
        return Problem(**self.arguments, fleet=fleet, labels=self.labels, source=source)
