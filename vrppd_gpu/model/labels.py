"""The names and units that all messages and outputs share. They never change a plan."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from vrppd_gpu.model.numbers import show

MINUTES_PER_DAY = 24 * 60
# Control characters, lone surrogates and non-characters, which XML or UTF-8 cannot hold.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Labels:
    """The names and units that a problem was read with."""

    first_node: int = 0  # what the problem's file calls row 0, where stops have no names
    names: tuple[str, ...] = ()  # one for each node, or none
    ids: tuple[str, ...] = ()  # likewise; unlike names, ids do not repeat
    extras: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # unused columns, by header
    # The headers in `extras` that a driver needs, each with its kind: "address", "phone" or "note".
    extra_kinds: Mapping[str, str] = field(default_factory=dict)
    load_units: tuple[str, ...] = ()  # such as ("kg", "pallets")
    distance_unit: str = ""
    clock: bool = False  # times are minutes, and moments count from midnight

    def node(self, row: int) -> str:
        name = self.names[row] if self.names else ""
        key = self.ids[row] if self.ids else ""
        if name and key and name != key:
            return f"{name} ({key})"
        return name or key or f"node {row + self.first_node}"

    def nodes(self, rows: Sequence[int]) -> str:
        """The names of the first few of some rows."""
        return some_of([self.node(row) for row in rows])

    def load(self, amount: float, unit: int = 0) -> str:
        return f"{show(amount)} {self.load_units[unit] if self.load_units else ''}".rstrip()

    def moment(self, time: float) -> str:
        if not self.clock:
            return show(round(time, 6))
        days, minutes = divmod(round(time), MINUTES_PER_DAY)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days}d" if days else "")

    def span(self, time: float) -> str:
        if not self.clock:
            return show(round(time, 6))
        if 0 < time < 1:
            return f"{time * 60:.2g} s"
        hours, minutes = divmod(round(time), 60)
        return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def writable(text: str) -> str:
    return _UNWRITABLE.sub(" ", text)


def one_line(text: str) -> str:
    return " ".join(writable(text).split())


def some_of(names: Sequence[str]) -> str:
    """Lists the first few names, and counts the rest."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
