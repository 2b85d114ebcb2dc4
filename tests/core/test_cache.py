import os
import shutil
import subprocess
import sys

import pytest

from vrppd_gpu.core import cache

PROGRAM = """
from vrppd_gpu.core.jit import compiled

def scaled_by(factor):
    return compiled(lambda value: factor * value)

double, triple = scaled_by(2), scaled_by(3)
assert (double(7), double(0.25), triple(7)) == (14, 0.5, 21)
print(len(double.stats.cache_misses) + len(triple.stats.cache_misses))
"""


@pytest.fixture
def compilations(tmp_path):
    """Runs a process whose only cache is tmp_path/cache. Returns how many times it compiled."""
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    unwritable = str(program / "below-a-file")
    folders = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "HOME": unwritable}
    environment = os.environ | folders | {"XDG_CACHE_HOME": unwritable}

    def run(*launcher):
        command = [*launcher, sys.executable, program]
        return int(subprocess.check_output(command, env=environment))

    return run


@pytest.mark.parametrize(
    ("changed", "matters"), [("core.segments", True), ("rebuild.ruin", True), ("cli.main", False)]
)
def test_the_fingerprint_changes_with_a_callees_file(monkeypatch, changed, matters):
    fingerprint, source = cache.fingerprint.__wrapped__, cache._source
    before = fingerprint("vrppd_gpu.rebuild.anneal")
    monkeypatch.setattr(cache, "_source", lambda name: source(name) + "#" * (name == changed))
    assert (fingerprint("vrppd_gpu.rebuild.anneal") != before) == matters


def test_damaged_files_are_rebuilt(compilations, tmp_path):
    assert compilations() == 3
    empty, truncated, flipped = tmp_path.glob("cache/*/*")
    empty.write_bytes(b"")
    truncated.write_bytes(truncated.read_bytes()[:500])
    content = bytearray(flipped.read_bytes())
    content[len(content) // 4] ^= 1  # this still unpickles
    flipped.write_bytes(content)
    assert (compilations(), compilations()) == (3, 0)


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions")
def test_a_read_only_cache_is_used_and_what_it_lacks_is_compiled(need, compilations, tmp_path):
    launcher = []
    if os.geteuid() == 0:  # root ignores permissions unless it gives up this capability
        need(shutil.which("setpriv"), "needs setpriv")
        launcher = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    compilations()
    next(tmp_path.glob("cache/*/*")).unlink()
    for path in (tmp_path / "cache", *tmp_path.glob("cache/**/*")):
        path.chmod(0o555)
    assert (compilations(*launcher), compilations(*launcher)) == (1, 1)  # so nothing was written
