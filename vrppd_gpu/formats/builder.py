"""What a reader found, before the user's flags are laid over it."""

from dataclasses import dataclass, field, replace
from typing import Any

from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.problem import Problem


@dataclass
class ProblemBuilder:
    size: int
    labels: Labels
    arguments: dict[str, Any] = field(default_factory=dict)  # for Problem, but for the fleet
    fleet: list[dict[str, Any]] = field(default_factory=list)  # for each VehicleType
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def build(self) -> Problem:
        labels = replace(self.labels, notes=tuple(self.notes), warnings=tuple(self.warnings))
        fleet = [VehicleType(**vehicle) for vehicle in self.fleet]
        return Problem(**self.arguments, fleet=fleet, _labels=labels)
