"""Writes the bundled instances. Every name, address and load in them is invented.

python instances/generate.py [FOLDER]
"""

import csv
import datetime as dt
import sys
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from random import Random
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font

HEADER = (
    *("ID", "Name", "Type", "Latitude", "Longitude", "Delivery (kg)", "Returns (kg)"),
    *("Service (min)", "Opens", "Closes", "Note"),
)
DEPOT = (52.6560, -1.1030)
# Latitude, longitude, spread in degrees, and stops: a town centre, its suburbs and six villages.
DISTRICTS = (
    (52.635, -1.133, 0.007, 16),
    (52.630, -1.135, 0.024, 16),
    (52.770, -1.205, 0.008, 7),
    (52.700, -1.075, 0.006, 4),
    (52.575, -1.165, 0.006, 5),
    (52.600, -1.080, 0.007, 5),
    (52.675, -1.225, 0.010, 4),
    (52.620, -0.985, 0.012, 3),
)
OWNERS = (
    *("Amber Heron", "Blue Kettle", "Copper Fox", "Dizzy Badger", "Elder & Quince", "Five Larks"),
    *("Green Lantern", "Hollow Pear", "Ivy Wheel", "Jolly Otter", "Müller & Søn", "Nine Bobbins"),
)
# The usual delivery in crates, and the hours in which goods are taken.
TRADES = {
    "Café": (5, (7, 12)),
    "Bistro": (7, (9, 14)),
    "Inn": (13, (9, 16)),
    "Hotel": (16, (7, 13)),
    "Grocers": (10, None),
    "Sports Club": (8, None),
}
NOTES = ("Ring at the side door", "Cellar hatch on the left", "Park in the yard", *[None] * 9)
FULL_CRATE_KG, EMPTY_CRATE_KG = 17, 9

DAY_HEADER = (
    *("Order no", "Name", "Type", "Address", "Phone", "Latitude", "Longitude", "Delivery (kg)"),
    *("Returns (kg)", "Service (min)", "Opens", "Closes", "Opens 2", "Closes 2", "Needs"),
    *("Shipment", "Status", "Notes"),
)
STREETS = ("Example Street", "Sample Road", "Specimen Lane", "Fiction Way", "Placeholder Row")
DAY_HOURS = {"Café": (7, 12), "Bistro": (9, 12, 14, 17), "Inn": (9, 17), "Hotel": (7, 14)}
FLEET = (
    (
        *("Name", "Driver", "Capacity (kg)", "Skills", "Shift start", "Shift end", "Break (min)"),
        *("Break from", "Break until", "Trips", "Reload (min)", "Cost per km", "Cost per hour"),
        *("Overtime after", "Overtime per hour", "Speed"),
    ),
    *(
        (
            *(f"Van {number}", driver, 1150, skills, dt.time(start), dt.time(start + 10), 30),
            *(dt.time(start + 3), dt.time(start + 5), 3, 20, 0.45, 16, 8, 24, 25),
        )
        for number, driver, skills, start in (
            (1, "Ada", "fridge", 7),
            (2, "Ben", None, 7),
            (3, "Cleo", "fridge", 8),
            (4, "Dan", None, 8),
        )
    ),
)


