"""The fleet's column `roads`, which gives each vehicle type the roads of a profile."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from vrppd_gpu.formats.roads.profiles import CAR, profile_meant
from vrppd_gpu.formats.roads.router import UnknownProfile
from vrppd_gpu.formats.sheets.fleet import Fleet
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem


def named(fleet: Fleet | None, types: Sequence[VehicleType]) -> list[str]:
    """The profile that each available vehicle type names, or "". `types` are from Python."""
    if fleet:
        return [row.roads for row in fleet.rows if row.count]
    return [vehicle.profile or "" for vehicle in types]


@contextmanager
def naming_the_cell(fleet: Fleet | None) -> Iterator[None]:
    """Gives the refusal of a profile the place of the first cell that names it."""
    try:
        yield
    except UnknownProfile as error:
        for row in fleet.rows if fleet else ():
            if fleet and row.count and error.profile in (row.roads, profile_meant(row.roads)):
                cause = (
                    f"has no roads here, as there are only those of {', '.join(error.known)}. "
                    "--map and --valhalla have car, lorry, bicycle and foot, and "
                    "--osrm PROFILE=URL names a server for any other"
                )
                raise fleet.sheet.error(row.row, fleet.sheet.columns("roads")[0], cause) from None
        raise


def with_profiles(
    types: list[VehicleType], fleet: Fleet | None, roads: Problem
) -> list[VehicleType]:
    """The types, each with its profile unless that has the problem's own matrices."""
    if (router := roads.source.router) is None:
        return types
    words = [row.roads for row in fleet.rows] if fleet else [one.profile for one in types]
    names = [router.profile_called(word or CAR) for word in words]
    return [
        replace(vehicle, profile=name if name in roads.profiles else None)
        for vehicle, name in zip(types, names, strict=True)
    ]


def warnings(fleet: Fleet | None, roads: Problem) -> list[str]:
    is_used = roads.source.router is not None
    if is_used or all(profile_meant(word or CAR) == CAR for word in named(fleet, ())):
        return []
    return ["The fleet's roads are not used, as there is no --map, --osrm or --valhalla."]
