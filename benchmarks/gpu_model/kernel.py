"""A compiled kernel: its instructions, its data, and how many of its blocks fit on an H100."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from benchmarks.gpu_model import decoding, toolchain
from benchmarks.gpu_model.toolchain import ModelError

# An H100 SXM.
CLOCK = 1.755e9
MOST_WARPS, MOST_BLOCKS, SCHEDULERS, SCHEDULER_REGISTERS = 64, 32, 4, 16384
KB = 1024
SHARED_BYTES = 228 * KB  # of a multiprocessor
RESERVED_SHARED = KB  # what the system takes for each block

ARGUMENTS_AT = 0x210  # in constant bank 0
LAUNCH_BOUND, STACK_SIZE, REGISTER_COUNT = 0x05, 0x12, 0x2F  # kinds of attribute in a cubin


def aligned(array: np.ndarray) -> np.ndarray:
    """A copy that starts at a multiple of 256 bytes, as a GPU's arrays do."""
    room = np.empty(array.nbytes + 256, np.uint8)
    copy = room[-room.ctypes.data % 256 :][: array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def round_up(value: int, unit: int) -> int:
    return -(-value // unit) * unit


class Kernel:
    """A compiled kernel, and the compiler's figures for it. Sizes are in bytes."""

    def __init__(self, cubin: bytes, name: str, source: str = "") -> None:
        elf = toolchain.Cubin(cubin)
        if f".text.{name}" not in elf.sections:
            names = [
                section.removeprefix(".text.")
                for section in elf.sections
                if section.startswith(".text.")
            ]
            raise ModelError(f'there is no kernel {name!r}, only {names}. Is it extern "C"?')
        self.name, self._source_lines = name, source.splitlines()
        self.listing_path = toolchain.disassemble(cubin)
        listing = self.listing_path.read_text()
        if not re.search(r"\.target\s+sm_90|EF_CUDA_SM90", listing):
            raise ModelError("the cubin is not for sm_90")
        self.listing = decoding.read_listing(listing, name)

        def attribute(kind: int) -> int:
            return next(
                value
                for symbol, value in elf.attributes(".nv.info", kind)
                if elf.symbols[symbol].name == name
            )

        self.registers, self.stack = attribute(REGISTER_COUNT), attribute(STACK_SIZE)
        if self.stack == 0xFFFFFFFF:
            raise ModelError("the kernel is recursive, so the size of its stack is unknown")
        self.spill_stores, self.spill_loads = self._spilled("STL"), self._spilled("LDL")
        self.static_shared = max(
            len(elf.sections.get(f".nv.shared.{name}", b"")) - RESERVED_SHARED, 0
        )
        self.code_size = len(elf.sections[f".text.{name}"])
        self.argument_size = len(elf.sections[f".nv.constant0.{name}"]) - ARGUMENTS_AT
        self.largest_block = math.prod(
            next(elf.attributes(f".nv.info.{name}", LAUNCH_BOUND), (1024,))
        )
        self._load_data(elf)

    @classmethod
    def from_source(cls, source: str, name: str, options: Sequence[str] = ()) -> "Kernel":
        return cls(toolchain.compile_cubin(source, options), name, source)

    def _spilled(self, mnemonic: str) -> int:
        spills = [text for text in self.listing.texts if "SpillRefill" in text and mnemonic in text]
        widths = [re.search(r"\.[SU]?(8|16|64|128) ", text) for text in spills]
        return sum(int(width[1]) // 8 if width else 4 for width in widths)

    def _load_data(self, elf: toolchain.Cubin) -> None:
        """The __device__ variables and the banks of constants, which may hold their addresses."""
        data = {
            section: aligned(np.frombuffer(body, np.uint8))
            for section, body in elf.sections.items()
            if re.fullmatch(
                rf"\.nv\.(global(\.init)?|constant[1-4](\.{re.escape(self.name)})?)", section
            )
        }
        for section, array in data.items():
            for place, symbol, addend in elf.relocations(section):
                if symbol.section in data:
                    array[place : place + 8].view(np.uint64)[0] = (
                        data[symbol.section].ctypes.data + symbol.offset + addend
                    )
        self.variables = [array for section, array in data.items() if "global" in section]
        banks = {
            int(section.split(".")[2][-1]): array
            for section, array in data.items()
            if "constant" in section
        }
        self.banks = [banks.get(number, np.zeros(0, np.uint8)) for number in range(1, 32)]

    def shared(self, dynamic_shared: int = 0) -> int:
        return (
            round_up(self.static_shared, 16) + dynamic_shared
            if dynamic_shared
            else self.static_shared
        )

    def resident_blocks(self, block_size: int, dynamic_shared: int = 0) -> int:
        """How many blocks fit on a multiprocessor."""
        if not 0 < block_size <= self.largest_block:
            return 0
        warps = min(
            MOST_WARPS, SCHEDULER_REGISTERS // round_up(32 * self.registers, 256) * SCHEDULERS
        )
        by_shared = SHARED_BYTES // round_up(RESERVED_SHARED + self.shared(dynamic_shared), 128)
        return min(MOST_BLOCKS, warps // math.ceil(block_size / 32), by_shared)

    def function_at(self, line: int) -> str:
        """The name of the function that a line of the source is in."""
        return self._functions[min(line, len(self._functions)) - 1]

    @cached_property
    def _functions(self) -> list[str]:
        heads = (
            re.match(r"\s*(?:DEVICE_FUNCTION|extern).*?(\w+)\((?!LANES)", line)
            for line in self._source_lines
        )
        return list(accumulate(heads, lambda name, head: head[1] if head else name, initial=""))[1:]  # type: ignore[arg-type]

    def describe_line(self, line: int) -> str:
        """A line of the source as it was given to the compiler."""
        text = self._source_lines[line - 1].strip() if 0 < line <= len(self._source_lines) else ""
        return f"line {line}: {text}" if text else f"line {line}"
