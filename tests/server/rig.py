import time

from benchmarks.serve import answer, make_day

TOKEN = "open-sesame"
SHORT, ENDLESS = make_day(0, 12, 0.05), make_day(0, 12, 600)


def send(server, body, path="/"):
    return server.send("POST", path, body, Authorization=f"Bearer {TOKEN}")


def post(server, body, path="/"):
    return answer(send(server, body, path))


def eventually(condition):
    for _ in range(600):
        if result := condition():
            return result
        time.sleep(0.05)
    raise AssertionError("it never happened")
