"""One workbook on the screen: its present state, its history, and the search that may be running.

Every change is on the disk before the page is told of it.
"""

import hashlib
import secrets
import threading
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.formats.files import error_source, file_version
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.ui import settings
from vrppd_gpu.ui.folder import STATE_FILE, Folder, plan_folder
from vrppd_gpu.ui.orders import Orders
from vrppd_gpu.ui.search import Search
from vrppd_gpu.ui.snapshot import Snapshot
from vrppd_gpu.ui.state import ScreenState, load_state, save_state

MOST_UNDO_STEPS = 100


class OpenDay:
    """A workbook that is open. Hold `lock` to use it. `given` has the flags of `vrppd ui`."""

    def __init__(self, folder: Folder, path: Path, given: Mapping[str, Any]) -> None:
        self.folder, self.path, self.given = folder, path, given
        self.plan_folder = plan_folder(path)
        self.lock = threading.RLock()
        self.revision = secrets.randbelow(2**40)  # so that a page of an earlier process is stale
        self.undo_stack: deque[ScreenState] = deque(maxlen=MOST_UNDO_STEPS)
        self.redo_stack: deque[ScreenState] = deque()
        self.search: Search | None = None
        self.failure: Exception | None = None  # of the last search
        self.proposal: Snapshot | None = None
        self._state_version: object = ()
        self._read()

    @property
    def state(self) -> ScreenState:
        return self.snapshot.state

    @property
    def may_be_another_day(self) -> bool:
        """Whether the workbook has changed under ticks, locks or the like, which it may outdate."""
        return self.state.workbook_digest != self._digest and self.state.is_for_one_day

    @property
    def files(self) -> list[Path]:
        """The files that the day is read from."""
        return [*self._inputs, self._state_path]

    def refresh(self) -> None:
        """Reads the files again if another program has changed one."""
        has_other_state = file_version(self._state_path) != self._state_version
        if not self.search and (has_other_state or self._versions() != self._input_versions):
            if has_other_state:
                self.undo_stack.clear()
                self.redo_stack.clear()
            self._read()

    def snapshot_of(self, state: ScreenState) -> Snapshot:
        if self._settings_error:
            return replace(self.snapshot, state=state)
        if state.edits == self.state.edits:
            return self.snapshot.evaluated(state)
        return Snapshot.of(self.path, self.snapshot.flags, state)

    def accept(self, snapshot: Snapshot) -> None:
        """Makes a snapshot the present one, as a change that can be undone."""
        before = self.state
        state = replace(snapshot.state, workbook_digest=self._digest)
        self._store(replace(snapshot, state=state))
        self.undo_stack.append(before)
        self.redo_stack.clear()

    def undo(self) -> None:
        self._restore(self.undo_stack, self.redo_stack)

    def redo(self) -> None:
        self._restore(self.redo_stack, self.undo_stack)

    def _restore(self, source: deque[ScreenState], target: deque[ScreenState]) -> None:
        """Goes to the last state on one stack, and puts the present state on the other."""
        if source:
            before = self.state
            self._store(self.snapshot_of(source[-1]))  # if this fails, both stacks stay as they are
            source.pop()
            target.append(before)

    def start_search(self, seconds: float, afresh: bool) -> None:
        self.search = Search(self.snapshot, seconds, afresh, self._end_search)
        self.begin_revision()
        self.search.start()

    def begin_revision(self) -> None:
        """Begins a new revision, which has no proposal and no failure."""
        self.revision += 1
        self.proposal = self.failure = None

    def _end_search(self) -> None:
        with self.lock:
            search, self.search = self.search, None
            assert search is not None
            self.begin_revision()
            self.failure = search.failure
            if search.result is None:
                return
            found = self.snapshot.with_result(search.result)
            if self.state.now is not None:
                self.proposal = found
                return
            try:
                self.accept(found)
            except InputError as error:  # the disk is full, say; the plan can be accepted later
                self.failure, self.proposal = error, found

    def _store(self, snapshot: Snapshot) -> None:
        with error_source(self.plan_folder):
            self._state_path.parent.mkdir(exist_ok=True)
        save_state(self._state_path, snapshot.state)
        self.snapshot, self._state_version = snapshot, file_version(self._state_path)
        self.begin_revision()

    def _read(self) -> None:
        version, state = file_version(self._state_path), load_state(self._state_path)
        with error_source(self.path), self.path.open("rb") as file:
            self._digest = hashlib.file_digest(file, "sha256").hexdigest()
        self._settings_error = None
        try:
            self.folder.inside(settings.path_of(self.path))
            flags = settings.load(self.path, self.folder.path, self.given)
        except InputError as error:
            flags, self._settings_error = SolveFlags(file=str(self.path)), str(error)
            orders = Orders(self.path, flags, state.edits)
            self.snapshot = Snapshot(flags, state, orders, error=self._settings_error)
        else:
            self.snapshot = Snapshot.of(self.path, flags, state)
        self._state_version, self._input_versions = version, self._versions()
        self.begin_revision()

    def _versions(self) -> list[object]:
        return list(map(file_version, self._inputs))

    @property
    def _inputs(self) -> list[Path]:
        flags = self.snapshot.flags
        others = (Path(str(one)) for one in (flags.fleet, flags.distances, flags.durations) if one)
        return [self.path, settings.path_of(self.path), *others]

    @property
    def _state_path(self) -> Path:
        return self.folder.inside(self.plan_folder / STATE_FILE)
