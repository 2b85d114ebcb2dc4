import pytest

import vrppd_gpu
from benchmarks import prepare_data
from benchmarks.harness import sets
from benchmarks.sources import manifest
from benchmarks.sources.derivations import from_cordeau

CORDEAU = "2 1 2 1\n90 50\n1 10 40 0 8 1 1 1\n2 -30 30 0 5 1 1 1\n3 7 7 0 0 0 0\n"


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    "name, delivery, pickup",
    [
        ("GJ1X", [0, 2, 5], [0, 6, 0]),  # 10 / 40 of 8, and 30 / 30 of 5
        ("GJ1Y", [0, 6, 0], [0, 2, 5]),
        ("GJ1H", [0, 8, 0], [0, 0, 5]),
    ],
)
def test_demands_become_deliveries_and_pickups(tmp_path, name, delivery, pickup):
    problem = vrppd_gpu.read(put(tmp_path / "a.vrp", from_cordeau(name, CORDEAU)))
    assert (problem.delivery[:, 0].tolist(), problem.pickup[:, 0].tolist()) == (delivery, pickup)
    assert (problem.coordinates[0].tolist(), problem.fleet[0].max_duration) == ([7, 7], 90)


def test_only_a_source_that_yields_the_measured_instance_is_taken(tmp_path):
    digest = manifest.digest(from_cordeau("GJ1X", CORDEAU))
    entries = [
        manifest.Entry("gillett-johnson", f"GJ{n}X", f"gj/GJ{n}X.vrpspd", "2", "", "1", digest)
        for n in (1, 2, 3)
    ]
    put(tmp_path / "clone/a/p01", "not an instance")
    put(tmp_path / "clone/dat/p01", CORDEAU.replace("\n", " \r\n"))
    put(tmp_path / "clone/dat/p02", CORDEAU.replace(" 8 ", " 9 "))
    differs, absent = prepare_data.prepare(
        entries, {"mdvrp": tmp_path / "clone"}, tmp_path / "data"
    )
    assert "p02 differs" in differs and "has no p03" in absent
    assert [one.name for one in sets.load(tmp_path / "data")["gillett-johnson"]] == ["GJ1X"]


def as_cordeau(path):
    problem = vrppd_gpu.read(path)
    vehicle, depots = problem.fleet[0], len(problem.depots)
    limit = vehicle.max_duration if vehicle.max_duration < 1e9 else 0
    demands = (problem.delivery + problem.pickup)[:, 0]
    rows = [*problem.customers, *problem.depots]
    lines = [f"2 9 {len(problem.customers)} {depots}", *[f"{limit} {vehicle.capacity[0]}"] * depots]
    lines += ["{} {} {} 0 {}".format(row, *problem.coordinates[row], demands[row]) for row in rows]
    return "\n".join(lines)


def test_clones_with_the_published_faults_yield_every_set(shared, tmp_path):
    data, clones = shared / "data", tmp_path / "clones"
    for name in ("x-cvrp", "x-backhaul", "x-mixed-fleet", "belgium"):
        for path in (data / name).iterdir():
            put(clones / name / path.name, path.read_text())
    for entry in manifest.entries():
        source = data / entry.file
        if entry.set == "gillett-johnson-mixed" and entry.instance.endswith("T"):
            real = data / "cordeau" / f"p{entry.instance[2:-1]:0>2}"
            put(clones / real.name, real.read_text() if real.is_file() else as_cordeau(source))
        elif not entry.set.startswith(("x-", "belgium", "gillett")):
            broken = data / "broken" / source.name
            text = (broken if broken.is_file() else source).read_text()
            if entry.instance in ("CMT9", "CMT10"):
                text = text.replace("DISTANCE : 200", "DISTANCE : 180")
            padded = entry.set == "salhi-nagy-mixed" and len(entry.instance) == 5
            put(clones / "lkh" / source.name.replace("CMT", "CMT" + "0" * padded), text)

    flags = [f"--{name}={clones}" for name in ("lkh3", "pyvrp", "mdvrp")]
    assert prepare_data.main([*flags, f"--data={tmp_path / 'data'}"]) == 0

    prepared = {entry.set for entry in manifest.entries()}

    def facts(folder):
        return [
            (
                one.set,
                one.name,
                one.best_known,
                one.paper_scale,
                manifest.digest(one.path.read_text()),
            )
            for instances in sets.load(folder).values()
            for one in instances
            if one.set in prepared
        ]

    assert facts(tmp_path / "data") == facts(data)
