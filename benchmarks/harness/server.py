"""Starts `vrppd serve` or `vrppd ui` on loopback, and sends it requests."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from typing import Any

import psutil


@dataclass
class Server:
    process: "subprocess.Popen[str]"
    port: int

    def send(self, method: str, path: str, body: Any = None, **headers: str) -> HTTPConnection:
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, path, json.dumps(body) if type(body) is dict else body, headers)
        return connection

    def ask(self, method: str, path: str, body: Any = None, **headers: str) -> tuple[int, Any]:
        return answer(self.send(method, path, body, **headers))

    def wait_until_ready(self) -> None:
        if not any(line.startswith("Ready") for line in self.process.stdout or ()):
            raise RuntimeError(f"vrppd serve ended with status {self.process.wait()}")

    def megabytes(self) -> float:
        """Resident in the server and its workers."""
        main = psutil.Process(self.process.pid)
        return sum(one.memory_info().rss for one in (main, *main.children())) / 1e6


def answer(connection: HTTPConnection) -> tuple[int, Any]:
    with closing(connection):
        response = connection.getresponse()
        return response.status, json.load(response)


@contextmanager
def listening_server(
    *flags: str, log: Any = subprocess.DEVNULL, command: str = "serve"
) -> Iterator[Server]:
    words = [sys.executable, "-m", "vrppd_gpu", command, "--port", "0", *flags]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=log, text=True) as process:
        try:
            assert process.stdout
            if not (line := process.stdout.readline()):
                raise RuntimeError(f"vrppd {command} ended with status {process.wait()}")
            yield Server(process, int(line.rpartition(":")[2].strip("/\n")))
        finally:
            process.terminate()
