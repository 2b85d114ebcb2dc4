"""Times the readers: how they scale, and how quickly they refuse a file past a limit.

python -m benchmarks.reading [--cpu-time] [--matrix]

Each file is read in a fresh process, whose peak memory is reported. Needs a Unix.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import numpy as np
from openpyxl import Workbook

from vrppd_gpu.model import limits

SIZES = (10_000, 100_000)
MOST_RATIO, MOST_SECONDS, MOST_MEGABYTES = 12, 2.0, 500
_SHEET = "xl/worksheets/sheet1.xml"
_READ = """
import json, resource, sys, time
import openpyxl
from vrppd_gpu import InputError, read
clock = time.process_time if sys.argv[2] == "True" else time.perf_counter
start, refusal = clock(), ""
try:
    read(sys.argv[1], capacity=1200, **dict(zip(("distances", "durations"), sys.argv[3:])))
except InputError as error:
    refusal = str(error).partition(": ")[2]
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([clock() - start, peak / 2 ** (20 if sys.platform == "darwin" else 10), refusal]))
"""


class Reading(NamedTuple):
    seconds: float
    megabytes: float
    refusal: str


def measure(path: Path, cpu_time: bool, *matrices: Path) -> Reading:
    command = [sys.executable, "-c", _READ, str(path), str(cpu_time), *map(str, matrices)]
    return Reading(*json.loads(subprocess.run(command, capture_output=True, check=True).stdout))


def stops(count: int) -> Iterator[list[Any]]:
    random = Random(1)
    yield ["name", "lat", "lon", "delivery", "pickup", "service", "opens", "closes"]
    for row in range(count):
        place = [round(random.uniform(low, low + 1), 5) for low in (52, 13)]
        loads = [random.randint(1, 99) if row else 0 for _ in range(3)]
        yield [f"Stop {row}", *place, *loads, "08:00", "17:30"]


def write_csv(path: Path, count: int) -> None:
    with path.open("w") as file:
        file.writelines(",".join(map(str, row)) + "\n" for row in stops(count))


def write_vrplib(path: Path, count: int) -> None:
    nodes = range(1, count + 1)
    with path.open("w") as file:
        file.write(f"DIMENSION : {count}\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n")
        file.writelines(f"{node} {node % 997} {node % 1009}\n" for node in nodes)
        file.write("DEMAND_SECTION\n")
        file.writelines(f"{node} {(node - 1) % 50}\n" for node in nodes)


def write_xlsx(path: Path, count: int) -> None:
    def cell(value: Any) -> str:
        is_text = isinstance(value, str)
        return (
            f'<c t="inlineStr"><is><t>{value}</t></is></c>' if is_text else f"<c><v>{value}</v></c>"
        )

    write_sheet(path, (f"<row>{''.join(map(cell, row))}</row>" for row in stops(count)))


def write_sheet(path: Path, rows: Iterable[str]) -> None:
    """An empty workbook with this XML as its rows: openpyxl would take minutes to write them."""
    Workbook().save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    start = f'<worksheet xmlns="{space}"><dimension ref="A1"/><sheetData>'
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in parts.keys() - {_SHEET}:
            archive.writestr(name, parts[name])
        with archive.open(_SHEET, "w") as sheet:
            for text in chain([start], rows, ["</sheetData></worksheet>"]):
                sheet.write(text.encode())


def _write_huge(path: Path) -> None:
    with path.open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)


WRITERS = {"stops.csv": write_csv, "stops.xlsx": write_xlsx, "stops.vrp": write_vrplib}
PAST_A_LIMIT: dict[str, Callable[[Path], object]] = {
    "billion-nodes.vrp": lambda path: path.write_text("DIMENSION : 1000000000\n"),
    "billion-nodes.cordeau": lambda path: path.write_text("2 4 1000000000 1\n"),
    "large-matrix.vrp": lambda path: path.write_text("DIMENSION : 99999\nEDGE_WEIGHT_SECTION\n"),
    "large-file.csv": _write_huge,
    "long-line.csv": lambda path: path.write_text("x" * 2**25),
    "many-rows.csv": partial(write_csv, count=limits.MAX_STOPS + 1),
    "many-rows.xlsx": partial(write_xlsx, count=limits.MAX_STOPS + 1),
    "far-columns.xlsx": partial(write_sheet, rows=['<row><c r="XFD1"><v>1</v></c></row>'] * 50_000),
    "unpacks-large.xlsx": lambda path: write_sheet(
        path, repeat(" " * 2**20, limits.MAX_UNPACKED_BYTES // 2**20 + 1)
    ),
}


def scaling(folder: Path, cpu_time: bool) -> bool:
    print(f"| File | {SIZES[0]:,} rows | {SIZES[1]:,} rows | Ratio | Memory |\n" + "|---" * 5 + "|")
    ratios = []
    for name, write in WRITERS.items():
        readings = []
        for size in SIZES:
            write(folder / name, size)
            readings.append(min(measure(folder / name, cpu_time) for _ in range(2)))
        small, large = readings
        if small.refusal or large.refusal:
            sys.exit(f"{name} was refused: {small.refusal or large.refusal}")
        ratios.append(large.seconds / small.seconds)
        times = f"{small.seconds:.2f} s | {large.seconds:.2f} s"
        print(f"| {name} | {times} | {ratios[-1]:.1f} | {large.megabytes:.0f} MB |", flush=True)
    return max(ratios) <= MOST_RATIO


def refusals(folder: Path, cpu_time: bool) -> bool:
    print("\n| File | Time | Memory | Message |\n|---|---|---|---|")
    met = True
    for name, write in PAST_A_LIMIT.items():
        write(folder / name)
        seconds, megabytes, refusal = measure(folder / name, cpu_time)
        print(f"| {name} | {seconds:.2f} s | {megabytes:.0f} MB | {refusal} |", flush=True)
        met &= "limit" in refusal and seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES
    return met


def largest_matrices(folder: Path, cpu_time: bool) -> None:
    """The most stops with a matrix: a labelled CSV file, then .npy files of both kinds."""
    size, sheet = limits.MAX_MATRIX_STOPS, folder / "stops.csv"
    write_csv(sheet, size)
    _, *rows = stops(size)
    names, points = [row[0] for row in rows], np.array([row[1:3] for row in rows]) * (111, 68)
    table, array = folder / "km.csv", folder / "km.npy"
    matrix = np.lib.format.open_memmap(array, "w+", np.float64, (size, size))
    texts = np.array([str(hundredths / 100) for hundredths in range(20_000)], object)
    with table.open("w") as file:
        print("km", *names, sep=",", file=file)
        for row, name in enumerate(names):
            hundredths = (100 * np.abs(points - points[row]).sum(axis=1)).astype(int)
            matrix[row] = hundredths / 100
            print(name, ",".join(texts[hundredths].tolist()), sep=",", file=file)
    del matrix
    minutes = Path(shutil.copy(array, folder / "minutes.npy"))
    print(f"| {size:,} stops with | Size | Time | Memory |\n" + "|---" * 4 + "|")
    for paths in ([table], [array], [array, minutes]):
        seconds, megabytes, refusal = measure(sheet, cpu_time, *paths)
        if refusal:
            sys.exit(f"{paths[0].name} was refused: {refusal}")
        files = " and ".join(path.name for path in paths)
        stored = sum(path.stat().st_size for path in paths) / 2**20
        print(f"| {files} | {stored:.0f} MB | {seconds:.0f} s | {megabytes:.0f} MB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu-time", action="store_true", help="for a machine that is busy")
    parser.add_argument("--matrix", action="store_true", help="the largest matrices: 2 GB of files")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if flags.matrix:
            largest_matrices(Path(folder), flags.cpu_time)
            return
        met = [part(Path(folder), flags.cpu_time) for part in (scaling, refusals)]
    if not all(met):
        sys.exit(
            f"Missed: a ratio of at most {MOST_RATIO}, "
            f"or a refusal within {MOST_SECONDS} s and {MOST_MEGABYTES} MB."
        )


if __name__ == "__main__":
    main()
