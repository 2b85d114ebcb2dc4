import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
LAYERS = ["cli", "server", "api", "planning", "cluster report formats", "methods", "colony"]
LAYERS += ["devices", "ants rebuild", "search", "runtime", "core", "model"]
DEPTH = {folder: depth for depth, row in enumerate(LAYERS) for folder in row.split()}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_imports_run_down_the_layers():
    edges = {
        (folder, name[1])
        for folder in DEPTH
        for path in (ROOT / "vrppd_gpu" / folder).rglob("*.py")
        for name in imports_of(path)
        if name[0] == "vrppd_gpu" and name[1:] and name[1] in DEPTH
    }
    assert ("cli", "api") in edges
    assert [(user, used) for user, used in edges if DEPTH[used] < DEPTH[user]] == []


def test_the_reference_shares_no_code_with_the_engine():
    names = [name for path in (ROOT / "cpu_reference").glob("*.py") for name in imports_of(path)]
    assert names and not any(name[0] == "vrppd_gpu" for name in names)


def test_the_manual_links_to_files_that_exist():
    links = [
        page.parent / target
        for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 30
    assert [link for link in links if not link.exists()] == []
