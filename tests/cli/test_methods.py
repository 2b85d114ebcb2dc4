from vrppd_gpu.methods import registry
from vrppd_gpu.methods.aco.operators.names import OPERATORS


def test_every_method_is_listed_with_its_parameters(vrppd):
    status, out, _ = vrppd("methods")
    *entries, operators, _ = out.split("\n\n")
    assert status == 0
    assert entries[0].startswith(f"{registry.DEFAULT} (default)\n")
    for name, entry in zip(registry.NAMES, entries, strict=True):
        assert entry.split()[0] == name
        for key, parameter in registry.find(name).parameters.items():
            assert parameter.meaning, f"{name} does not say what {key} means"
            assert f" {key}=" in entry
    assert "shape=round  a choice (round, flat)" in entries[-1]
    assert all(f"    {name} " in operators for name in OPERATORS)
    assert " search=insert,exchange,2-opt,2-opt* " in entries[registry.NAMES.index("eaco")]
