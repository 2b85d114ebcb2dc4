"""Processes that do the server's work, so that it keeps answering whatever a request costs."""

import asyncio
import logging
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from vrppd_gpu.server.errors import Failure, RequestError

# It runs in a worker, is given an event that asks it to stop, and may raise RequestError.
Task = Callable[[threading.Event], Any]

SECONDS_TO_STOP = 3.0  # a worker that takes longer to give up its task is replaced
_STOP = None

log = logging.getLogger("vrppd")


class Pool:
    """Workers that take tasks in order of arrival. One that ends is replaced."""

    def __init__(self, size: int, prepare: Task) -> None:
        self._size, self._prepare = size, prepare
        self._prepared: set[Worker] = set()
        self._idle: asyncio.Queue[Worker] = asyncio.Queue()
        self._first, self.started = asyncio.Event(), asyncio.Event()
        self._closed = False

    @property
    def is_ready(self) -> bool:
        return self.started.is_set() and bool(self._prepared)

    def start(self, group: asyncio.TaskGroup) -> list[asyncio.Task[None]]:
        """Starts the workers, each in a task that keeps it. The task fails if `prepare` does."""
        return [group.create_task(self._keep_worker(number)) for number in range(self._size)]

    async def run(self, task: Task) -> Any:
        """Runs a task in the next idle worker, and returns its result. Cancelling stops it."""
        while (worker := await self._idle.get()) not in self._prepared:
            pass
        if self._closed:
            self._idle.put_nowait(worker)
            raise RequestError(Failure.UNAVAILABLE, "the server is shutting down")
        result = worker.submit(task)
        result.add_done_callback(lambda _: self._release(worker))
        try:
            return _unwrapped(await asyncio.shield(result))
        except asyncio.CancelledError:
            if not result.done():
                worker.stop()
            raise

    def close(self) -> None:
        """Asks the running tasks to stop, and refuses those that wait."""
        self._closed = True
        for worker in self._prepared:
            worker.stop()

    def _release(self, worker: "Worker") -> None:
        if worker in self._prepared:
            self._idle.put_nowait(worker)

    async def _keep_worker(self, number: int) -> None:
        if number:
            await self._first.wait()  # it compiles the code and prepares the map for the others
        while True:
            with closing(Worker(on_end=self._prepared.discard)) as worker:
                _unwrapped(await worker.submit(self._prepare))
                self._prepared.add(worker)
                self._idle.put_nowait(worker)
                self._first.set()
                if len(self._prepared) == self._size:
                    self.started.set()
                await worker.receiving
            log.warning("a worker's process has ended, and another takes its place")


class Worker:
    """The server's end of one process, which runs one task at a time."""

    def __init__(self, on_end: Callable[["Worker"], None]) -> None:
        context = multiprocessing.get_context("spawn")  # neither threads nor CUDA survive a fork
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_work, args=[theirs])
        with theirs:
            self._process.start()
        # The pipe blocks, so each direction has a thread. One sender keeps the messages in order.
        self._sender, self._receiver = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._result: asyncio.Future[Any] | None = None
        self.receiving = asyncio.create_task(self._receive(on_end))

    def submit(self, task: Task) -> asyncio.Future[Any]:
        """Sends a task. The future will hold what the task returns, or its RequestError."""
        self._result = asyncio.get_running_loop().create_future()
        self._sender.submit(self._pipe.send, task)
        return self._result

    def stop(self) -> None:
        if self._result and not self._result.done():
            self._sender.submit(self._pipe.send, _STOP)
            deadline = asyncio.get_running_loop().call_later(SECONDS_TO_STOP, self._process.kill)
            self._result.add_done_callback(lambda _: deadline.cancel())

    def close(self) -> None:
        self.receiving.cancel()
        self._process.kill()
        self._process.join()
        self._sender.shutdown()
        self._receiver.shutdown()
        self._pipe.close()

    async def _receive(self, on_end: Callable[["Worker"], None]) -> None:
        with suppress(EOFError, OSError):
            while True:
                self._finish(await asyncio.wrap_future(self._receiver.submit(self._pipe.recv)))
        on_end(self)
        self._finish(RequestError(Failure.INTERNAL, "the solver's process ended unexpectedly"))

    def _finish(self, result: Any) -> None:
        if self._result and not self._result.done():
            self._result.set_result(result)


def _unwrapped(result: Any) -> Any:
    if isinstance(result, RequestError):
        raise result
    return result


def _work(server: Connection) -> NoReturn:
    """Runs tasks in a worker's process. Any error but a RequestError ends it, with a traceback."""
    # A terminal and systemd signal every process, but only the server knows when to end.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    tasks: queue.SimpleQueue[tuple[Task, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[server, tasks], daemon=True).start()
    while True:
        result = _attempt(*tasks.get())
        with suppress(ConnectionError):
            server.send(result)


def _attempt(task: Task, stop: threading.Event) -> Any:
    try:
        return task(stop)
    except RequestError as error:
        return error


def _listen(server: Connection, tasks: "queue.SimpleQueue[Any]") -> NoReturn:
    """Passes on tasks and requests to stop, and ends the process when the server is gone."""
    stop = threading.Event()
    with suppress(EOFError, OSError):
        while True:
            if (message := server.recv()) is _STOP:
                stop.set()
            else:
                tasks.put((message, stop := threading.Event()))
    os._exit(0)
