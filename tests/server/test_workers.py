"""The pool, with small tasks in real processes."""

import asyncio
import os
from contextlib import asynccontextmanager

import psutil
import pytest

from tests.server.tasks import (
    ask_to_be_replaced,
    crash,
    ignore_the_stop,
    own_pid,
    refuse,
    wait_for_the_stop,
)
from vrppd_gpu.server import workers
from vrppd_gpu.server.errors import Failure, RequestError


@asynccontextmanager
async def started(size=1, prepare=own_pid):
    pool = workers.Pool(size, prepare)
    async with asyncio.timeout(120), asyncio.TaskGroup() as group:
        keepers = pool.start(group)
        await pool.started.wait()
        yield pool
        for keeper in keepers:
            keeper.cancel()


async def running(pool, task):
    result = asyncio.create_task(pool.run(task))
    await asyncio.sleep(0)
    return result


@pytest.mark.parametrize(("task", "is_kept"), [(wait_for_the_stop, True), (ignore_the_stop, False)])
def test_a_cancelled_task_is_stopped_or_else_its_worker_is_replaced(monkeypatch, task, is_kept):
    monkeypatch.setattr(workers, "SECONDS_TO_STOP", 60 if is_kept else 0.01)

    async def scenario():
        async with started() as pool:
            before = await pool.run(own_pid)
            (await running(pool, task)).cancel()
            return before, await pool.run(own_pid)

    before, after = asyncio.run(scenario())
    assert before != os.getpid() and (before == after) == is_kept


def test_a_crash_costs_only_its_own_request():
    async def scenario():
        async with started() as pool:
            return await asyncio.gather(*map(pool.run, (crash, own_pid)), return_exceptions=True)

    error, pid = asyncio.run(scenario())
    assert error.failure is Failure.INTERNAL and pid > 0


def test_a_worker_that_asks_to_be_replaced_answers_first_and_takes_no_other_task():
    async def scenario():
        async with started() as pool:
            return await asyncio.gather(*map(pool.run, (own_pid, ask_to_be_replaced, own_pid)))

    first, asking, following = asyncio.run(scenario())
    assert first == asking != following > 0


def test_a_worker_that_is_killed_while_idle_is_replaced():
    async def scenario():
        async with started() as pool:
            psutil.Process(before := await pool.run(own_pid)).kill()
            while pool.is_ready:
                await asyncio.sleep(0.01)
            return before, await pool.run(own_pid)

    before, after = asyncio.run(scenario())
    assert before != after


def test_closing_stops_the_running_tasks_and_refuses_the_rest():
    async def scenario():
        async with started(size=2) as pool:
            results = [await running(pool, wait_for_the_stop) for _ in range(4)]
            pool.close()
            return await asyncio.gather(*results, return_exceptions=True)

    first, second, *refused = asyncio.run(scenario())
    assert first != second and min(first, second) > 0
    assert [error.failure for error in refused] == [Failure.UNAVAILABLE] * 2


def test_a_worker_that_cannot_be_prepared_ends_the_pool():
    async def scenario():
        async with started(prepare=refuse):
            pass

    with pytest.raises(ExceptionGroup) as errors:
        asyncio.run(scenario())
    assert errors.group_contains(RequestError, match="no such map")