def drinks_round(random: Random) -> list[list[Any]]:
    """A wholesaler's day: full crates go out, and empties come back."""
    names = random.sample(list(product(OWNERS, TRADES)), sum(stops for *_, stops in DISTRICTS))
    depot = ["D1", "Bottling works", "depot", *DEPOT, None, None, None, dt.time(7), dt.time(17)]
    rows: list[list[Any]] = [[*depot, None]]
    for latitude, longitude, spread, stops in DISTRICTS:
        for _ in range(stops):
            owner, trade = names.pop()
            usual, hours = TRADES[trade]
            full = max(1, round(random.gauss(usual, usual / 3)))
            empty = round(random.uniform(0.3, 2.6) * usual)
            rows.append(
                [
                    *(f"C{100 + len(rows)}", f"{owner} {trade}", "customer"),
                    round(random.gauss(latitude, spread), 5),
                    round(random.gauss(longitude, spread * 1.6), 5),
                    *(full * FULL_CRATE_KG, empty * EMPTY_CRATE_KG, 5 + (full + empty) // 3),
                    *(map(dt.time, hours) if hours else (None, None)),
                    random.choice(NOTES),
                ]
            )
    return rows


def dispatchers_day(random: Random) -> list[list[Any]]:
    """The wholesaler has four small vans, which reload. Some goods go from one site to another."""
    names = random.sample(list(product(OWNERS, TRADES)), len(OWNERS) * len(TRADES))
    depot = {
        "Order no": "D1",
        "Name": "Bottling works",
        "Type": "depot",
        "Address": "Example Wharf",
    }
    depot |= {"Latitude": DEPOT[0], "Longitude": DEPOT[1]}
    rows = [depot | {"Opens": dt.time(7), "Closes": dt.time(18)}]
    for number, (owner, trade) in enumerate(names, start=1):
        usual = TRADES[trade][0]
        full = max(1, round(random.gauss(usual, usual / 3)))
        empty = round(random.uniform(0.3, 1.7) * usual)
        hours = map(dt.time, DAY_HOURS.get(trade, ()))
        rows.append(
            _site(random, number, f"{owner} {trade}")
            | dict(zip(("Opens", "Closes", "Opens 2", "Closes 2"), hours, strict=False))
            | {
                "Delivery (kg)": full * FULL_CRATE_KG,
                "Returns (kg)": empty * EMPTY_CRATE_KG,
                "Service (min)": 7 + (full + empty) // 3,
                "Needs": "fridge" if trade == "Grocers" else None,
                "Status": "cancelled" if number % 30 == 0 else None,
                "Notes": random.choice(NOTES),
            }
        )
    for number, (goods, kg) in enumerate((("a cooler", 60), ("two kegs", 120), ("a bar", 90)), 1):
        sites = random.sample(rows[1 : len(names) + 1], 2)
        for site, verb, column in zip(
            sites, ("Collect", "Drop"), ("Returns", "Delivery"), strict=True
        ):
            rows.append(
                {key: site.get(key) for key in (*DAY_HEADER[1:7], *DAY_HEADER[10:14])}
                | {
                    "Order no": f"T{number}-{verb.lower()}",
                    f"{column} (kg)": kg,
                    "Service (min)": 10,
                }
                | {"Shipment": f"T{number}", "Notes": f"{verb} {goods}"}
            )
    return [[row.get(header) for header in DAY_HEADER] for row in rows]


def _site(random: Random, number: int, name: str) -> dict[str, Any]:
    latitude, longitude, spread, _ = random.choices(DISTRICTS, [one[3] for one in DISTRICTS])[0]
    return {
        "Order no": f"SO{1000 + number}",
        "Name": name,
        "Type": "customer",
        "Address": f"{random.randint(1, 120)} {random.choice(STREETS)}, Nowhereton",
        "Phone": f"0116 496 {number:04}",  # in the range that Britain keeps for fiction
        "Latitude": round(random.gauss(latitude, spread), 5),
        "Longitude": round(random.gauss(longitude, spread * 1.6), 5),
    }


def write_csv(path: Path, rows: list[list[Any]]) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:  # Excel needs the mark
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(HEADER)
        for row in rows:
            writer.writerow(f"{cell:%H:%M}" if isinstance(cell, dt.time) else cell for cell in row)


def write_workbook(path: Path, sheets: dict[str, Sequence[Sequence[Any]]]) -> None:
    book = Workbook()
    book.properties.creator = "vrppd-gpu"
    book.remove(book.active)
    for title, rows in sheets.items():
        _fill_sheet(book.create_sheet(title), rows)
    book.save(path)


def _fill_sheet(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    sheet.freeze_panes = "C2"
    for row in rows:
        sheet.append(row)
    for column in sheet.columns:
        column[0].font = Font(bold=True)
        width = max(len(str(cell.value or "")) for cell in column) + 2
        sheet.column_dimensions[column[0].column_letter].width = width
        for cell in column:
            if cell.is_date:
                cell.number_format = "hh:mm"


def write_vrplib(path: Path, random: Random, customers: int) -> None:
    """Half of the customers are in clusters. Each has a delivery and a pickup."""
    centres = [(random.uniform(150, 850), random.uniform(150, 850)) for _ in range(5)]
    points, loads = [(500, 500)], [(0, 0)]
    for customer in range(customers):
        centre, spread = (random.choice(centres), 45) if customer % 2 else ((500, 500), 220)
        points.append(
            (round(random.gauss(centre[0], spread)), round(random.gauss(centre[1], spread)))
        )
        loads.append((random.randint(1, 40), random.randint(1, 40)))
    lines = [
        f"NAME : {path.stem}",
        "COMMENT : Simultaneous pickup and delivery, made by instances/generate.py",
        "TYPE : VRPSPD",
        f"DIMENSION : {len(points)}",
        "CAPACITY : 250",
        "EDGE_WEIGHT_TYPE : EUC_2D",
        "NODE_COORD_SECTION",
        *(f"{node} {x} {y}" for node, (x, y) in enumerate(points, start=1)),
        "PICKUP_AND_DELIVERY_SECTION",
        *(f"{node} 0 0 1000000 0 {up} {down}" for node, (up, down) in enumerate(loads, start=1)),
        *("DEPOT_SECTION", "1", "-1", "EOF"),
    ]
    path.write_text("\n".join(lines) + "\n", newline="\n")


def main(folder: Path) -> None:
    rows = drinks_round(Random(1))
    write_csv(folder / "stops.csv", rows)
    write_workbook(folder / "stops.xlsx", {"Stops": [HEADER, *rows]})
    day = [DAY_HEADER, *dispatchers_day(Random(1))]
    write_workbook(folder / "day.xlsx", {"Stops": day, "Fleet": FLEET})
    write_vrplib(folder / "clusters-100.vrpspd", Random(1), customers=100)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
