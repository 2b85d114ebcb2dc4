"""Settles the columns whose meaning depends on other columns, or on the other sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets import kinds
from vrppd_gpu.formats.sheets.columns import recognise
from vrppd_gpu.formats.sheets.content import is_yes_and_no
from vrppd_gpu.formats.sheets.loads import find_unit, given_capacities, load_units
from vrppd_gpu.formats.sheets.names import VehicleNames, skill_of
from vrppd_gpu.formats.sheets.rule_columns import link_areas, link_goods, with_break_time
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.sheets.vocabulary import FLEET, STOPS
from vrppd_gpu.formats.sheets.windows import with_time_units
from vrppd_gpu.formats.sheets.words import ROLES, Role, name_key, skill_keys
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.formats.tables.numbers import readings
from vrppd_gpu.model.fleet import VehicleType


@dataclass(frozen=True)
class Offer:
    """What the vehicles have that a column of the stops may refer to."""

    names: VehicleNames
    skills: set[str]  # by `name_key`
    capacity_units: list[str]  # "" for a capacity that names no unit


def link_sheets(
    stops: Sheet, fleet: Sheet | None, types: Sequence[VehicleType], options: Options
) -> tuple[Sheet, Sheet | None, Offer]:
    """Settles both sheets' linked columns. `types` is a fleet from Python, in place of a sheet."""
    if fleet:
        for column in fleet.columns("available"):
            if FLEET["available"].unless(fleet.cells("available")):  # chosen, but over numbers
                fleet = fleet.taking(replace(column, meaning="count"))
        fleet = with_break_time(fleet)
        needed = listed_skills(stops, "needs") | set(_answer_columns(stops))
        fleet = with_time_units(_starts_as_times(_with_skills(fleet, needed), stops))
        names = vehicle_names(fleet)
        skills = listed_skills(fleet, "skills")
        skills |= {name_key(skill_of(column)) for column in fleet.columns("has skill")}
        units = [column.unit for column in fleet.columns("capacity")]
    else:
        names = [[vehicle.name, vehicle.driver] for vehicle in types]
        skills = {name_key(skill) for vehicle in types for skill in vehicle.skills}
        units = [""] * len(types[0].capacity) if types else []
    if options.capacity is not None:
        has_several = len(load_units(stops.columns("delivery", "pickup"))) > 1
        units = [unit for unit, _ in given_capacities(options.capacity, has_several)]
    stops, fleet = link_areas(link_goods(stops, options.apart), fleet, types)
    stops = _with_loads(_with_skills(stops, skills), units)
    stops = with_time_units(_without_records(stops, skills))
    return stops, fleet, Offer(VehicleNames(names), skills, units)


def vehicle_names(fleet: Sheet) -> list[list[str]]:
    """All names of each row of the fleet: its name, its id, its driver, its type or model."""
    columns = fleet.columns("name", "vehicle id", "driver") + [
        column
        for column in fleet.unused
        if any(one.meaning in ("name", "vehicle id") for one in recognise(FLEET, column.header))
    ]
    return [[row.cell(column.index) for column in columns] for row in fleet.table.rows]


def listed_skills(sheet: Sheet, meaning: str) -> set[str]:
    return set().union(*map(skill_keys, set(sheet.cells(meaning))))


def _answer_columns(sheet: Sheet) -> dict[str, Column]:
    """The unused columns of yes and no, by the key of the skill that each would be."""
    return {
        name_key(skill_of(column)): column
        for column in sheet.unused
        if column.index not in sheet.ignored | sheet.settled and skill_of(column)
        if sheet.table.filled(column) and is_yes_and_no(sheet.table.filled(column))
    }


def _with_skills(sheet: Sheet, skills: set[str]) -> Sheet:
    """Takes a column of yes and no for a skill, if the other sheet speaks of that skill."""
    found = [column for key, column in _answer_columns(sheet).items() if key in skills]
    return sheet.taking(*(replace(column, meaning="has skill") for column in found))


def _starts_as_times(fleet: Sheet, stops: Sheet) -> Sheet:
    """Takes numbers under a header such as Start for times, unless they are ids of stops."""
    for end in ("start", "end"):
        column = fleet.column(f"{end} place")
        if column and column.is_guess and not fleet.column(f"shift {end}"):
            cells = set(fleet.table.filled(column))
            if all(map(readings, cells)) and cells - set(stops.cells("id", "name")):
                fleet = fleet.taking(replace(column, meaning=f"shift {end}"))
    return fleet


def _with_loads(stops: Sheet, capacity_units: list[str]) -> Sheet:
    """Takes a column such as Pallets or Qty for a load, or not, by the vehicles' capacities."""
    named = list(filter(None, capacity_units))
    for column in stops.unexplained:
        is_load = any(one.meaning == "delivery" for one in recognise(STOPS, column.header))
        if is_load and kinds.AMOUNT.fits(stops.table.filled(column)) and column.unit:
            units = [one.unit for one in stops.columns("delivery")]
            is_new = all(units) and find_unit(column.unit, units) is None
            if is_new and find_unit(column.unit, named) is not None:
                stops = stops.taking(replace(column, meaning="delivery"))
    loads = stops.columns("delivery")
    if all(named and find_unit(unit, [one.unit for one in loads]) is not None for unit in named):
        bare = [column for column in loads if named and column.is_guess and not column.unit]
        stops = stops.taking(*(replace(column, meaning="") for column in bare))
    return stops


def _without_records(stops: Sheet, skills: set[str]) -> Sheet:
    """Sets aside a Shipment column of carriers' numbers, and a Requirements one of remarks."""
    needs, shipment = stops.column("needs"), stops.column("shipment")
    if needs and needs.is_guess and "skill" not in needs.words:
        listed = listed_skills(stops, "needs")
        is_remarks = any(len(name.split()) > 1 for name in stops.cells("needs"))
        if listed.isdisjoint(skills) and (is_remarks or not skills):
            stops = stops.taking(replace(needs, meaning=""))
    if shipment and not shipment.is_chosen and (texts := stops.cells("shipment")):
        roles = {ROLES.get(fold(cell)) for cell in set(stops.cells("type"))}
        may_collect = stops.cells("pickup") or Role.PICKUP in roles
        is_on_every_order = len(texts) > 2 and len(texts) >= 0.9 * len(stops.table.rows) - 1
        if len(set(map(name_key, texts))) == len(texts) and (is_on_every_order or not may_collect):
            stops = stops.taking(replace(shipment, meaning=""))
    return stops
