"""The third stage for the fleet: vehicle types from its rows or from Python, and the flags."""

import math
from dataclasses import replace
from typing import Any

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import Options, hourly_speed
from vrppd_gpu.formats.sheets.fleet import Fleet
from vrppd_gpu.formats.sheets.kinds import length_unit
from vrppd_gpu.formats.sheets.links import vehicle_names
from vrppd_gpu.formats.sheets.loads import capacity_flag
from vrppd_gpu.formats.sheets.names import VehicleNames
from vrppd_gpu.formats.sheets.route_ends import Ends
from vrppd_gpu.formats.sheets.stops import Stops
from vrppd_gpu.formats.sheets.words import OrderStatus, name_key
from vrppd_gpu.formats.tables.times import shift_length
from vrppd_gpu.formats.tables.units import KILOMETRES
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import Labels


def vehicle_types(fleet: Fleet, ends: list[Ends], unit: str, has_speeds: bool) -> list[VehicleType]:
    """A vehicle type for each row, with lengths in `unit`, and speeds only with `has_speeds`."""
    cost_unit, limit_unit = (_length(fleet, one, unit) for one in ("distance cost", "max km"))
    spellings: dict[str, str] = {}

    def per_minute(speed: str) -> float:
        return hourly_speed(speed, in_km=bool(unit)) / KILOMETRES.get(unit, 1.0) / 60

    return [
        VehicleType(
            row.capacities,
            name=row.name,
            driver=row.driver,
            count=None if row.count == math.inf else int(row.count),
            depot=own.depot,
            start=own.start,
            end=own.end,
            skills=[spellings.setdefault(name_key(name), name) for name in row.skills],
            shift=(0.0 if math.isnan(row.hours[0]) else row.hours[0], row.hours[1]),
            max_duration=row.shift,
            trips=row.trips,
            reload_time=row.reload,
            fixed_cost=row.fixed_cost,
            distance_cost=row.distance_cost / cost_unit,
            time_cost=row.cost_per_hour / 60,
            overtime_after=row.overtime_after,
            overtime_cost=row.overtime_per_hour / 60,
            max_distance=row.max_km * limit_unit,
            max_stops=row.max_stops,
            max_driving=row.max_driving,
            break_after=row.break_after,
            break_length=row.break_length if row.break_after < math.inf else 0.0,
            speed=per_minute(row.speed) if row.speed and has_speeds else None,
        )
        for row, own in zip(fleet.rows, ends, strict=True)
    ]


def _length(fleet: Fleet, meaning: str, unit: str) -> float:
    """How many of the problem's units of distance make the one in a column's header."""
    sheet, column = fleet.sheet, fleet.sheet.column(meaning)
    own = length_unit(column)
    if not column or not own or not unit or not sheet.table.filled(column):
        return 1.0
    if unit not in KILOMETRES:
        cause = "needs distances, but there are only travel times; give --distances too"
        raise sheet.error(sheet.table.header, column, cause)
    return KILOMETRES[own] / KILOMETRES[unit]


def with_flags(types: list[VehicleType], stops: Stops, options: Options) -> list[VehicleType]:
    """The types with the flags applied to each. With no loads, no type needs a capacity."""
    for_all: dict[str, Any] = options.trip_rules(in_minutes=True)
    if not stops.sheet.columns("delivery", "pickup"):
        for_all["capacity"] = math.inf
    elif options.capacity is not None:
        for_all["capacity"] = capacity_flag(options.capacity, stops.load_units)
    elif not types:
        raise stops.sheet.table.refusal(
            "how much does a vehicle hold? Give --capacity, or a sheet of the fleet"
        )
    if options.shift is not None:
        for_all["max_duration"] = options.parse("shift", shift_length)
    return [replace(vehicle, **for_all) for vehicle in types or [VehicleType(math.inf)]]


def needed_skills(stops: Stops, types: list[VehicleType], fleet: Fleet | None) -> list[list[str]]:
    """Each row's needs, as the fleet spells them, or [] if no row has any."""
    if not (first := next((stop for stop in stops.rows if stop.needs), None)):
        return []
    spellings = {name_key(name): name for vehicle in types for name in vehicle.skills}
    if not spellings and not (fleet and fleet.sheet.columns("skills", "has skill")):
        cause = "is a skill, but no vehicle has skills; give the fleet a column 'skills'"
        raise stops.sheet.error(first.row, stops.sheet.columns("needs", "has skill")[0], cause)
    return [[spellings.get(name_key(one), one) for one in stop.needs] for stop in stops.rows]


def names_of(types: list[VehicleType], fleet: Fleet | None) -> list[list[str]]:
    """All names of each vehicle type, some of which may be empty."""
    others = vehicle_names(fleet.sheet) if fleet else [[]] * len(types)
    return [[one.name, one.driver, *more] for one, more in zip(types, others, strict=True)]


def allowed_vehicles(
    stops: Stops, types: list[VehicleType], fleet: Fleet | None
) -> dict[int, list[int]]:
    """The vehicle types that may serve each open order that names vehicles or drivers."""
    names = VehicleNames(names_of(types, fleet))
    found = {
        at: names.find(stop.allowed_vehicles)
        for at, stop in enumerate(stops.rows)
        if stop.allowed_vehicles and stop.status is OrderStatus.OPEN
    }
    if faults := {at: unknown for at, (_, unknown) in found.items() if unknown}:
        unknown = dict.fromkeys(quote(name) for own in faults.values() for name in own)
        cause = f"is not in the fleet. No vehicle or driver is called {short_list([*unknown], 10)}"
        column = stops.sheet.columns("allowed vehicles")[0]
        raise stops.sheet.error(stops.rows[min(faults)].row, column, cause)
    return {at: sorted(own) for at, (own, _) in found.items() if own}


def describe_fleet(types: list[VehicleType], labels: Labels, options: Options) -> str:
    described = []
    for vehicle in types:
        count = "any number" if vehicle.count is None else str(vehicle.count)
        if len(types) == 1 and vehicle.count is None:
            count = f"at most {options.vehicles}" if options.vehicles else count
            count = f"exactly {options.exact_vehicles}" if options.exact_vehicles else count
        facts = [count]
        if min(vehicle.capacity) < math.inf:
            loads = (labels.load(amount, unit) for unit, amount in enumerate(vehicle.capacity))
            facts.append(f"each holds {' and '.join(loads)}")
        start, end = vehicle.shift
        hours = []
        if vehicle.max_duration < math.inf:
            hours.append(f"shifts of {labels.span(vehicle.max_duration)}")
        if start:
            hours.append(f"from {labels.moment(start)}")
        if end < math.inf:
            hours.append(f"until {labels.moment(end)}")
        facts.append(" ".join(hours) or "no shift limit")
        if vehicle.break_length:
            length, after = map(labels.span, (vehicle.break_length, vehicle.break_after))
            facts.append(f"a break of {length} after each {after} of driving")
        if vehicle.trips > 1:
            is_limited = vehicle.trips < math.inf
            facts.append(f"up to {vehicle.trips} trips" if is_limited else "any number of trips")
        described.append(f"{vehicle.name or 'vehicles'} ({'; '.join(facts)})")
    return f"Fleet: {short_list(described, 8)}."
