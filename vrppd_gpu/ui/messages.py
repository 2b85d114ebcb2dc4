"""Rewords the library's messages for a planner, who has options on a page and no flags."""

import os
import re
from pathlib import Path

from vrppd_gpu.ui.fields import FIELDS

FLAG = re.compile(r"(?<![\w'\"-])--([a-z][a-z-]*)(?: (?:FILE|LAT,LON|C)\b)?")
_PHRASES = {
    r" \(in Python, [^)]*\)": "",
    r"^--(now|column): ": "",
    r",? or --column type=HEADER for a column": ", or choose Type of stop for a column",
    r"--column lat=HEADER says": "under Columns, say",
}


def in_plain_words(message: str, workbook: Path) -> str:
    """Returns a message with each option's caption for its flag, and with no path to the folder."""
    text = message.replace(f"{workbook.parent}{os.sep}", "")
    if text.startswith(own := f"{workbook.name}: "):
        text = text[len(own) : len(own) + 1].upper() + text[len(own) + 1 :]
    for phrase, plain in _PHRASES.items():
        text = re.sub(phrase, plain, text)
    return FLAG.sub(_caption, text)


def _caption(flag: re.Match[str]) -> str:
    field = FIELDS.get(flag[1])
    return f"“{field.caption}”" if field else flag[0]
