"""Launches a kernel in the interpreter of `multiprocessor.cpp`."""

import ctypes
import math
import weakref
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from benchmarks.gpu_model import decoding, toolchain
from benchmarks.gpu_model.kernel import (
    ARGUMENTS_AT,
    KB,
    RESERVED_SHARED,
    Kernel,
    round_up,
)
from benchmarks.gpu_model.report import Report
from benchmarks.gpu_model.toolchain import ModelError

BLOCK_SIZE_AT, GRID_SIZE_AT, WINDOWS_AT = 0x0, 0xC, 0x18  # places in constant bank 0
SHARED_WINDOW, LOCAL_WINDOW = 0xFFFF0001, 0xFFFF0002  # as in multiprocessor.cpp


class Model(NamedTuple):
    """Assumed latencies, in cycles, and cache sizes. The order is that of multiprocessor.cpp."""

    l1_hit: int
    l1_miss: int  # also the latency of a global atomic
    l1_bytes: int  # before shared memory takes its part
    store_evicts: bool  # whether a store drops its sector from L1
    shared: int
    branch: int  # if it is taken
    divergence: int  # and each change of the running lanes
    barrier: int  # from the last warp's arrival
    code_cache_bytes: int  # the multiprocessor's instruction cache
    code_miss: int
    scheduler_cache_bytes: int  # each scheduler's
    scheduler_miss: int


MODELS = {
    "fast": Model(32, 200, 240 * KB, False, 23, 4, 10, 15, 128 * KB, 40, 16 * KB, 0),
    "middle": Model(38, 260, 216 * KB, False, 29, 10, 20, 25, 128 * KB, 100, 16 * KB, 10),
    "slow": Model(42, 300, 192 * KB, True, 33, 14, 30, 40, 32 * KB, 60, 8 * KB, 15),
}


def pack(*values: np.ndarray | np.generic) -> bytes:
    """A kernel's argument bytes. An array gives its address, and a NumPy scalar its value."""
    packed = b""
    for value in values:
        value = np.uint64(value.ctypes.data) if isinstance(value, np.ndarray) else value
        packed += bytes(-len(packed) % value.dtype.alignment) + value.tobytes()
    return packed


def _pointer(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def _ranges(arrays: Iterable[np.ndarray]) -> np.ndarray:
    return np.array(
        [(array.ctypes.data, array.ctypes.data + array.nbytes) for array in arrays], np.uint64
    )


class Multiprocessor:
    """Runs `blocks` at once, or as many as fit. Its caches stay warm between launches."""

    def __init__(
        self,
        kernel: Kernel,
        block_size: int,
        blocks: int | None = None,
        dynamic_shared: int = 0,
        models: dict[str, Model] = MODELS,
    ) -> None:
        most = kernel.resident_blocks(block_size, dynamic_shared)
        self.kernel, self.block_size, self.dynamic_shared = kernel, block_size, dynamic_shared
        self.blocks, self.shared = most if blocks is None else blocks, kernel.shared(dynamic_shared)
        if not 0 < self.blocks <= most:
            raise ModelError(
                f"a multiprocessor holds {most} blocks of {block_size} threads, with "
                f"{kernel.registers} registers, {self.shared} shared bytes and a launch bound "
                f"of {kernel.largest_block}"
            )
        self.warps, self.resident_warps = (
            count * math.ceil(block_size / 32) for count in (self.blocks, most)
        )
        taken = (
            round_up(self.blocks * (self.shared + RESERVED_SHARED), 32 * KB) if self.shared else 0
        )
        self._hardware, library = {}, toolchain.interpreter()
        for name, model in models.items():
            numbers = np.array(
                model._replace(l1_bytes=max(model.l1_bytes - taken, 16 * KB)), np.int64
            )
            self._hardware[name] = ctypes.c_void_p(library.new_hardware(_pointer(numbers)))
            weakref.finalize(self, library.delete_hardware, self._hardware[name])

    def launch(
        self, arguments: bytes, arrays: Iterable[np.ndarray], most_instructions: int = 10**9
    ) -> Report:
        """Runs the kernel under each model, from the same start.

        `arrays` are all that `arguments` point into. They are left as the middle model's run leaves
        them or, without that one, the last model's.
        """
        if len(arguments) != self.kernel.argument_size:
            raise ModelError(
                f"{self.kernel.name} takes {self.kernel.argument_size} argument bytes, "
                f"not {len(arguments)}"
            )
        arrays = [*arrays, *self.kernel.variables]
        if not all(array.flags.c_contiguous for array in arrays):
            raise ModelError("an array is not contiguous")
        views = [
            np.ctypeslib.as_array((ctypes.c_uint8 * one.nbytes).from_address(one.ctypes.data))
            for one in arrays
        ]
        before, results = [view.copy() for view in views], set()
        ends = dict.fromkeys(self._hardware, np.zeros(0))
        for model in sorted(self._hardware, key="middle".__eq__):
            for view, start in zip(views, before, strict=True):
                if not np.array_equal(view, start):
                    view[:] = start
            counters, ends[model] = self._run(model, arguments, arrays, most_instructions)
            results.add(tuple(hash(view.tobytes()) for view in views))
        totals: dict[str, Any] = {
            name.lower(): int(total)
            for name, total in zip(decoding.COUNTERS, counters.sum(0), strict=True)
        }
        totals["cycles"] = {model: float(cycles.mean()) for model, cycles in ends.items()}
        return Report(
            kernel=self.kernel,
            shared=self.shared,
            resident_warps=self.resident_warps,
            warps=self.warps,
            last_cycle={model: int(cycles.max()) for model, cycles in ends.items()},
            models_agree=len(results) == 1,
            by_instruction=counters,
            **totals,
        )

    def _bank_zero(self, arguments: bytes) -> np.ndarray:
        bank = np.frombuffer(bytes(ARGUMENTS_AT) + arguments + bytes(16), np.uint8).copy()
        words = bank[:ARGUMENTS_AT].view(np.uint32)
        words[BLOCK_SIZE_AT // 4 :][:3] = self.block_size, 1, 1
        words[GRID_SIZE_AT // 4 :][:3] = self.blocks, 1, 1
        words[WINDOWS_AT // 4 :][:6] = (
            0,
            SHARED_WINDOW,
            0,
            LOCAL_WINDOW,
            self._stack_top(),
            self.dynamic_shared,
        )
        return bank

    def _stack_top(self) -> int:
        return round_up(self.kernel.stack, 16)

    def _run(
        self, model: str, arguments: bytes, arrays: list[np.ndarray], most: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The counters of each instruction, and the cycle at which each warp exits."""
        listing, bank_zero = self.kernel.listing, self._bank_zero(arguments)
        banks, memory = _ranges([bank_zero, *self.kernel.banks]), _ranges(arrays)
        counters = np.zeros((len(listing.code), len(decoding.COUNTERS)), np.int64)
        ends, error = np.zeros(self.warps, np.int64), ctypes.create_string_buffer(200)
        sizes = len(arrays), self.blocks, self.block_size, self.shared, self._stack_top(), most
        launch = np.frombuffer(
            pack(listing.code, banks, memory, *map(np.int64, sizes), counters, ends), np.uint64
        )
        at = toolchain.interpreter().run(self._hardware[model], _pointer(launch), error, len(error))
        if at >= 0:
            place = "".join(f"\n  {self.kernel.describe_line(line)}" for line in listing.lines[at])
            where = f"at {at * 16:#06x} of {self.kernel.name} in {self.kernel.listing_path}"
            raise ModelError(f"{error.value.decode()}: `{listing.texts[at]}` {where}{place}")
        return counters, ends
