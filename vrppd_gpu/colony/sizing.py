"""How a budget is spent: how many ants there are, in how many regions, and for how many steps.

Work is counted in the steps that one CPU thread takes. Depth is the steps that a plan gets in the
run for each customer.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.grouping import MOST_STOPS, region_count
from vrppd_gpu.colony.partition import STRETCH
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.subproblems import most_pairs
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.rebuilding import STOPS_PER_STEP, Work
from vrppd_gpu.devices.runners import ByDevice, Runners
from vrppd_gpu.runtime.run import Run

MOST_WHOLE = 1200  # customers; a larger problem is always divided into regions
MOST_REGIONS = 512
HOST_BYTES = 2**30  # for the ants' plans
BYTES_PER_STOP = 24  # of an ant's plans, its routes' costs and its priorities
USUAL_ITERATIONS = 100  # of an island, which is not told its share
GUESSED_RATE = 5e5  # steps a second on one core, until they are measured
SEGMENTS_PER_STEP = 40  # that many on a route take as long as the rest of a step
HARD_SEGMENTS = 12  # the full variant's rules take about as long as that many more
LONGEST_ROUTE = 800  # stops; the far parts of a longer one are contracted


@dataclass(frozen=True)
class SizingParameters:
    fewest_steps: int = 32  # of an ant in a generation
    many_ants: int = 6  # from this many that run at one time, a colony has many
    fewest_generations: int = 10
    longest_generation: float = 0.5  # seconds
    rule_ants: int = 4  # in a region, so that a user's pheromone rule has something to act on
    # While the problem is whole.
    generations: int = 200  # in a run that is limited by time,
    shortest_generation: float = 0.025  # unless they would last fewer seconds than this
    ample_depth: float = 10_000  # past this, more ants pay better than more steps,
    width_power: float = 0.7  # and each thread has this power of the ratio
    most_thread_ants: int = 64
    # While it is divided into regions.
    turn_generations: int = 100  # in a timed run whose threads take several regions in turn
    shortest_cycle: int = 15  # steps for each stop
    longest_cycle: int = 400
    # More generations pay, but the ants wait between them. So a timed run has at most the square
    # root of this many times those that would fill it with waiting.
    waiting_factor: float = 15


SIZING = SizingParameters()


class ColonyLayout(NamedTuple):
    """The colony's size in one generation."""

    ants: ByDevice[int]
    regions: int  # at most
    work: float
    depth: float


def most_whole(scaled: ScaledProblem) -> int:
    """The customers that one region may hold, if they are the whole problem."""
    return min(MOST_WHOLE, math.isqrt(most_pairs(scaled)))


def _step_cost(first: EvaluatedPlan) -> float:
    """Estimates how many times as long a step takes as on a plain problem."""
    tables = first.scaled.tables
    stops = min(len(first.tour) / max(len(first.vehicle_types), 1), LONGEST_ROUTE)
    segments = (2 if tables.features.windows else 0) + (1 if tables.features.load_segments else 0)
    segments += 0 if tables.can_contract else HARD_SEGMENTS
    return max(segments * stops / SEGMENTS_PER_STEP, 1.0)


def _counted_work(effort: int, customers: int) -> float:
    """The steps of a thread in one generation of a plain problem, if iterations are counted."""
    return effort * 1.5 * min(max(customers, 30), 300)


def iteration_seconds(run: Run) -> float:
    """Estimates how long a generation takes on the CPU, if iterations are counted."""
    work = _counted_work(run.parameters["effort"], len(run.problem.customers))
    turns = math.ceil((run.ants or 1) / run.thread_pool.threads)
    return max(run.parameters["steps"] * turns or work, SIZING.fewest_steps * turns) / GUESSED_RATE


