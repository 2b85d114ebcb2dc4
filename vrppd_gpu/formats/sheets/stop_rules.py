"""A stop's further windows, its set-up time, when its goods are released, and its prize."""

import math
from functools import partial

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets import hours
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.sheets.vocabulary import WINDOW_PARTS
from vrppd_gpu.formats.tables.headers import column_flag, fold
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.limits import MAX_WINDOWS
from vrppd_gpu.model.numbers import Floats


def read_stop_times(rules: RuleColumns, builder: ProblemBuilder) -> bool:
    """Returns whether the sheet has any of these times."""
    table = rules.table
    unit = hours.implied_unit(table)
    setup = rules.get("setup", partial(hours.read_minutes, table))
    release = rules.get("released", lambda column: hours.windows_in(table, unit, opens=column))
    if setup is not None:
        builder.arguments["setup"] = setup
    if release is not None:
        builder.arguments["release"] = np.nan_to_num(release[:, 0])
    further = hours.later_windows(table) + _numbered_windows(rules, unit)
    if further:
        _set_windows([builder.arguments["time_windows"], *further], builder)
    return bool(further) or setup is not None or release is not None


def read_prizes(rules: RuleColumns, builder: ProblemBuilder) -> None:
    if (column := rules.column("prize")) and fold(column.header) == "penalty" and column.is_guess:
        raise InputError(
            f"{quote(column.header)} could be the cost of leaving a stop out, or another cost. "
            f"If it is that, give {column_flag('prize', rules.table.header, column.index)}. "
            + rules.how_to_leave_out(column)
        )
    prizes = rules.get("prize", partial(rules.table.amounts, blank=math.inf))
    if prizes is None:
        return
    for pair in map(list, builder.arguments.get("shipments", ())):
        if np.isfinite(prizes[pair]).any():
            prizes[pair] = np.nan_to_num(prizes[pair], posinf=0)
    builder.arguments["prizes"] = prizes
    optional = counted(
        int(np.isfinite(np.delete(prizes, builder.arguments["depots"])).sum()), "stop"
    )
    builder.notes.append(f"{optional} may be left out, where that saves more than the prize.")


def _numbered_windows(rules: RuleColumns, unit: str) -> list[Floats]:
    found = []
    for number in range(1, MAX_WINDOWS + 1):
        parts = {part: c for part in WINDOW_PARTS if (c := rules.column(f"{part} {number}"))}
        if parts.keys() == {"opens"}:
            rules.reject(f"it needs a column 'closes {number}' beside it", *parts.values())
        elif parts.keys() == {"closes"}:
            rules.reject(f"it needs a column 'opens {number}' beside it", *parts.values())
        elif parts:
            read = partial(hours.windows_in, rules.table, unit, **parts)
            found.append(rules.read(read, *parts.values()))
    return [windows for windows in found if windows is not None]


def _set_windows(columns: list[Floats], builder: ProblemBuilder) -> None:
    """`columns` has every row's first window, then every row's second, and so on."""
    windows = np.stack(columns, axis=1)
    is_given = ~np.isnan(windows[:, :, 0]) | np.isfinite(windows[:, :, 1])
    several, depots = {}, []
    for row in np.flatnonzero(is_given[:, 1:].any(axis=1)).tolist():
        own = windows[row, is_given[row]]
        builder.arguments["time_windows"][row] = own[0]
        if len(own) > 1 and row in builder.arguments["depots"]:
            depots.append(builder.labels.node(row))
        elif len(own) > 1:
            several[row] = np.nan_to_num(own, posinf=math.inf)
    builder.arguments["several_windows"] = several
    if depots:
        builder.warnings.append(f"Only the first window of a depot is used: {short_list(depots)}.")
