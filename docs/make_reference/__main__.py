"""Writes the pages of docs/reference/ that come from the code: `python -m docs.make_reference`.

Each other module here has a function `page`, which returns the text of the page with its name.
"""

import pkgutil
from importlib import import_module
from pathlib import Path

FOLDER = Path(__file__).parent


def pages() -> dict[Path, str]:
    """Returns the text that each generated page should have, by its path."""
    names = [one.name for one in pkgutil.iter_modules([str(FOLDER)]) if one.name != "__main__"]
    return {
        FOLDER.parent / "reference" / f"{name}.md": import_module(f"{__package__}.{name}").page()
        for name in names
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
