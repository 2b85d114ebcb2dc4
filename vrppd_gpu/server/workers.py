"""Processes that do the server's work, so that it keeps answering whatever a request costs."""

import asyncio
import logging
import multiprocessing
import os
import pickle
import queue
import signal
import socket
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any, NoReturn

from vrppd_gpu.server.errors import Failure, RequestError

# It runs in a worker, is given an event that asks it to stop, and may raise RequestError.
Task = Callable[[threading.Event], Any]

SECONDS_TO_STOP = 3.0  # a worker that takes longer to give up its task is replaced
_LENGTH_BYTES = 8
_PIECE_BYTES = 2**18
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
        """The workers last until these tasks are cancelled. One fails if `prepare` does."""
        return [group.create_task(self._keep_worker(number)) for number in range(self._size)]

    async def run(self, task: Task) -> Any:
        """The task's result. To cancel this is to stop the task."""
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
            ours, theirs = socket.socketpair()
            with closing(Worker(*await asyncio.open_connection(sock=ours), theirs)) as worker:
                _unwrapped(await worker.submit(self._prepare))
                self._prepared.add(worker)
                self._idle.put_nowait(worker)
                self._first.set()
                if len(self._prepared) == self._size:
                    self.started.set()
                worker.on_end = self._prepared.discard
                await worker.receiving
            log.warning("a worker's process has ended, and another takes its place")


class Worker:
    """The server's end of one process, which runs one task at a time."""

    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, theirs: socket.socket
    ) -> None:
        self._reader, self._writer = reader, writer
        # Not forked, since neither threads nor CUDA survive that.
        self._process = multiprocessing.get_context("spawn").Process(target=_work, args=[theirs])
        with theirs:
            self._process.start()
        self._result: asyncio.Future[Any] | None = None
        self.on_end: Callable[[Worker], None] = lambda _: None
        self._outbox: asyncio.Queue[bytes] = asyncio.Queue()
        self._sending = asyncio.create_task(self._send())
        self.receiving = asyncio.create_task(self._receive())

    def submit(self, task: Task) -> asyncio.Future[Any]:
        """The future holds what the task returns, or its RequestError."""
        self._result = asyncio.get_running_loop().create_future()
        self._outbox.put_nowait(pickle.dumps(task))
        return self._result

    def stop(self) -> None:
        if self._result and not self._result.done():
            self._outbox.put_nowait(pickle.dumps(_STOP))
            deadline = asyncio.get_running_loop().call_later(SECONDS_TO_STOP, self._process.kill)
            self._result.add_done_callback(lambda _: deadline.cancel())

    def close(self) -> None:
        self._sending.cancel()
        self.receiving.cancel()
        self._writer.close()
        self._process.kill()
        self._process.join()

    async def _send(self) -> None:
        """In pieces, or the stream would copy a large request while everything else waits."""
        with suppress(ConnectionError):
            while True:
                rest = memoryview(await self._outbox.get())
                while rest:
                    self._writer.write(rest[:_PIECE_BYTES])
                    rest = rest[_PIECE_BYTES:]
                    await self._writer.drain()

    async def _receive(self) -> None:
        with suppress(EOFError, ConnectionError):
            while True:
                length = int.from_bytes(await self._reader.readexactly(_LENGTH_BYTES))
                self._finish(pickle.loads(await self._reader.readexactly(length)))
        self.on_end(self)
        self._finish(RequestError(Failure.INTERNAL, "the solver's process ended unexpectedly"))

    def _finish(self, result: Any) -> None:
        if self._result and not self._result.done():
            self._result.set_result(result)


def _unwrapped(result: Any) -> Any:
    if isinstance(result, RequestError):
        raise result
    return result


def _work(server: socket.socket) -> NoReturn:
    """The worker's process. Any error but a RequestError ends it, with a traceback."""
    # A terminal and systemd signal every process, but only the server knows when to end.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    tasks: queue.SimpleQueue[tuple[Task, threading.Event]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[server, tasks], daemon=True).start()
    while True:
        result = pickle.dumps(_attempt(*tasks.get()))
        with suppress(ConnectionError):
            server.sendall(len(result).to_bytes(_LENGTH_BYTES) + result)


def _attempt(task: Task, stop: threading.Event) -> Any:
    try:
        return task(stop)
    except RequestError as error:
        return error


def _listen(server: socket.socket, tasks: "queue.SimpleQueue[Any]") -> NoReturn:
    """Passes on tasks and requests to stop, and ends the process when the server is gone."""
    stop = threading.Event()
    with suppress(EOFError, pickle.UnpicklingError, ConnectionError), server.makefile("rb") as file:
        while True:
            if (message := pickle.load(file)) is _STOP:
                stop.set()
            else:
                tasks.put((message, stop := threading.Event()))
    os._exit(0)
