from vrppd_gpu.methods import registry


def test_every_method_is_listed_with_its_parameters(vrppd):
    status, out, _ = vrppd("methods")
    *entries, _ = out.split("\n\n")
    assert status == 0
    assert entries[0].startswith(f"{registry.DEFAULT} (default)\n")
    for name, entry in zip(registry.NAMES, entries, strict=True):
        assert entry.split()[0] == name
        for key, parameter in registry.find(name).parameters.items():
            assert parameter.meaning, f"{name} does not say what {key} means"
            assert f" {key}=" in entry
    assert "shape=round  a choice (round, flat)" in entries[-1]