class Sizing:
    """Sizes the colony and its generations. Only a run that counts no iterations reads a clock."""

    def __init__(self, run: Run, first: EvaluatedPlan, runners: Runners) -> None:
        self._run, self._runners, self._scaled = run, runners, first.scaled
        self._customers = first.scaled.size - first.scaled.depots
        self._step_cost = _step_cost(first)
        # Steps a second, of one thread and of the whole GPU. They are 0 until they are measured.
        self._rates = ByDevice(0.0, 0.0)
        self._host_seconds = 0.0  # between two generations
        self._idle_since: float | None = None  # when the ants last stopped
        self.generation_share = 0.0  # of a timed run, that the last generation took

    def measure(
        self, layout: ColonyLayout, done: ByDevice[Work], width: int, started: float
    ) -> None:
        """Takes in what a generation has just done in regions of this width, and when it began."""
        if not self._run.budget.is_timed:
            return

        def rate(work: Work, old: float) -> float:
            steps = work.steps + work.ants * width / STOPS_PER_STEP
            return _smoothed(old, steps / work.seconds) if work.seconds else old

        if self._idle_since is not None:  # an island's clock may have been set back
            self._host_seconds = _smoothed(self._host_seconds, max(started - self._idle_since, 0))
        self._idle_since = self._run.budget.elapsed
        self._rates = ByDevice(*map(rate, done, self._rates))
        self.generation_share = (layout.work / self._rate + self._host_seconds) / self._seconds

    @property
    def is_measured(self) -> bool:
        return any(self._rates)

    @property
    def has_many_ants(self) -> bool:
        """Whether many ants run at one time, as a user asks or as the cores at hand allow."""
        return (self._run.ants or sum(self._cores(self._ants(1, 1, 1)))) >= SIZING.many_ants

    def steps(self, layout: ColonyLayout) -> ByDevice[int]:
        """The steps of each ant on each device, such that the two finish together."""
        if steps := self._run.parameters["steps"]:
            return ByDevice(steps, steps)
        work = layout.work
        if self._run.budget.is_timed and not self.is_measured:
            work /= 8  # a short generation gives a plan early, and measures the rates
        shares = zip(self._cores(layout.ants), layout.ants, strict=True)
        steps = (round(work * cores / max(ants, 1)) for cores, ants in shares)
        return ByDevice(*(max(own, SIZING.fewest_steps) for own in steps))

    def whole(self, ants: ByDevice[int] | None) -> ColonyLayout:
        """The layout for the whole problem, with these ants or else as many as suit the budget."""
        seconds = max(self._seconds / SIZING.generations, SIZING.shortest_generation)
        if ants is None:
            depth = self._total_work / self._customers
            width = round((depth / SIZING.ample_depth) ** SIZING.width_power)
            ants = self._ants(min(max(width, 1), SIZING.most_thread_ants), 1, self._customers)
        return self._layout(ants, 1, self._work(seconds))

    def decomposed(self, plan: EvaluatedPlan, size: int, cycles: int) -> ColonyLayout:
        """The layout for regions of about this size, where each customer gets so many cycles."""
        cores = sum(self._cores(self._ants(1, 1, size)))
        available = region_count(plan, size)
        largest = min(self._customers / available, STRETCH * size)  # a larger one is contracted
        if not self._scaled.tables.can_contract:
            largest = max(largest, min(len(plan.tour) / available, MOST_STOPS))
        depth = self._total_work * min(cores, available) / self._customers
        steps = largest * np.clip(depth / cycles, SIZING.shortest_cycle, SIZING.longest_cycle)
        # Each thread takes several regions in turn, to pay for the work between generations.
        aim = self._work(self._seconds / SIZING.turn_generations)
        turns = max(int(min(aim / steps, available / cores)), 1)
        regions = min(MOST_REGIONS, most_pairs(self._scaled) / (largest + self._scaled.depots) ** 2)
        regions = max(int(min(regions, math.ceil(available), self._run.ants or cores * turns)), 1)
        ants = self._ants(turns, regions, largest)
        per_region = SIZING.rule_ants if self._run.pheromone_rule else 1
        regions = max(min(regions, sum(ants) // per_region), 1)
        work = steps * (sum(ants) / cores if self._run.ants else turns)
        waiting = self._host_seconds * (self._run.budget.seconds or 0)
        shortest = math.sqrt(waiting / SIZING.waiting_factor) - self._host_seconds
        seconds = max(work / self._rate, shortest)
        return self._layout(ants, regions, self._work(seconds), min(regions, available))

    def _layout(
        self, ants: ByDevice[int], regions: int, work: float, mean: float = 1
    ) -> ColonyLayout:
        """Makes a layout and works out its depth. `mean` is the average number of regions."""
        budget, cores = self._run.budget, self._cores(ants)
        speed = cores.cpu / ants.cpu if ants.cpu else cores.gpu / ants.gpu  # of an ant, in threads
        steps = self._total_work * speed
        if given := self._run.parameters["steps"]:
            work = given / speed
            steps = steps if budget.is_timed else given * (budget.iterations or USUAL_ITERATIONS)
        return ColonyLayout(ants, regions, work, steps * mean / self._customers)

    def _ants(self, thread_ants: int, regions: int, size: float) -> ByDevice[int]:
        """The user's number of ants, or so many on each thread and the GPU's usual number."""
        run, gpu = self._run, self._runners.gpu
        on_cpu = self._threads * thread_ants
        if not gpu:
            least = SIZING.rule_ants * regions if run.pheromone_rule else 1
            return ByDevice(self._affordable(run.ants or max(on_cpu, least), size), 0)
        # Equal steps for all would leave the threads or the GPU waiting.
        on_cpu = 0 if run.parameters["steps"] else min(on_cpu, (run.ants or 2 * on_cpu) // 2)
        on_gpu = run.ants - on_cpu if run.ants else gpu.usual_ants
        return ByDevice(on_cpu, self._affordable(on_gpu, size))

    def _affordable(self, ants: int, size: float) -> int:
        """How many of these ants fit in memory, and get a few generations in the time."""
        run, gpu = self._run, self._runners.gpu
        memory = gpu.free_bytes // 2 if gpu else HOST_BYTES
        per_stop = BYTES_PER_STOP * self._scaled.tables.features.visits_per_stop
        per_stop += gpu.bytes_per_stop if gpu else 0
        most = memory / ((1.3 * size + self._scaled.depots) * per_stop)
        if run.budget.seconds and run.ants:
            steps = (run.parameters["steps"] or SIZING.fewest_steps) + size / STOPS_PER_STEP
            generations = min(run.budget.iterations or math.inf, SIZING.fewest_generations)
            cores = sum(self._cores(ByDevice(0, ants) if gpu else ByDevice(ants, 0)))
            most = min(most, cores * self._rate * run.budget.seconds / generations / steps)
        return max(int(min(ants, most)), 1)

    def _cores(self, ants: ByDevice[int]) -> ByDevice[float]:
        """How many threads would take as many steps as each device's ants."""
        gpu = self._runners.gpu
        on_gpu = self._rates.gpu / self._rate or (gpu.guessed_cores(ants.gpu) if gpu else 0)
        return ByDevice(min(self._threads, ants.cpu), on_gpu)

    @property
    def _threads(self) -> int:
        """The number of threads. With counted iterations one counts as two, for the same plan."""
        return max(self._run.thread_pool.threads, 1 if self._run.budget.is_timed else 2)

    @property
    def _rate(self) -> float:
        return self._rates.cpu or GUESSED_RATE / self._step_cost

    @property
    def _seconds(self) -> float:
        return self._run.budget.seconds or math.inf

    def _work(self, seconds: float) -> float:
        """The work of a generation, which lasts about so long if the run is timed."""
        if not self._run.budget.is_timed:
            return _counted_work(self._run.parameters["effort"], self._customers) / self._step_cost
        longest = min(SIZING.longest_generation, self._seconds / SIZING.fewest_generations)
        return self._rate * min(seconds, longest)

    @property
    def _total_work(self) -> float:
        by_time, budget = self._rate * self._seconds, self._run.budget
        if budget.is_timed:
            return by_time
        return min(by_time, self._work(0) * (budget.iterations or USUAL_ITERATIONS))

    def state(self) -> dict[str, np.ndarray]:
        return {"rates": np.array([*self._rates, self._host_seconds])}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        cpu, gpu, self._host_seconds = state["rates"].tolist()
        self._rates = ByDevice(cpu, gpu)


def _smoothed(old: float, new: float) -> float:
    return (old + new) / 2 if old else new
