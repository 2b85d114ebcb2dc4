import json
import math
from types import SimpleNamespace

import pytest

from benchmarks.harness.requests import make_day
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.api import vroom
from vrppd_gpu.devices import choice
from vrppd_gpu.formats.roads import router
from vrppd_gpu.formats.vroom import reply
from vrppd_gpu.server import tasks
from vrppd_gpu.server.body import Body
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.settings import ServerSettings
from vrppd_gpu.server.workers import Channel


def run(work, options=None, channel=None, **settings):
    body = Body(json.dumps(make_day(1, 5) | {"options": options}).encode())
    return json.loads(work(ServerSettings(threads=4, **settings), body, channel or Channel()))


@pytest.mark.parametrize(
    ("work", "options", "whole_time"),
    [(tasks.solve, {"l": 600}, None), (tasks.search, {"l": 600}, True), (tasks.search, {}, False)],
)
def test_the_limits_are_ceilings_and_only_a_job_with_a_limit_uses_all_its_time(
    monkeypatch, work, options, whole_time
):
    keys = "seconds", "threads", "whole_time"
    monkeypatch.setattr(vroom, "solve_vroom", lambda _, **given: [*map(given.get, keys)])
    assert run(work, options, max_seconds=7) == [7, 4, whole_time]


def test_valhalla_reaches_the_router(monkeypatch):
    monkeypatch.setattr(tasks, "_opened", tasks._opened.__wrapped__)
    monkeypatch.setattr(router, "open_router", lambda *_, valhalla: valhalla)
    monkeypatch.setattr(vroom, "solve_vroom", lambda _, **given: given["router"])
    assert run(tasks.solve, valhalla=["truck=URL"]) == ["truck=URL"]


def test_a_fault_is_logged_and_not_shown_to_the_client(monkeypatch, capsys):
    monkeypatch.setattr(vroom, "solve_vroom", lambda *_, **__: {}["secret"])
    with pytest.raises(RequestError) as error:
        run(tasks.solve)
    assert error.value.failure is Failure.INTERNAL and "secret" not in error.value.message
    assert "KeyError: 'secret'" in capsys.readouterr().err


def test_a_job_reports_its_first_plan_and_then_a_better_one_at_most_once_a_second(monkeypatch):
    monkeypatch.setattr(reply, "reply", lambda result: result)
    reported = []
    reporter = tasks.PlanReporter(lambda plan: reported.append(json.loads(plan)))
    for now, cost in [(0.1, math.inf), (0.2, 9), (0.5, 8), (1.1, 7), (1.3, 7), (5, 7), (6, 6)]:
        monkeypatch.setattr(tasks, "time", SimpleNamespace(monotonic=lambda now=now: now))
        reporter(SimpleNamespace(best_cost=cost, result=lambda cost=cost: cost))
    assert reported == [9, 7, 6]


@pytest.fixture
def cupy(monkeypatch):
    """A stand-in GPU, which each request opens. It counts its self-checks."""
    cupy = checks.plug_in(monkeypatch, StrictCupy())
    cupy.self_checks = []
    monkeypatch.setattr(choice, "_has_passed", {})
    monkeypatch.setattr(choice, "check_device", cupy.self_checks.append)
    return cupy


@pytest.mark.parametrize(("replaceable_from", "is_replaced"), [(0, True), (math.inf, False)])
def test_a_gpu_is_checked_once_and_its_worker_is_replaced_when_it_fails(
    cupy, monkeypatch, replaceable_from, is_replaced
):
    monkeypatch.setattr(tasks, "_replaceable_from", replaceable_from)
    monkeypatch.setattr(vroom, "solve_vroom", lambda *_, **__: choice.open_gpu(None, None).name)
    channel = Channel()
    assert [run(tasks.solve, channel=channel) for _ in range(3)] == ["cuda"] * 3
    assert len(cupy.self_checks) == 1 and not channel.is_last
    cupy.fails_after = -1
    run(tasks.solve, channel=channel)
    assert channel.is_last == is_replaced
