import pytest

from vrppd_gpu.model import compiler


@pytest.mark.parametrize(
    ("changed", "matters"), [("model.segments", True), ("search.ruin", True), ("cli.main", False)]
)
def test_compiled_code_is_kept_apart_when_a_callees_file_changes(monkeypatch, changed, matters):
    fingerprint, source = compiler.fingerprint.__wrapped__, compiler._source
    before = fingerprint("vrppd_gpu.search.annealing")
    monkeypatch.setattr(compiler, "_source", lambda name: source(name) + "#" * (name == changed))
    assert (fingerprint("vrppd_gpu.search.annealing") != before) == matters
