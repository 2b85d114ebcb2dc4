import threading
import time

from vrppd_gpu.runtime.budget import OTHER, Profiler


def test_the_rest_is_what_the_stepping_thread_does_between_its_phases(monkeypatch):
    clock = [0]
    monkeypatch.setattr(time, "thread_time", lambda: clock[0])
    watch = Profiler()

    def work(phase, seconds):
        with watch.phase(phase):
            clock[0] += seconds

    watch.start()
    clock[0] += 1
    with watch.phase("construction"):
        work("nested", 10)
        clock[0] += 100
    worker = threading.Thread(target=work, args=("local search", 2))  # while this thread works too
    worker.start()
    worker.join()
    watch.stop()
    assert watch.seconds[OTHER] == 1 + 2
