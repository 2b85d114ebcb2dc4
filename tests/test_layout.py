import ast
import re
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from vrppd_gpu import Problem

ROOT = Path(__file__).parents[1]
# A folder or a top-level file imports only from its own and from later layers.
LAYERS = ["__main__ __init__", "cli ui", "server", "api", "planning", "cluster report formats"]
LAYERS += [
    "methods",
    "pheromone_rules",
    "colony",
    "devices",
    "ants rebuild",
    "search",
    "runtime",
    "core",
    "options",
]
LAYERS += ["model", "version"]
DEPTH = {folder: depth for depth, row in enumerate(LAYERS) for folder in row.split()}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "vrppd_gpu").rglob("*.py")
}


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports_of(path):
    """Those within functions and under TYPE_CHECKING count too."""
    for node in nodes_of(path):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def modules_used_by(module):
    for name in imports_of(MODULES[module]):
        if name[0] == "vrppd_gpu":
            yield ".".join(name if ".".join(name) in MODULES else name[:-1])


def folder_of(module):
    return MODULES[module].relative_to(ROOT).parts[1].removesuffix(".py")


def folder_edges():
    return {
        (folder_of(user), folder_of(used)) for user in MODULES for used in modules_used_by(user)
    }


def test_imports_run_down_the_layers():
    edges = folder_edges()
    assert ("cli", "api") in edges
    assert [(user, used) for user, used in edges if DEPTH[used] < DEPTH[user]] == []


def test_formats_and_report_do_not_import_each_other():
    assert not folder_edges() & {("formats", "report"), ("report", "formats")}


def test_no_files_import_each_other_in_a_circle():
    try:
        TopologicalSorter({module: set(modules_used_by(module)) for module in MODULES}).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_nothing_outside_the_model_uses_a_private_member_of_a_problem():
    members = dir(Problem(coordinates=[(0, 0)]))
    private = {name for name in members if re.match("_[a-z]", name)}
    uses = [
        f"{module}, line {node.lineno}"
        for module, path in MODULES.items()
        if folder_of(module) != "model"
        for node in nodes_of(path)
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
        if (owner := ast.unparse(node.value)) != "self"
        if node.attr in private or owner.lower().endswith("problem")
    ]
    assert uses == []


def test_the_reference_shares_no_code_with_the_engine():
    names = [name for path in (ROOT / "cpu_reference").glob("*.py") for name in imports_of(path)]
    assert names and not any(name[0] == "vrppd_gpu" for name in names)
