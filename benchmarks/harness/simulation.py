"""Islands in one process, with the product's own exchange, at equal iterations each."""

import pickle
from typing import NamedTuple

from vrppd_gpu.cluster.exchange import Emigrants, Exchange
from vrppd_gpu.cluster.island import Island, island_seed
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.methods import registry
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import resolve_parameters
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool


class Simulated(NamedTuple):
    finals: list[Emigrants]  # by island
    bytes_in: int  # the most that an island was sent in one exchange
    bytes_out: int  # and the most that it sent, its best plan included


def simulate(
    problem: Problem, islands: int, iterations: int, interval: int | None, seed: int, threads: int
) -> Simulated:
    """They exchange after every `interval` iterations, or never."""
    method = registry.find(registry.DEFAULT)
    parameters, exchange = resolve_parameters(method, {}), Exchange(seed)
    latest: dict[int, Emigrants] = {}
    bytes_in = bytes_out = 0
    with ThreadPool(threads) as thread_pool:
        device = CpuDevice(thread_pool)
        runs = (
            Run(
                problem,
                parameters,
                island_seed(seed, k),
                Budget(None, iterations),
                thread_pool,
                device,
            )
            for k in range(islands)
        )
        colonies = [Island(method, run) for run in runs]
        for iteration in range(iterations):
            # Migrants are chosen before any island steps, as if all worked at the same time.
            is_due = interval is not None and iteration % interval == 0
            inboxes = [exchange.immigrants(k) if is_due else [] for k in range(islands)]
            for number, (island, immigrants) in enumerate(zip(colonies, inboxes, strict=True)):
                latest[number] = island.step(immigrants)
                exchange.post(number, latest[number])
                if is_due:
                    bytes_in = max(bytes_in, len(pickle.dumps(immigrants)))
                    bytes_out = max(bytes_out, len(pickle.dumps(latest[number])))
    return Simulated(list(latest.values()), bytes_in, bytes_out)
