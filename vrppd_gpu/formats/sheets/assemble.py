"""The third stage: the problem, from the typed rows of its sheets, the roads and the flags."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import Options, RuleOptions
from vrppd_gpu.formats.rule_options import with_rule_options
from vrppd_gpu.formats.sheets import vehicle_roads, vehicles
from vrppd_gpu.formats.sheets.fleet import Fleet
from vrppd_gpu.formats.sheets.kinds import SOLOMON
from vrppd_gpu.formats.sheets.match import Sheets
from vrppd_gpu.formats.sheets.places import check_far_points
from vrppd_gpu.formats.sheets.preferences import read_areas, usual_vehicles
from vrppd_gpu.formats.sheets.relations import read_relations
from vrppd_gpu.formats.sheets.route_ends import RouteEnds
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.sheets.shifts import set_hours, time_of_day
from vrppd_gpu.formats.sheets.shipments import pair_shipments
from vrppd_gpu.formats.sheets.status import close_orders
from vrppd_gpu.formats.sheets.stops import StopRow, Stops
from vrppd_gpu.formats.sheets.travel import read_travel
from vrppd_gpu.formats.sheets.vocabulary import ADDED, extra_kind
from vrppd_gpu.formats.sheets.words import Role
from vrppd_gpu.formats.tables.grid import column_letters
from vrppd_gpu.formats.tables.headers import Column, header_words
from vrppd_gpu.model.labels import Labels, counted
from vrppd_gpu.model.problem import Problem

# The columns that are understood, and that outputs keep as they are typed.
_KEPT_RULES = (
    "allowed vehicles", "shipment", "locked", "sequence", "group", "either", "goods",
    "usual driver", "area",
)  # fmt: skip


def assemble(
    sheets: Sheets,
    stops: Stops,
    fleet: Fleet | None,
    options: Options,
    source: str,
    travel: Callable[..., Problem] = read_travel,
) -> Problem:
    shipments = pair_shipments(stops)
    ends = RouteEnds(stops, fleet)
    rows = [*stops.rows, *(place.stop for place in ends.added)]
    places = [*ends.named, *_idle_homes(stops, ends.named), *range(len(stops.rows), len(rows))]
    for stop in (rows[at] for at in places):
        stop.needs, stop.allowed_vehicles, stop.windows = (), "", ()

    labels = _labels(sheets, stops, rows, options)
    speeds = [vehicle.speed for vehicle in fleet.rows] if fleet else []
    profiles = vehicle_roads.named(fleet, sheets.vehicle_types)
    with vehicle_roads.naming_the_cell(fleet):
        roads = travel(sheets, stops, ends.added, labels, speeds, profiles, options)
    types = list(sheets.vehicle_types)
    if fleet:
        has_speeds = options.speed is None and roads.durations is None
        unit = roads.labels.distance_unit
        types = vehicles.vehicle_types(fleet, ends.by_vehicle, unit, has_speeds)
    types = vehicle_roads.with_profiles(types, fleet, roads)
    types = vehicles.with_flags(types, stops, options)
    depart = options.parse("depart", time_of_day)
    slowed = with_rule_options(roads, RuleOptions(margin=options.margin, traffic=options.traffic))
    all_rows = replace(stops, rows=rows)  # it shares the notes of `stops`
    terminals = {*stops.depots, *places}
    orders = {at: stop for at, stop in enumerate(rows) if at not in terminals}
    areas, types = read_areas(all_rows, orders, types, fleet)
    hours = set_hours(rows, fleet.rows if fleet else [], types, slowed, depart)
    usual = usual_vehicles(stops, orders, types, fleet)
    relations = read_relations(all_rows, orders, shipments, options.apart)
    per_hour = 60 if labels.clock else 1
    needs = vehicles.needed_skills(all_rows, types, fleet)
    must_drive = [int(row.count) for row in fleet.rows if row.must_drive] if fleet else []

    notes = _notes(sheets, stops, fleet, options)
    notes += [vehicles.describe_fleet(types, labels, options), *roads.source.notes, *hours.notes]
    extras = _extras(stops.sheet, rows, stops.sheet.harmless)
    kinds = {column.header: "address" for column in stops.sheet.address if column.header in extras}
    kinds = {key: kind for key in extras if (kind := kinds.get(key, extra_kind(header_words(key))))}
    labels = replace(roads.labels, extras=extras, extra_kinds=kinds)
    files = options.fleet, options.distances, options.durations
    origin = replace(
        roads.source,
        path=source,
        other_files=tuple(os.path.abspath(f) for f in files if isinstance(f, str | os.PathLike)),
        notes=tuple(notes),
        warnings=(
            *_warnings(sheets, roads, any(speeds), options),
            *vehicle_roads.warnings(fleet, roads),
            *roads.source.warnings,
        ),
    )
    problem = Problem(
        name=Path(source).stem,
        coordinates=roads.coordinates,
        geographic=roads.geographic,
        distances=roads.distances,
        durations=roads.durations,
        profiles=roads.profiles,
        detour=roads.detour,
        speed=roads.speed,
        fleet=hours.fleet,
        exact_vehicles=sum(must_drive) or None,
        depots=stops.depots,
        places=places,
        backhauls=[at for at, stop in enumerate(rows) if stop.type is Role.BACKHAUL],
        shipments=shipments,
        delivery=[stop.delivered for stop in rows],
        pickup=[stop.collected for stop in rows],
        service=[stop.service for stop in rows],
        setup=[stop.setup for stop in rows],
        priority=[stop.priority for stop in rows],
        prizes=[stop.prize for stop in rows],
        time_windows=hours.windows,
        several_windows=hours.several_windows,
        release=hours.release,
        needs=needs or None,
        allowed_vehicles=vehicles.allowed_vehicles(stops, types, fleet),
        usual_vehicles=usual,
        areas=areas,
        locked=[at for at, stop in orders.items() if stop.locked],
        max_ride=[stop.max_ride for stop in rows],
        late_cost=[stop.late_cost / per_hour for stop in rows],
        **relations,
        labels=labels,
        source=origin,
    )
    return close_orders(problem, [stop.status for stop in rows])


def _idle_homes(stops: Stops, named: list[int]) -> list[int]:
    """The homes at which no vehicle starts or ends today.

    Where customers have loads, a row of an unknown type that has no work could be anything.
    """
    rows, sheet = stops.rows, stops.sheet
    if not sheet.column("type") or not any(stop.has_load for stop in rows):
        return []
    column = sheet.columns("type")[0]
    busy = {stop.row.cell(column.index) for stop in rows if stop.has_load or stop.service}
    idle = {at for at, stop in enumerate(rows) if stop.row.cell(column.index) not in busy}
    idle -= set(named)
    for stop in (rows[at] for at in sorted(idle) if rows[at].type is Role.OTHER):
        cause = "is no known type, and its row has no load; write 'customer', 'depot' or 'home'"
        raise sheet.table.error(stop.row, column, cause)
    return [at for at in sorted(idle) if rows[at].type is Role.HOME]


def _labels(sheets: Sheets, stops: Stops, rows: list[StopRow], options: Options) -> Labels:
    """The problem's labels. All unused columns are extras so far, as any may label a matrix."""
    sheet = stops.sheet
    return Labels(
        names=tuple(stop.name for stop in rows) if sheet.column("name") else (),
        ids=tuple(stop.id for stop in rows) if sheet.column("id") else (),
        extras=_extras(sheet, rows, sheet.unused) if sheets.roads else {},
        load_units=stops.load_units,
        clock=_has_clock(sheets, options),
    )


