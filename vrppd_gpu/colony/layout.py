"""How a budget is spent: on depth first, then on width.

Depth is the steps that a plan gets in the run, for each customer. Width is the number of ants.
"""

import math
from typing import NamedTuple

from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.rebuilding import STOPS_PER_STEP, TURNS, Runner, Work
from vrppd_gpu.runtime.run import Run

MOST_WHOLE = 1200  # customers; a larger problem is always cut into regions
DEPTH = 10_000  # past this, more ants pay better than more steps
CUT_BELOW_DEPTH = 15_000  # with less, even a smaller problem is cut into regions
WIDTH_POWER = 0.7
MOST_CPU_ANTS = 64  # on each thread
FEWEST_STEPS = 32  # of an ant in a generation
LEAST_DEPTH = 40  # a colony that is too wide for this keeps a few deep ants,
DEEP_SHARE = 0.7  # which get this share of the steps
FEWEST_GENERATIONS = 10
GENERATIONS = {"cpu": 200, "cuda": 100}  # in a run that is limited by time
SHORTEST_GENERATION, LONGEST_GENERATION = 0.025, 0.5  # seconds
USUAL_ITERATIONS = 100  # of an island, which is not told its share
PASSES = 40  # over a large problem, if the depth allows
SHORTEST_VISIT, LONGEST_VISIT = 30, 400  # a region's steps for each customer, before the next cut
VISIT_GENERATIONS = 8  # the fewest, if a region has several ants
MOST_REGIONS = 256
RULE_ANTS = 4  # in a region, so that a user's pheromone rule has something to act on
GUESSED_RATE = 1e6  # steps a second on one core, until they are measured
SEGMENTS_PER_STEP = 40  # that many on a route take as long as the rest of a step
HARD_SEGMENTS = 12  # the harder rules take about as long as that many more
HOST_BYTES = 2**30  # for the ants' plans and trails
TABLE_BYTES = 2**29  # for the tables of a cut's regions
BYTES_PER_STOP = 24  # of an ant's plans and trails, at most


class Layout(NamedTuple):
    ants: int
    regions: int  # at most, at a time
    size: int  # the customers in each
    generations: int  # until the next cut; 0 if there is none, since the region is the problem
    deep_ants: int  # in each region; if there are any, the others take only a few steps
    depth: float


def most_whole(scaled: ScaledProblem) -> int:
    """The customers that one region may hold, if they are the whole problem."""
    return min(MOST_WHOLE, math.isqrt(_most_pairs(scaled)))


def _most_pairs(scaled: ScaledProblem) -> int:
    """Of nodes, in all regions."""
    return TABLE_BYTES // scaled.tables.bytes_per_pair


