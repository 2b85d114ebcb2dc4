import time
from contextlib import closing, contextmanager

from benchmarks.harness.requests import make_day
from benchmarks.harness.server import answer

TOKEN = "open-sesame"
SHORT, LARGE = make_day(0, 12, 0.05), make_day(0, 60, 0.05)
ENDLESS = make_day(0, 30, 600)  # as a job, which uses all of its time


def send(server, body, path="/"):
    return server.send("POST", path, body, Authorization=f"Bearer {TOKEN}")


def post(server, body, path="/"):
    return answer(send(server, body, path))


def ask(server, method, path):
    return server.ask(method, path, Authorization=TOKEN)


@contextmanager
def job(server, day=ENDLESS):
    """Starts a job, gives its path, and cancels it afterwards."""
    status, state = post(server, day, "/jobs")
    assert status == 202
    try:
        yield f"/jobs/{state['id']}"
    finally:
        ask(server, "DELETE", f"/jobs/{state['id']}")


def metrics(server):
    connection = server.send("GET", "/metrics", Authorization=TOKEN)
    with closing(connection):
        lines = connection.getresponse().read().decode().splitlines()
    return dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))


def wait_until_queued(server, count):
    eventually(lambda: metrics(server)['vrppd_waiting{pool="large"}'] == f"{count}.0")


def eventually(condition):
    for _ in range(600):
        if result := condition():
            return result
        time.sleep(0.05)
    raise AssertionError("it never happened")
