"""What the model has counted and estimated of one launch."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from benchmarks.gpu_model import decoding
from benchmarks.gpu_model.kernel import MOST_WARPS, Kernel


@dataclass
class Report:
    """A launch. The counts are totals over its warps, in the run that left its results."""

    kernel: Kernel
    shared: int  # bytes of a block, static and dynamic
    resident_warps: int  # how many would fit
    warps: int  # how many ran
    instructions: int
    lanes: int  # summed over the instructions
    on_one_lane: int  # instructions
    loads: int
    stores: int
    atomics: int
    barriers: int
    round_trips: int  # waits for loads that no earlier wait has covered
    l1_misses: int  # an estimate
    cycles: dict[str, float]  # estimates, by model: until a warp exits, on average
    last_cycle: dict[str, int]  # and until the last one does
    models_agree: bool  # whether all left the same arrays; if not, the order of warps matters
    by_instruction: np.ndarray  # [instruction, decoding.COUNTERS]

    @property
    def one_lane_share(self) -> float:
        return self.on_one_lane / self.instructions

    def summary(self, steps: int = 1) -> str:
        """The figures of one warp, divided by `steps`."""
        kernel, unit = self.kernel, self.warps * steps
        cycles = ", ".join(
            f"{cycles / steps:,.0f} ({model})" for model, cycles in self.cycles.items()
        )
        lines = [
            f"{kernel.name}: {kernel.registers} registers, stack {kernel.stack} B, "
            f"spill stores / loads {kernel.spill_stores} / {kernel.spill_loads} B, "
            f"shared {self.shared:,} B, code {kernel.code_size / 1000:.1f} kB, "
            f"{self.resident_warps} of {MOST_WARPS} warps resident",
            f"{'A step of a warp' if steps > 1 else 'A warp'}, with {self.warps} running:",
            f"  counted: {self.instructions / unit:,.0f} instructions, "
            f"{self.one_lane_share:.0%} on one lane, {self.lanes / self.instructions:.1f} lanes "
            f"on average, {self.round_trips / unit:,.0f} round trips",
            f"  counted: {self.loads / unit:,.0f} loads, {self.stores / unit:,.0f} stores, "
            f"{self.atomics / unit:,.1f} atomics, {self.barriers / unit:,.1f} barriers",
            f"  estimated: {self.l1_misses / unit:,.0f} misses of L1; cycles {cycles}",
        ]
        if not self.models_agree:
            lines.append("  The results depend on the order in which warps run.")
        return "\n".join(lines)

    def by_function(self, counter: str) -> Counter[str]:
        """A counter's total for each function of the source, with those that are inlined in it."""
        counts, totals = self.by_instruction[:, decoding.COUNTERS[counter]], Counter[str]()
        for at in np.flatnonzero(counts):
            for name in {self.kernel.function_at(line) for line in self.kernel.listing.lines[at]}:
                totals[name] += int(counts[at])
        return totals

    def profile(self, steps: int, count: int = 50) -> str:
        """The functions with the most instructions. `steps` is the total of all warps."""
        totals = [self.by_function(name) for name in ("INSTRUCTIONS", "ROUND_TRIPS", "CYCLES")]
        rows = [
            "".join(f"{total[name] / steps:13,.1f}" for total in totals) + f"  {name}"
            for name, _ in totals[0].most_common(count)
        ]
        return "\n".join([" instructions  round trips       cycles", *rows])