class Pace:
    """Sizes the colony and its generations. Only a run that counts no iterations reads a clock."""

    def __init__(self, run: Run, first: EvaluatedPlan, runner: Runner) -> None:
        scaled = first.scaled
        self._run, self._customers = run, scaled.size - scaled.depots
        # With segments, the time of a step grows with the routes that it changes.
        stops = min(
            len(first.tour) / max(len(first.vehicle_types), 1), 2 * run.parameters["region"]
        )
        features = scaled.tables.features
        segments = 2 * features.windows + features.load_segments
        segments += 0 if scaled.tables.can_contract else HARD_SEGMENTS
        self._step_cost = max(segments * stops / SEGMENTS_PER_STEP, 1.0)
        self._device = run.device.name
        self._nodes = scaled.depots + 20  # of a region, beside its customers
        self._runner = runner
        self._bytes_per_stop = BYTES_PER_STOP * (1 + features.trips) + runner.bytes_per_stop
        self._most_pairs = _most_pairs(scaled)
        self.may_be_whole = self._customers <= most_whole(scaled)
        self.rate = 0.0  # steps a second, of all ants together; 0 until it is measured

    def measure(self, work: Work, size: int) -> None:
        rate = (work.steps + work.ants * size / STOPS_PER_STEP) / max(work.seconds, 1e-6)
        self.rate = (self.rate + rate) / 2 if self.rate else rate

    @property
    def generation_seconds(self) -> float:
        seconds = self._run.budget.seconds or 0.0
        usual = max(seconds / GENERATIONS[self._device], SHORTEST_GENERATION)
        return min(usual, LONGEST_GENERATION, seconds / FEWEST_GENERATIONS)

    def steps(self, ants: int, rate: float, share: float = 1.0, least: int = FEWEST_STEPS) -> int:
        """For each of some ants, which get this share of a generation."""
        if steps := self._run.parameters["steps"]:
            return int(steps)
        work = self._generation_work(rate) * share
        if (
            self._run.budget.is_timed and not rate
        ):  # a short one gives a plan early, and measures the rate
            work /= 8
        return max(round(work / ants), least)

    def generation_steps(self, layout: Layout, regions: int) -> tuple[int, int]:
        """Of each deep ant, and of each other one."""
        ants = layout.ants // regions * regions
        if not layout.deep_ants:
            return (self.steps(ants, self.rate),) * 2
        deep = self.steps(layout.deep_ants * regions, self.rate, DEEP_SHARE)
        return deep, min(self.steps(ants // TURNS + 1, self.rate, 1 - DEEP_SHARE, 1), deep)

    def layout(self, rate: float) -> Layout:
        run, customers, lanes = self._run, self._customers, self.lanes
        work = self._total_work(rate)
        depth = work / lanes / customers  # with one ant on each lane, and no regions
        size, regions = customers, 1
        if not self.may_be_whole:
            size = min(run.parameters["region"], math.isqrt(self._most_pairs))
            regions = max(customers // size, 1)
        elif not run.ants and depth < CUT_BELOW_DEPTH and customers >= run.parameters["region"]:
            regions = 2 * customers // run.parameters["region"]  # small, since they come second
            size = customers // regions
        visit = min(max(work / customers / PASSES, SHORTEST_VISIT), LONGEST_VISIT)

        ants = run.ants or lanes
        if self._device == "cpu" and not run.ants:
            if size == customers:
                ants *= max(min(round((depth / DEPTH) ** WIDTH_POWER), MOST_CPU_ANTS), 1)
            elif not self.may_be_whole:  # enough regions to pay for the work between generations
                wanted = min(self._generation_work(rate) / (size * visit), regions)
                ants *= max(int(wanted / lanes), 1)
            ants *= RULE_ANTS if run.pheromone_rule and ants < RULE_ANTS * regions else 1
        ants = self._affordable(ants, size, rate)
        per_region = RULE_ANTS if run.pheromone_rule else 1
        most_regions = min(MOST_REGIONS, self._most_pairs // max(size, 1) ** 2)
        regions = max(min(regions, ants // per_region, most_regions), 1)
        deep_ants, chains, share = 0, ants, 1.0
        may_differ = self._device == "cpu" and not run.parameters["steps"] and ants > 2 * lanes
        if may_differ and run.ants and work * regions / ants / customers < LEAST_DEPTH:
            regions = min(
                regions, lanes * max(int(self._generation_work(rate) / size / visit / lanes), 1)
            )
            deep_ants, share = -(-lanes // regions), DEEP_SHARE
            chains = deep_ants * regions
        steps = self.steps(chains, rate or self._guessed_rate, share)
        if not self._run.budget.is_timed:
            work = chains * steps * (run.budget.iterations or USUAL_ITERATIONS)
        generations = round(visit * size / steps)
        generations = max(generations, VISIT_GENERATIONS if chains >= 2 * regions else 1)
        depth = work / (chains / regions) / customers
        return Layout(ants, regions, size, generations * (size < customers), deep_ants, depth)

    @property
    def lanes(self) -> int:
        """The ants that run at one time. One thread counts as two, so that both make one plan."""
        if self._device == "cuda":
            return min(self._run.ants or self._runner.usual_ants, self._runner.resident_ants)
        return max(self._run.thread_pool.threads, 1 if self._run.budget.is_timed else 2)

    @property
    def _speed(self) -> float:
        """About how many cores would take as many steps as all the ants."""
        return self._runner.guessed_cores(self.lanes)

    @property
    def _guessed_rate(self) -> float:
        return self._speed * GUESSED_RATE / self._step_cost

    def _generation_work(self, rate: float) -> float:
        """Steps, of all ants together."""
        if self._run.budget.is_timed:
            return (rate or self._guessed_rate) * self.generation_seconds
        stops = 1.5 * min(max(self._customers, 30), 300)
        return float(self._run.parameters["effort"] * stops * self._speed / self._step_cost)

    def _total_work(self, rate: float) -> float:
        budget, ants, steps = self._run.budget, self._run.ants, self._run.parameters["steps"]
        if ants and steps and not self._run.budget.is_timed:  # then the device makes no difference
            return float(ants * steps * (budget.iterations or USUAL_ITERATIONS))
        by_time = (rate or self._guessed_rate) * (budget.seconds or math.inf)
        by_count = self._generation_work(rate) * (budget.iterations or USUAL_ITERATIONS)
        return by_time if self._run.budget.is_timed else min(by_time, by_count)

    def _affordable(self, ants: int, size: int, rate: float) -> int:
        """As many as fit in the memory, and get a few generations in the time."""
        run = self._run
        memory = HOST_BYTES if self._device == "cpu" else run.device.free_bytes // 2
        most = memory / ((size + self._nodes) * self._bytes_per_stop)
        if run.budget.seconds and run.ants:
            steps = (run.parameters["steps"] or FEWEST_STEPS) + size / STOPS_PER_STEP
            generations = min(run.budget.iterations or FEWEST_GENERATIONS, FEWEST_GENERATIONS)
            most = min(
                most, (rate or self._guessed_rate) * run.budget.seconds / generations / steps
            )
        return max(int(min(ants, most)), 1)
