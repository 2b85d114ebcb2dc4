"""All that a planner has decided about one workbook, apart from its settings, and its file."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from simplejson import RawJSON

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.atomic import write_atomically
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.formats.plans import fields
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.ui.edits import POSITION, Edits

FORMAT, VERSION = "vrppd-screen", 1

Json = dict[str, Any]


class Withdrawal(NamedTuple):
    """A vehicle that the planner has taken out of service."""

    vehicle_type: str  # its type's name
    name: str  # its own, if the type has several vehicles, or else ""


@dataclass(frozen=True)
class ScreenState:
    """What undo takes back, and what a new process takes up again."""

    edits: Edits = field(default_factory=Edits)
    plan_text: str = "null"  # a .json plan, as text, so that a move need not decode it
    now: float | None = None  # the time of day, once the day has begun
    withdrawals: tuple[Withdrawal, ...] = ()
    workbook_digest: str = ""  # of the content that all this was decided for

    @property
    def plan(self) -> Json | None:
        plan: Json | None = strict_json.decode(self.plan_text)
        return plan

    def with_plan(self, plan: Json | None) -> "ScreenState":
        return replace(self, plan_text=strict_json.encode(plan).decode())

    @property
    def is_for_one_day(self) -> bool:
        """Whether it holds anything that would be wrong for another day's orders."""
        has_begun = self.now is not None
        return has_begun or bool(self.withdrawals) or self.edits != self.for_new_day().edits

    def for_new_day(self) -> "ScreenState":
        """Returns a state that has only the positions that were placed by hand."""
        return ScreenState(Edits(tuple(x for x in self.edits.items if x.kind == POSITION)))


def load_state(path: Path) -> ScreenState:
    """Reads a state. Where there is no file, nothing has been decided yet."""
    if not path.exists():
        return ScreenState()
    with error_source(path):
        document = strict_json.decode(path.read_text(encoding="utf-8-sig", errors="replace"))
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f'it lacks "format": "{FORMAT}"')
        if (version := document.get("version")) != VERSION:
            raise InputError(f"its version is {version!r}, and this vrppd reads only {VERSION}")
        withdrawals = [
            Withdrawal(
                *(fields.field("", one, key, str, required=True) for key in Withdrawal._fields)
            )
            for one in fields.field("", document, "withdrawals", list) or ()
        ]
        if not ((now := document.get("now")) is None or fields.is_number(now)):
            raise InputError('"now" must be a number')
        return ScreenState(
            Edits.from_json(document.get("edits")),
            now=now,
            withdrawals=tuple(withdrawals),
            workbook_digest=fields.field("", document, "workbook_digest", str) or "",
        ).with_plan(fields.field("", document, "plan", dict))


def save_state(path: Path, state: ScreenState) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "workbook_digest": state.workbook_digest,
        "now": state.now,
        "withdrawals": [one._asdict() for one in state.withdrawals],
        "edits": state.edits.to_json(),
        "plan": RawJSON(state.plan_text.strip()),
    }
    write_atomically(path, strict_json.encode(document))
