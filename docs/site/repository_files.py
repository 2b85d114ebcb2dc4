"""A MkDocs hook that lays the site out as the repository is, so that one link works in both.

The site has the pages in docs/, and each file of the repository to which a page links. MkDocs then
checks the links and the anchors of all these pages, such as the README's.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

_LINK_TARGET = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Keeps the theme's files, and adds the repository's under their paths from its root."""
    root = Path(config.config_file_path).resolve().parent
    site = Files(file for file in files if file.src_dir != config.docs_dir)
    waiting = [*root.glob("*.md"), *root.glob("examples/*.md"), *root.glob("docs/**/*.md")]
    while waiting:
        path = waiting.pop()
        name = path.relative_to(root).as_posix()
        if name in site.src_uris:
            continue
        # Without INCLUDED, MkDocs would leave out a path that begins with a dot.
        site.append(
            File(name, str(root), config.site_dir, False, inclusion=InclusionLevel.INCLUDED)
        )
        if path.suffix == ".md":
            waiting += [linked for linked in _linked_files(path) if linked.is_relative_to(root)]
    return site


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Leads a link to a folder to that folder's README, which is what a Git host shows."""
    folder = Path(page.file.abs_src_path or "").parent

    def target(link: re.Match[str]) -> str:
        readme = Path(link[0], "README.md")
        return readme.as_posix() if (folder / readme).is_file() else link[0]

    return _LINK_TARGET.sub(target, markdown)


def _linked_files(page: Path) -> Iterator[Path]:
    for target in _LINK_TARGET.findall(page.read_text(encoding="utf-8")):
        if (path := (page.parent / target).resolve()).is_file():
            yield path
