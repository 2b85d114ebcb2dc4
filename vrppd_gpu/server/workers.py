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
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, NoReturn, Protocol

from vrppd_gpu.server.errors import Failure, RequestError

SECONDS_TO_STOP = 3.0  # a worker that takes longer to give up its task is replaced
_STOP = None

log = logging.getLogger("vrppd")


@dataclass
class Channel:
    """How a task and the server talk while the task runs."""

    report: Callable[[Any], None] = lambda _: None  # sends the task's watcher an interim result
    stop: threading.Event = field(default_factory=threading.Event)  # asks the task to end
    is_last: bool = False  # the task sets it to have its worker replaced afterwards


Task = Callable[[Channel], Any]  # it runs in a worker, and may raise RequestError


class Watcher(Protocol):
    """Follows a task from the server's process."""

    def started(self, stop: Callable[[], None], /) -> None:
        """Is told that a worker has the task. After `stop`, the task still gives its result."""

    def reported(self, interim: Any, /) -> None: ...


class _Message(Enum):
    INTERIM = auto()
    RESULT = auto()
    LAST_RESULT = auto()


class Pool:
    """Workers that take tasks in order of arrival. One that ends is replaced."""

    def __init__(self, size: int, prepare: Task, after: "Pool | None" = None) -> None:
        """With `after`, the workers start once that pool's first has been prepared."""
        self._size, self._prepare, self._after = size, prepare, after
        self.waiting = 0  # tasks that have no worker yet
        self.on_replace: Callable[[], None] = lambda: None
        self._prepared: set[Worker] = set()
        self._idle: asyncio.Queue[Worker] = asyncio.Queue()
        self._first, self.started = asyncio.Event(), asyncio.Event()
        self._closed = False

    @property
    def is_ready(self) -> bool:
        return self.started.is_set() and bool(self._prepared)

    @property
    def ready(self) -> int:
        return len(self._prepared)

    @property
    def busy(self) -> int:
        return sum(worker.is_busy for worker in self._prepared)

    def start(self, group: asyncio.TaskGroup) -> list[asyncio.Task[None]]:
        """Starts the workers, each in a task that keeps it. The task fails if `prepare` does."""
        return [group.create_task(self._keep_worker(number)) for number in range(self._size)]

    async def run(self, task: Task, watcher: Watcher | None = None) -> Any:
        """Runs a task in the next idle worker, and returns its result. Cancelling stops it."""
        self.waiting += 1
        try:
            while (worker := await self._idle.get()) not in self._prepared:
                pass
        finally:
            self.waiting -= 1
        if self._closed:
            self._idle.put_nowait(worker)
            raise RequestError(Failure.UNAVAILABLE, "the server is shutting down")
        result = worker.submit(task, watcher)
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
        if self._after:
            await self._after._first.wait()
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
            self.on_replace()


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
        self._watcher: Watcher | None = None
        self.receiving = asyncio.create_task(self._receive(on_end))

    @property
    def is_busy(self) -> bool:
        return self._result is not None

    def submit(self, task: Task, watcher: Watcher | None = None) -> asyncio.Future[Any]:
        """Sends a task. The future will hold what the task returns, or its RequestError."""
        self._result = asyncio.get_running_loop().create_future()
        self._watcher = watcher
        self._sender.submit(self._pipe.send, task)
        if watcher:
            watcher.started(partial(self._stop_if_running, self._result))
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

    def _stop_if_running(self, result: asyncio.Future[Any]) -> None:
        if result is self._result:  # or the worker has gone on to another client's task
            self.stop()

    async def _receive(self, on_end: Callable[["Worker"], None]) -> None:
        last = RequestError(Failure.INTERNAL, "the solver's process ended unexpectedly")
        with suppress(EOFError, OSError):
            while True:
                kind, value = await asyncio.wrap_future(self._receiver.submit(self._pipe.recv))
                if kind is _Message.LAST_RESULT:
                    last = value
                    break
                if kind is _Message.RESULT:
                    self._finish(value)
                elif self._watcher:
                    self._watcher.reported(value)
        on_end(self)
        self._finish(last)

    def _finish(self, result: Any) -> None:
        if self._result and not self._result.done():
            self._result.set_result(result)
        self._result = self._watcher = None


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
        _run(server, *tasks.get())


def _run(server: Connection, task: Task, stop: threading.Event) -> None:
    def send(kind: _Message, value: Any) -> None:
        with suppress(ConnectionError):
            server.send((kind, value))

    channel = Channel(partial(send, _Message.INTERIM), stop)
    try:
        result = task(channel)
    except RequestError as error:
        result = error
    send(_Message.LAST_RESULT if channel.is_last else _Message.RESULT, result)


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
