"""Saves a search as it goes, so that it can be resumed.

A checkpoint is a line with the format's version, a line with the SHA-256 of the rest, and a NumPy
archive with no pickles: `run` is JSON, and the other arrays are the search's state.
"""

import hashlib
import io
import json
import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.formats.atomic import require_replaceable, write_atomically
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fingerprint import fingerprint
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.model.problem import Problem

SECONDS_BETWEEN_SAVES = 1.0
MOST_TIME_SAVING = 0.02  # as a share of the search's

_TITLE = b"vrppd-gpu checkpoint"
_STATE = "state."
# The limits are not among these, so that a run can be taken further.
_MUST_MATCH = (
    *("method", "parameters", "visibility", "pheromone_rule", "local_search"),
    *("seed", "ants", "threads", "device", "allow_unserved"),
)


def _ants_keep_plans(run: dict[str, Any], state: dict[str, np.ndarray]) -> None:
    """Migrates version 1, whose ants kept no plans. The search goes on from its best plan."""
    if run["settings"]["method"] != "focused-ants":
        return
    parameters = run["settings"]["parameters"]
    for name, old_default in {"candidates": 16, "region": 140, "hot": 1.6, "cold": 0.25}.items():
        if parameters.get(name) == old_default:
            del parameters[name]
    if "tours" in state:  # a cluster's state has not changed
        state["best"] = state["plan"] = state["tours"][: state["tour_lengths"][0]]
        state["leaders"] = state["leader_ends"] = np.empty(0, np.int32)
        state["progress"], state["work"] = np.array(1.0), np.zeros(2, np.int64)


def _ants_splice_regions(run: dict[str, Any], state: dict[str, np.ndarray]) -> None:
    """Migrates version 2, whose regions differed. The ants go on from the colony's plan."""
    parameters = run["settings"]["parameters"]
    if run["settings"]["method"] == "focused-ants" and parameters.get("region") == 400:
        del parameters["region"]  # the default of that version


def _patience_and_batches(run: dict[str, Any], state: dict[str, np.ndarray]) -> None:
    """Migrates version 3, which had no `last_improvement` or probes, and other batches."""
    history = [Progress(*point) for point in run["history"]]
    with_best_plan = (point for point in history if point.best_cost == history[-1].best_cost)
    run["last_improvement"] = next(with_best_plan).iteration

    if "has_given_up" in state:
        state["shrunk_at"] = state["agreement"] = np.array(0.0)
    if "whole_counts" in state:
        state["whole_counts"] = np.append(state["whole_counts"], 0)

    settings = run["settings"]
    method, parameters = settings["method"], settings["parameters"]
    old_default = {"colony-system": 5, "eaco": 50, "rank-ants": 50}.get(method)
    # Past the paper's size, the new default gives other batches. For the other two methods, that
    # size is the number of customers, which a checkpoint does not hold.
    is_past_paper = method == "colony-system" and (settings["ants"] or 0) > 25
    if old_default and parameters.get("batch") == old_default and not is_past_paper:
        del parameters["batch"]


# Each edits the `run` and the state of a checkpoint in place: the first from version 1 to 2, and so
# on. Add one whenever a method's state changes. A parameter that it deletes matches any value.
MIGRATIONS: list[Callable[[dict[str, Any], dict[str, np.ndarray]], None]] = [
    _ants_keep_plans,
    _ants_splice_regions,
    _patience_and_batches,
]


@dataclass(frozen=True)
class Snapshot:
    history: list[Progress]  # its last point says how far the search had come
    last_improvement: int  # the iteration that found the best plan
    profile: Mapping[str, float]
    state: Mapping[str, np.ndarray]


class Checkpoint:
    def __init__(self, path: Path, problem: Problem, settings: Mapping[str, object]) -> None:
        self.path = path
        self._problem = fingerprint(problem)
        self._settings = {name: settings[name] for name in _MUST_MATCH}
        self._next_save = 0.0

    def load(self) -> Snapshot | None:
        """Checks that the file is writable, and returns what an earlier run saved there, if any."""
        require_replaceable(self.path)
        if not self.path.exists():
            return None
        with error_source(self.path):
            run, state = _read(self.path)
            if run["problem"] != self._problem:
                raise _refusal("is of another problem")
            if difference := next(_differences(run["settings"], self._settings), None):
                raise _refusal(f"was made with {difference}")
        history = [Progress(*point) for point in run["history"]]
        return Snapshot(history, run["last_improvement"], run["profile"], state)

    def is_due(self) -> bool:
        return time.perf_counter() >= self._next_save

    def save(self, snapshot: Snapshot) -> None:
        started = time.perf_counter()
        run = {
            "problem": self._problem,
            "settings": self._settings,
            "history": snapshot.history,
            "last_improvement": snapshot.last_improvement,
            "profile": snapshot.profile,
        }
        arrays = {_STATE + name: array for name, array in snapshot.state.items()}
        arrays["run"] = np.frombuffer(json.dumps(run).encode(), np.uint8)
        archive = io.BytesIO()
        np.savez(archive, **arrays)  # type: ignore[arg-type]
        body = archive.getvalue()
        header = b"%s %d\n%s" % (_TITLE, current_version(), _checksum(body))
        try:
            write_atomically(self.path, header + body)
        finally:
            now = time.perf_counter()
            self._next_save = now + max(SECONDS_BETWEEN_SAVES, (now - started) / MOST_TIME_SAVING)


def current_version() -> int:
    return len(MIGRATIONS) + 1


def _read(path: Path) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    with path.open("rb") as file:
        title = re.fullmatch(_TITLE + rb" (\d+)\n", file.readline(64))
        if not title:
            raise InputError("this is not a checkpoint, or a damaged one; name another file")
        if (version := int(title[1])) > current_version():
            raise _refusal("is from a newer version of vrppd-gpu")
        checksum, body = file.readline(80), file.read()
    if checksum != _checksum(body) or version < 1:
        raise _refusal("is damaged")
    with np.load(io.BytesIO(body), allow_pickle=False) as archive:
        state = {name.removeprefix(_STATE): archive[name] for name in archive if name != "run"}
        run = json.loads(archive["run"].tobytes())
    for migrate in MIGRATIONS[version - 1 :]:
        migrate(run, state)
    return run, state


def _refusal(cause: str) -> InputError:
    return InputError(f"this checkpoint {cause}. To start afresh, delete it or name another file.")


def _checksum(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode() + b"\n"


def _differences(stored: Mapping[str, Any], current: Mapping[str, Any]) -> Iterator[str]:
    """Describes each setting that differs. A parameter that the checkpoint lacks matches."""
    for name, now in current.items():
        then = stored.get(name)
        if isinstance(then, dict):
            yield from _differences(now | then, now)
        elif then != now:
            then, now = ("unset" if value is None else value for value in (then, now))
            yield f"{name} {then}, and this run has {now}"
