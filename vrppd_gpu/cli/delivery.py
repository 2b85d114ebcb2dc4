"""Gets a plan to the user: in the files that `--out` names, and on standard output."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from vrppd_gpu.api.result import Result
from vrppd_gpu.cli import console
from vrppd_gpu.formats import outputs
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.report.tiles import choose_tile_server


def try_outputs(flags: Namespace, inputs: Sequence[str | None]) -> None:
    for path in flags.out:
        outputs.require_writable(path, inputs)
    tiles = choose_tile_server(flags.tiles, flags.tile_server)
    if tiles and not any(Path(path).suffix.lower() == ".html" for path in flags.out):
        flag = "--tiles" if flags.tiles else "--tile-server"
        console.warn(f"{flag} changes only an .html report, and no --out asks for one")
    elif tiles and tiles.needs_referer:
        console.warn(
            "the report shows streets only when it is opened from a web server, since "
            "OpenStreetMap does not serve a page on disk; --tile-server names another source"
        )


def deliver(result: Result, flags: Namespace, printout: Sequence[str]) -> bool:
    """Whether every file was written. The printout comes whatever happens to them."""
    written, failures = [], []
    tiles = choose_tile_server(flags.tiles, flags.tile_server)
    # The files come first, since a reader of the output may be slow, and the run about to die.
    try:
        for path in dict.fromkeys(flags.out):
            try:
                outputs.write(result, path, tiles=tiles)
                written.append(path)
            except InputError as error:
                failures.append(str(error))
    finally:
        console.show(*printout)
    if written:
        console.show(f"Wrote {', '.join(written)}.")
    for failure in failures:
        console.error(failure)
    return not failures
