import inspect
import json
import re
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

import vrppd_gpu
from docs.make_reference.__main__ import pages
from vrppd_gpu.model.comparison import ComparedPlan
from vrppd_gpu.planning.places import Place

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def described_in(exported):
    return set(re.findall(r"^    \**(\w+)(?: \(.*?\))?: ", inspect.getdoc(exported), re.MULTILINE))


def test_the_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "".join(blocks("python.md", "python"))
    exec(code, {})
    assert f"  # {capsys.readouterr().out}" in code
    assert (tmp_path / "plan.html").exists()


@pytest.mark.parametrize("page", ["../README.md", "replanning.md", "researchers.md"])
def test_the_examples_of_other_pages_run(page, tmp_path, monkeypatch):
    shutil.copytree(DOCS.parent / "instances", tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    code = re.sub(r"seconds=\d+", "seconds=0.1", "".join(blocks(page, "python")))
    assert "vrppd_gpu." in code
    exec(code, {})


def test_the_tutorials_request_gets_the_plan_that_it_describes():
    reply = vrppd_gpu.solve_vroom(json.loads(blocks("python.md", "json")[0]))
    assert reply["summary"]["cost"] == 36
    assert [step["id"] for step in reply["routes"][0]["steps"][1:-1]] == [3, 1, 2]


def test_the_reference_has_every_export():
    page = (DOCS / "reference" / "python.md").read_text(encoding="utf-8")
    shown = re.findall(r"^::: vrppd_gpu\.(\w+)$", page, re.MULTILINE)
    assert sorted(shown) == sorted([*vrppd_gpu.__all__, "pheromone_rules"])


@pytest.mark.parametrize(
    "name",
    [
        "Problem",
        "VehicleType",
        "Break",
        "Profile",
        "read",
        "solve",
        "check",
        "compare",
        "places",
        "solve_vroom",
    ],
)
def test_the_docstring_describes_every_argument_and_no_other(name):
    exported = getattr(vrppd_gpu, name)
    assert described_in(exported) == set(inspect.signature(exported).parameters)


@pytest.mark.parametrize("record", [vrppd_gpu.Comparison, ComparedPlan, Place])
def test_the_docstring_describes_every_attribute_and_no_other(record):
    assert described_in(record) == {one.name for one in fields(record)}


def test_every_property_and_method_of_a_result_has_a_docstring():
    members = {name: one for name, one in vars(vrppd_gpu.Result).items() if name[0] != "_"}
    assert "cost" in members
    assert [name for name, one in members.items() if not one.__doc__] == []


def test_the_generated_pages_are_current():
    generated = pages()
    stale = [path.name for path, text in generated.items() if path.read_text("utf-8") != text]
    assert generated and not stale, "run: python -m docs.make_reference"
