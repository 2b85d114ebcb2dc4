"""The translator from the Python ant to CUDA C."""

import importlib
import textwrap

import pytest

from vrppd_gpu.devices.cuda_c import SOURCES
from vrppd_gpu.devices.translate.__main__ import GENERATED
from vrppd_gpu.devices.translate.program import translate
from vrppd_gpu.devices.translate.types import RefusedError

MODULE = '''"""A sample."""

import numpy as np

from vrppd_gpu.core.features import Features
from vrppd_gpu.core.structs import Array2, Struct, int64, uint32
from vrppd_gpu.core.views import view
from vrppd_gpu.core.warp import lanes, narrow

LIMIT = 7  # of the sample


class Tally(Struct):
    """A count."""

    count: int


def bump(tally: Tally) -> int:
    """Counts one more."""
    tally.count += 1
    return tally.count


def entry(block: int, features: Features, rows: Array2[int], big: int64, bits: uint32) -> None:
    """Does something to a row."""
    row = view(rows, block)
    tally = Tally()
{}
'''


@pytest.fixture
def translated(tmp_path, monkeypatch):
    def run(body):
        name = f"sample_{tmp_path.name}"
        (tmp_path / f"{name}.py").write_text(MODULE.format(textwrap.indent(body, "    ")))
        monkeypatch.syspath_prepend(tmp_path)
        return translate(importlib.import_module(name).entry, "sample")

    return run


@pytest.mark.parametrize("name", GENERATED)
def test_the_committed_kernel_is_not_stale(name):
    is_current = (SOURCES / f"{name}.cu").read_text() == translate(GENERATED[name], name)
    assert is_current, "run `make kernels`"


@pytest.mark.parametrize(
    ("python", "c"),
    [
        ("row[0] = block // LIMIT", "row[0] = floor_divide(block, LIMIT);"),
        ("row[0] = LIMIT", "constexpr int LIMIT = 7;  // of the sample"),
        ("row[0] = 1 if block & 1 == 0 else 2", "row[0] = (block & 1) == 0 ? 1 : 2;"),
        ("row[0] = block - (1 - block)", "row[0] = block - (1 - block);"),
        ("is_low = 0 <= block < 3", "bool is_low = 0 <= block && block < 3;"),
        ("# Why.\nnew = big + block  # so", "// Why.\n    int64 new_ = big + block;  // so"),
        ("for at in lanes(block):\n    row[at] = narrow(big)", "FOR_LANES(at, block) {"),
        ("key = np.uint64(big) * np.uint64(4294967296)", "uint64(big) * uint64(0x100000000);"),
        ("bump(tally)", "// Counts one more.\nDEVICE_FUNCTION int bump(Tally& tally) {"),
    ],
)
def test_it_keeps_pythons_meaning_names_and_comments(translated, python, c):
    assert c in translated(python)


@pytest.mark.parametrize(
    ("python", "words"),
    [
        ("row[0] = block / 2", "block / 2"),
        ("row[0] = 1.5", "1.5"),
        ("a, b = 1, 2", r"\(1, 2\)"),
        ("row[0] = big", "narrowing int64 to int"),
        ("total = bits + block", "combining uint32 with int"),
        ("key = np.uint64(big) + 1", "combining uint64 with natural"),
        ("if block:\n    return", "block as a condition"),
        ("row[0] = bump(tally) + tally.count", "operands whose order matters"),
        ("if block > 0:\n    late = 1\nrow[0] = late", "the name late"),
        ("for at in range(3):\n    at = 2", "assigning to at"),
        ("for at in range(0, 9, block):\n    return", "a step that is not a constant"),
        ("other = Tally()\nother = tally", "another struct"),
        ("while block > 0:\n    break\nelse:\n    return", "this kind of statement"),
    ],
)
def test_it_refuses_what_it_does_not_know_or_c_would_do_otherwise(translated, python, words):
    with pytest.raises(RefusedError, match=rf"\.py:\d+: .*{words}"):
        translated(python)
