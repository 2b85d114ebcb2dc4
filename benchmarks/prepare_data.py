"""Write the benchmark sets, with repairs and derivations, from clones of public repositories."""

import argparse
import csv
import shutil
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.harness.sets import INDEX, MIXED_FLEET
from benchmarks.sources import manifest
from benchmarks.sources.manifest import Entry
from benchmarks.sources.recipes import REPOSITORIES, Recipe, recipe_for


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.prepare_data", description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR", help="where to write")
    for flag, name in REPOSITORIES.items():
        parser.add_argument(f"--{flag}", type=Path, metavar="DIR", help=f"a clone of {name}")
    flags = parser.parse_args(argv)
    clones = {name: path for name in REPOSITORIES if (path := getattr(flags, name))}
    if not clones:
        parser.error(f"give at least one of --{', --'.join(REPOSITORIES)}")
    for name, path in clones.items():
        if not path.is_dir():
            parser.error(f"--{name}: there is no folder {path}")
    try:
        faults = prepare(manifest.entries(), clones, flags.data)
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    for fault in faults:
        print(fault, file=sys.stderr)
    return int(bool(faults))


def prepare(entries: Sequence[Entry], clones: Mapping[str, Path], folder: Path) -> list[str]:
    """Write each instance that the clones yield exactly. Returns why each other one is missing."""
    files = {name: _files_by_name(clone) for name, clone in clones.items()}
    faults = []
    for entry in entries:
        recipe = recipe_for(entry)
        if recipe.repository not in clones:
            continue
        named = files[recipe.repository].items()
        sources = [
            path for name, paths in named if fnmatchcase(name, recipe.pattern) for path in paths
        ]
        if not sources:
            faults.append(f"{entry.file}: {clones[recipe.repository]} has no {recipe.pattern}")
        elif not any(_write(entry, recipe, source, folder / entry.file) for source in sources):
            faults.append(f"{entry.file}: {sources[0]} differs from the file that was measured")
    present = [entry for entry in entries if (folder / entry.file).is_file()]
    _write_index([entry for entry in present if entry.set != MIXED_FLEET], folder)
    print(f"{folder} holds {len(present)} of the {len(entries)} instances.")
    return faults


def _files_by_name(clone: Path) -> dict[str, list[Path]]:
    found = defaultdict(list)
    for path in sorted(clone.rglob("*")):
        if path.is_file():
            found[path.name].append(path)
    return found


def _write(entry: Entry, recipe: Recipe, source: Path, target: Path) -> bool:
    try:
        text = recipe.make(source)
    except (ValueError, LookupError, FileNotFoundError):  # it is some other file of that name
        return False
    if manifest.digest(text) != entry.digest:
        return False
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text, encoding="utf-8")
    if source.name == target.name and source.with_suffix(".sol").is_file():
        shutil.copyfile(source.with_suffix(".sol"), target.with_suffix(".sol"))
    return True


def _write_index(entries: Sequence[Entry], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / INDEX).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([Entry._fields, *entries])


if __name__ == "__main__":
    sys.exit(main())
