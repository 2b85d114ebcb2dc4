"""What /metrics tells Prometheus. No label holds anything that a client has chosen."""

from collections.abc import Mapping
from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, generate_latest

from vrppd_gpu.server.jobs import Jobs, Status
from vrppd_gpu.server.workers import Pool

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300)


class Metrics:
    def __init__(self, pools: Mapping[str, Pool], jobs: Jobs) -> None:
        self._registry = registry = CollectorRegistry()
        self._requests = Counter(
            "vrppd_requests", "Requests that have ended.", ["route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "vrppd_request_seconds",
            "The time from a request's headers to its answer.",
            ["route"],
            registry=registry,
            buckets=_SECONDS,
        )
        self._replaced = Counter(
            "vrppd_workers_replaced", "Workers that have ended.", ["pool"], registry=registry
        )
        gauge = partial(Gauge, registry=registry)
        waiting = gauge("vrppd_waiting", "Requests and jobs that wait for a worker.", ["pool"])
        ready = gauge("vrppd_workers_ready", "Workers that have started.", ["pool"])
        busy = gauge("vrppd_workers_busy", "Workers that are at work.", ["pool"])
        for name, pool in pools.items():
            for metric, attribute in ((waiting, "waiting"), (ready, "ready"), (busy, "busy")):
                metric.labels(name).set_function(partial(getattr, pool, attribute))
            pool.on_replace = self._replaced.labels(name).inc
        held = gauge("vrppd_jobs", "Jobs that the server holds.", ["status"])
        for status in Status:
            held.labels(status).set_function(partial(jobs.count, status))

    def record(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def text(self) -> bytes:
        return generate_latest(self._registry)
