import shutil
import threading
from functools import partial
from pathlib import Path

import pytest

import vrppd_gpu
from tests.api import toy
from tests.api.toy import TOUR
from vrppd_gpu import InputError
from vrppd_gpu.api import checkpoint

SAMPLE = Path(__file__).parent / "samples/toy-v1.checkpoint"  # of TOUR, after 20 iterations

solve = partial(vrppd_gpu.solve, method="toy", device="cpu", threads=1)


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    toy.install(monkeypatch)


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path / "run.checkpoint"))


def trajectory(result):
    return result.routes, [(now.iteration, now.best_cost, now.mean_cost) for now in result.history]


def test_a_checkpoint_of_version_1_is_taken_further(saved):
    seen = []
    result = solve(TOUR, iterations=30, checkpoint=saved, progress=seen.append)
    assert [now.iteration for now in seen] == list(range(21, 31))
    assert result.cost <= result.history[19].best_cost


def test_a_run_stopped_in_mid_iteration_resumes_to_the_unbroken_plan(monkeypatch, tmp_path):
    unbroken, stop, path = solve(TOUR, iterations=40), threading.Event(), tmp_path / "run"
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(checkpoint, "MOST_TIME_SAVING", 1e9)
    toy.install(monkeypatch, lambda run: run.budget.iteration == 7 and stop.set())
    solve(TOUR, iterations=40, checkpoint=path, stop=stop)
    seen = []
    resumed = solve(TOUR, iterations=40, checkpoint=path, progress=seen.append)
    assert seen[0].iteration == 8
    assert trajectory(resumed) == trajectory(unbroken)


def test_a_finished_run_gives_its_plan_again_without_searching(tmp_path):
    first = solve(TOUR, iterations=15, checkpoint=tmp_path / "run")
    again = solve(TOUR, iterations=15, checkpoint=tmp_path / "run", progress=pytest.fail)
    assert trajectory(again) == trajectory(first)


def test_the_time_already_spent_counts(saved):
    assert solve(TOUR, seconds=1e-5, checkpoint=saved).iterations == 20


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"capacity": 2}, "of another problem"),
        ({"rounding": "nearest"}, "of another problem"),
        ({"trips": 2}, "of another problem"),
        ({"fewest_vehicles": True}, "of another problem"),
        ({"balance": True}, "of another problem"),
        ({"start": [[1, 2]], "now": 3}, "of another problem"),
        ({"pheromone_rule": max}, "made with pheromone_rule unset, and this run has max"),
        ({"seed": 2}, "made with seed 1, and this run has 2"),
        ({"parameters": {"heat": 1}}, r"made with heat 0\.5, and this run has 1"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused_and_kept(saved, keywords, message):
    with pytest.raises(InputError, match=message):
        solve(TOUR, checkpoint=saved, **keywords)
    assert saved.read_bytes() == SAMPLE.read_bytes()


def test_any_damage_is_refused_and_left_as_it_is(saved):
    whole = SAMPLE.read_bytes()
    places = [*range(24), *range(24, len(whole), 97)]
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    for damaged in (*flipped, *(whole[:at] for at in places), whole + b"\0"):
        saved.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            solve(TOUR, checkpoint=saved)
        assert saved.read_bytes() == damaged


def test_a_newer_format_is_refused_as_such(saved):
    saved.write_bytes(SAMPLE.read_bytes().replace(b"checkpoint 1\n", b"checkpoint 99\n"))
    with pytest.raises(InputError, match="newer version"):
        solve(TOUR, checkpoint=saved)


def test_each_later_migration_runs_once_and_in_order(saved, monkeypatch):
    ran = []

    def forget_heat(run, state):
        ran.append("first")
        del run["settings"]["parameters"]["heat"]

    migrations = [*checkpoint.MIGRATIONS, forget_heat]
    monkeypatch.setattr(checkpoint, "MIGRATIONS", migrations)
    settings = {"checkpoint": saved, "parameters": {"heat": 1}}
    assert len(solve(TOUR, iterations=21, **settings).history) == 21
    migrations.append(lambda run, state: ran.append("second"))
    for iterations in (22, 23):
        assert len(solve(TOUR, iterations=iterations, **settings).history) == iterations
    assert ran == ["first", "second"]
    saved.write_bytes(SAMPLE.read_bytes())
    solve(TOUR, iterations=21, **settings)
    assert ran == ["first", "second"] * 2


def test_a_path_that_cannot_be_written_is_refused_before_the_search(tmp_path):
    with pytest.raises(InputError, match="no folder"):
        solve(TOUR, checkpoint=tmp_path / "gone" / "run", progress=pytest.fail)


def test_a_save_that_fails_later_costs_one_warning_and_not_the_plan(monkeypatch, tmp_path):
    folder = tmp_path / "going"
    folder.mkdir()
    toy.install(monkeypatch, lambda run: shutil.rmtree(folder, ignore_errors=True))
    with pytest.warns(RuntimeWarning, match="checkpoint failed") as warnings:
        assert solve(TOUR, iterations=5, checkpoint=folder / "run").iterations == 5
    assert len(warnings) == 1
