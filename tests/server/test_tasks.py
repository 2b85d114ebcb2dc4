import json
import threading

import pytest

from benchmarks.serve import make_day
from vrppd_gpu.api import vroom
from vrppd_gpu.server import tasks
from vrppd_gpu.server.errors import Failure, RequestError
from vrppd_gpu.server.settings import ServerSettings


def solve(options, **settings):
    body = json.dumps(make_day(1, 50, 1) | {"options": options}).encode()
    return json.loads(tasks.solve(ServerSettings(threads=4, **settings), body, threading.Event()))


@pytest.mark.parametrize(
    ("options", "settings", "seconds", "threads"),
    [
        ({}, {}, 1, 4),
        ({"x": 0, "t": 64}, {"max_seconds": 0.5}, 0.5, 4),
        ({"l": 7, "t": 2}, {}, 7, 2),
    ],
)
def test_the_options_set_the_search_within_the_limits(
    monkeypatch, options, settings, seconds, threads
):
    monkeypatch.setattr(
        vroom, "solve_vroom", lambda _, **given: [given["seconds"], given["threads"]]
    )
    assert solve(options, **settings) == [seconds, threads]


def test_a_fault_is_logged_and_not_shown_to_the_client(monkeypatch, capsys):
    monkeypatch.setattr(vroom, "solve_vroom", lambda *_, **__: {}["secret"])
    with pytest.raises(RequestError) as error:
        solve({})
    assert error.value.failure is Failure.INTERNAL and "secret" not in error.value.message
    assert "KeyError: 'secret'" in capsys.readouterr().err
