"""Searches in the background: through a real server, and their limits with a stand-in pool."""

import asyncio
import json

import pytest

from benchmarks.harness.requests import faults
from tests.server.rig import ENDLESS, SHORT, TOKEN, ask, eventually, job, metrics, post
from vrppd_gpu.server.errors import RequestError
from vrppd_gpu.server.jobs import Jobs
from vrppd_gpu.server.settings import ServerSettings


def ended(server, path):
    eventually(lambda: ask(server, "GET", path)[1]["status"] not in ("waiting", "running"))
    return ask(server, "GET", path)[1]


def test_a_job_shows_its_best_plan_and_keeps_it_when_it_is_cancelled(server):
    with job(server) as path:
        first = eventually(lambda: ask(server, "GET", path)[1]["plan"])
        status, last = ask(server, "DELETE", path)
        assert (status, last["status"], last["error"]) == (200, "cancelled", None)
        assert faults(ENDLESS, first) == faults(ENDLESS, last["plan"]) == []
        assert last["plan"]["summary"]["cost"] <= first["summary"]["cost"]
        assert ask(server, "GET", path) == ask(server, "DELETE", path) == (200, last)


def test_cancelling_a_job_that_waits_leaves_the_running_one(server):
    with job(server) as running, job(server) as waiting:
        assert ask(server, "GET", waiting)[1]["status"] == "waiting"
        state = ask(server, "DELETE", waiting)[1]
        assert (state["status"], state["plan"]) == ("cancelled", None)
        assert ask(server, "GET", running)[1]["status"] == "running"


def test_a_job_with_no_time_limit_gets_the_plan_of_a_plain_request(server):
    day = SHORT | {"options": {}}
    with job(server, day) as path:
        state = ended(server, path)
    assert state["status"] == "done" and faults(day, state["plan"]) == []


def test_a_job_with_a_fault_fails_and_names_it(server):
    with job(server, SHORT | {"jobs": [{"id": 1, "location_index": 99}]}) as path:
        state = ended(server, path)
    assert (state["status"], state["plan"], state["error"]["code"]) == ("failed", None, 2)
    assert "jobs[0]" in state["error"]["error"]
    assert post(server, b"{", "/jobs")[0] == 400


def test_a_job_needs_its_id_and_the_token_and_its_id_is_never_shown(server):
    with job(server) as path:
        for method in ("GET", "DELETE"):
            assert server.ask(method, path)[0] == 401
            assert (
                server.ask(method, path, Authorization=TOKEN, Origin="http://a.example")[0] == 403
            )
            assert ask(server, method, path[:-1])[0] == 404
        assert ask(server, "GET", path)[1]["status"] == "running"
    shown = server.log.read_text() + json.dumps(metrics(server))
    assert "DELETE /jobs/{id}" in shown and path.removeprefix("/jobs/")[:10] not in shown


class InstantPool:
    async def run(self, task, _):
        return task()


async def finished(jobs, request_bytes=1, plan=b"{}"):
    one = jobs.start(lambda: plan, request_bytes)
    await asyncio.wait([one.search])
    return one


@pytest.mark.parametrize("limits", [{"max_jobs": 2}, {"queue_mb": 250e-6, "max_mb": 100e-6}])
def test_a_full_server_forgets_only_a_job_whose_end_has_been_read(limits):
    async def scenario():
        jobs = Jobs(ServerSettings(**limits), InstantPool())
        unread, read = [await finished(jobs, 100, b"{}".rjust(100)) for _ in range(2)]
        with pytest.raises(RequestError, match="full"):
            await finished(jobs, 100)
        read.read()
        await finished(jobs, 100)
        assert jobs.find(unread.id) is unread
        with pytest.raises(RequestError, match="no such job"):
            jobs.find(read.id)

    asyncio.run(scenario())


def test_a_job_is_forgotten_some_time_after_its_end():
    async def scenario():
        jobs = Jobs(ServerSettings(job_minutes=1e-6), InstantPool())
        one = await finished(jobs)
        await asyncio.sleep(0.01)
        with pytest.raises(RequestError, match="no such job"):
            jobs.find(one.id)

    asyncio.run(scenario())
