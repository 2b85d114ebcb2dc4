"""A MkDocs hook that lays the site out as the repository is, so that one link works in both.

The site has the pages in docs/, and each file or folder of the repository to which a page links.
MkDocs then checks the links and the anchors of all these pages, such as the README's.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

_LINK_TARGET = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Keeps the theme's files, and adds the repository's under their paths from its root."""
    root = Path(config.config_file_path).resolve().parent
    site = Files(file for file in files if file.src_dir != config.docs_dir)
    manual = [*root.glob("*.md"), *root.glob("examples/*.md"), *root.glob("docs/**/*.md")]
    waiting = list(manual)
    while waiting:
        path = waiting.pop()
        if not (path.exists() and path.is_relative_to(root)):
            continue  # MkDocs reports the broken link
        file = _site_file(path, root, config)
        if file.src_uri in site.src_uris:
            continue
        file.inclusion = InclusionLevel.INCLUDED if path in manual else InclusionLevel.NOT_IN_NAV
        site.append(file)
        if file.is_documentation_page():
            folder = (root / file.src_uri).parent
            waiting += [
                (folder / one).resolve() for one in _LINK_TARGET.findall(file.content_string)
            ]
    return site


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, **_: object) -> str:
    """Leads each link to a folder to the page that stands for that folder."""
    folder = (Path(config.config_file_path).parent / page.file.src_uri).parent

    def target(link: re.Match[str]) -> str:
        return Path(link[0], "README.md").as_posix() if (folder / link[0]).is_dir() else link[0]

    return _LINK_TARGET.sub(target, markdown)


def _site_file(path: Path, root: Path, config: MkDocsConfig) -> File:
    """Returns a file as it is. A folder becomes its README, or else a list of its files."""
    shown = path / "README.md" if path.is_dir() else path
    name = shown.relative_to(root).as_posix()
    if shown.exists():
        return File(name, str(root), config.site_dir, use_directory_urls=False)
    links = sorted(f"- [`{one.name}`]({one.name})" for one in path.glob("[!.]*") if one.is_file())
    listing = File(name, None, config.site_dir, use_directory_urls=False)
    listing.content_string = "\n".join([f"# {path.name}/", "", *links])
    return listing