def _extras(sheet: Sheet, rows: list[StopRow], unused: list[Column]) -> dict[str, tuple[str, ...]]:
    """The cells of unused columns, and of rules that outputs keep as typed, by unique header."""
    rules = sheet.columns(*_KEPT_RULES)
    rules = [column for column in rules if column.index not in sheet.table.grid.hidden_columns]
    rules = [column for column in rules if not column.header.startswith(ADDED)]
    extras: dict[str, tuple[str, ...]] = {}
    for column in sorted([*unused, *rules], key=lambda one: one.index):
        header, letters = column.header, column_letters(column.index)
        key = f"{header} (column {letters})" if header in extras else header
        extras[key or f"Column {letters}"] = tuple(str(one.row.cell(column.index)) for one in rows)
    return extras


def _has_clock(sheets: Sheets, options: Options) -> bool:
    """Whether times are minutes of a day. With x and y alone, there may be no times at all."""
    stops, flags = sheets.stops, (options.speed, options.depart, options.shift, options.reload)
    rule_flags = (options.traffic, options.margin, options.late_cost, options.late_by)
    has_times = stops.has_times() or any(flag is not None for flag in rule_flags)
    is_solomon = any(column.unit == SOLOMON for column in stops.understood)
    return (
        bool(sheets.roads or not stops.column("x") or any(flag is not None for flag in flags))
        or (has_times and not is_solomon)
        or (sheets.fleet is not None and sheets.fleet.has_times())
        or any(min(one.max_duration, one.break_after) < math.inf for one in sheets.vehicle_types)
    )


def _notes(sheets: Sheets, stops: Stops, fleet: Fleet | None, options: Options) -> list[str]:
    """The notes that say which column was taken for what, and what was assumed."""
    notes = [*stops.sheet.describe("Columns", "Not used, but kept in the outputs"), *stops.notes]
    if titles := [*map(quote, sheets.unread)]:
        notes.append(f"Sheets that are not read: {short_list(titles)}; see --sheet.")
    if not stops.sheet.columns("delivery", "pickup"):
        notes.append("The stops have no loads, so a vehicle may serve any number of them.")
    if not options.mixed and any(stop.type is Role.BACKHAUL for stop in stops.rows):
        notes.append("Backhauls come after a route's other stops; --mixed lifts that rule.")
    optional = [one for one in stops.rows if one.prize < math.inf and one.type is not Role.DEPOT]
    if optional:
        count = counted(len(optional), "stop")
        notes.append(f"{count} may be left out, where that saves more than the prize.")
    if fleet:
        notes += [*fleet.sheet.describe("Fleet columns", "Not used in the fleet"), *fleet.notes]
    return notes


def _warnings(sheets: Sheets, roads: Problem, has_speeds: bool, options: Options) -> list[str]:
    """Warnings of what is read as it is given, but may not be what the user meant."""
    stops, warnings = sheets.stops, list(sheets.warnings)
    if roads.coordinates is not None:
        lead = f"Sheet {stops.table.grid.title!r}: " if stops.table.grid.title else ""
        far = check_far_points(roads.coordinates, roads.geographic, roads.labels.node)
        warnings += [lead + warning for warning in far]
    if options.capacity is not None and not stops.columns("delivery", "pickup"):
        warnings.append("--capacity is not used, as the stops have no loads.")
    elif options.capacity is not None and (sheets.fleet or sheets.vehicle_types):
        warnings.append("--capacity overrules the capacity of every type in the fleet.")
    if has_speeds and options.speed is not None:
        warnings.append("--speed overrules the speed of every type in the fleet.")
    elif has_speeds and roads.durations is not None:
        warnings.append("The fleet's speeds are not used, as the travel times are given.")
    return warnings
