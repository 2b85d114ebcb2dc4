import pytest

from vrppd_gpu.core import jit


@pytest.mark.parametrize(
    ("changed", "matters"), [("core.segments", True), ("search.ruin", True), ("cli.main", False)]
)
def test_compiled_code_is_kept_apart_when_a_callees_file_changes(monkeypatch, changed, matters):
    fingerprint, source = jit.fingerprint.__wrapped__, jit._source
    before = fingerprint("vrppd_gpu.search.annealing")
    monkeypatch.setattr(jit, "_source", lambda name: source(name) + "#" * (name == changed))
    assert (fingerprint("vrppd_gpu.search.annealing") != before) == matters
