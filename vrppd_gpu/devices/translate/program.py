"""Gathers a kernel's constants, records and functions, in the order of its modules."""

import ast
import re
import sys
import textwrap
from collections import defaultdict
from typing import Any

import numpy as np

from vrppd_gpu.core import views, warp
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.structs import alignment_of, fields_of
from vrppd_gpu.devices.translate.expressions import Expression, c_name
from vrppd_gpu.devices.translate.source import source_of
from vrppd_gpu.devices.translate.statements import Function
from vrppd_gpu.devices.translate.types import Container, RefusedError, is_struct, spelled, type_of

_HAND_WRITTEN = warp.__name__, views.__name__  # kernels/warp.cuh has their names
LINE_LENGTH = 120


class Program:
    """All that one kernel needs."""

    def __init__(self, entry: Any) -> None:
        self._entry = entry
        self._modules: dict[str, str] = {}  # by the name that each defines
        self._parts: dict[str, dict[int, list[str]]] = defaultdict(dict)  # by module and line
        self._effects: dict[Any, Expression] = {}
        self._arguments = [*map(type_of, fields_of(entry).values())]
        for own in self._arguments:  # which grows by the tuples within them
            self._arguments += [one for one in _field_types(own) if _is_tuple(one)]
        self.function(entry)

    def _define(self, module: str, name: str, lines: list[str]) -> None:
        if self._modules.setdefault(name, module) != module:
            raise RefusedError(f"{name} is in {module} and in {self._modules[name]}")
        source = source_of(module)
        node = source.definitions[name]
        if hasattr(node, "body"):
            lines = ["", *_as_comment(ast.get_docstring(node)), *lines]
        self._parts[module][node.lineno] = (
            lines if hasattr(node, "body") else source.commented(node, lines)
        )

    def type_of(self, annotation: Any) -> Any:
        """The type of an annotation. Any record in it is declared."""
        own = type_of(annotation)
        inner = own.item if isinstance(own, Container) else own
        if isinstance(inner, type):
            self.record(inner)
        return own

    def constant(self, module: str, name: str) -> str:
        """Declares a module's constant, and returns its type."""
        while name in source_of(module).imports:
            module = source_of(module).imports[name]
        value = getattr(sys.modules[module], name, None)
        if not (type(value) is int or type(value) is np.uint64):
            raise RefusedError(f"the name {name}, which is not bound here or is no whole number")
        own = type_of(fields_of(sys.modules[module]).get(name, type(value)))
        own = "int64" if own == "int" and abs(int(value)) >= 2**31 else own
        if module not in _HAND_WRITTEN:
            digits = hex(int(value)) if int(value) > 2**16 else value
            self._define(module, name, [f"constexpr {own} {name} = {digits};"])
        return "natural" if own == "int" and int(value) >= 0 else own

    def record(self, record: type) -> type:
        """Declares a struct or a named tuple."""
        module, name = record.__module__, record.__name__
        if module in _HAND_WRITTEN or self._modules.get(name) == module:
            return record
        source, members = source_of(module), []
        fields = (one for one in source.definitions[name].body if isinstance(one, ast.AnnAssign))
        for place, (node, (field, annotation)) in enumerate(
            zip(fields, fields_of(record).items(), strict=True)
        ):
            own = self.type_of(annotation)
            reference = "&" if is_struct(own) and not is_struct(record) else ""
            member = f"{spelled(own)}{reference} {c_name(field)}"
            if record is Features:
                member = f"FEATURE({field}, {place})"
            elif record in self._arguments and isinstance(own, str):
                member = f"alignas(8) {member}"  # a launch gives each number 64 bits
            members += source.commented(node, [f"{member};"])
        is_stored = record not in self._arguments and not any(
            isinstance(one, Container) for one in _field_types(record)
        )
        head = (
            f"struct alignas({alignment_of(record)}) {name} {{"
            if is_stored
            else f"struct {name} {{"
        )
        self._define(module, name, [head, *(f"    {line}" for line in members), "};"])
        return record

    def function(self, function: Any) -> Expression:
        """Translates a function once, and returns the memory that it reads and writes."""
        module = getattr(function, "__module__", None) or ""
        if module in _HAND_WRITTEN:
            return Expression("", None)
        if not module.startswith(self._entry.__module__.partition(".")[0]):
            raise RefusedError(f"calling {function}")
        if function not in self._effects:
            own = Function(self, function, source_of(module))
            self._effects[function] = own.effects
            self._define(module, function.__name__, own.lines)
        return self._effects[function]

    def lines(self) -> list[str]:
        """All definitions, with each module after those that it imports."""
        lines: list[str] = []
        seen: set[str] = set()

        def add(module: str) -> None:
            if module in self._parts and module not in seen:
                seen.add(module)
                source = source_of(module)
                for imported in source.imports.values():
                    add(imported)
                lines.extend(["", f"// ---- {module.replace('.', '/')}.py", "//"])
                lines.extend([*_as_comment(ast.get_docstring(source.tree)), ""])
                lines.extend(
                    line for _, part in sorted(self._parts[module].items()) for line in part
                )

        for module in (self._entry.__module__, *self._parts):
            add(module)
        return lines


def translate(entry: Any, name: str) -> str:
    """Returns the CUDA C of a kernel, whose Python function takes the number of an item first.

    Where `Features` come second, the item is a block of warps. Otherwise it is a thread.
    """
    _, *arguments, _ = fields_of(entry).items()
    if arguments[0][1] is Features:
        del arguments[0]
        bounds, item = "__launch_bounds__(LANES * MOST_WARPS) ", "int(blockIdx.x), Features{}"
    else:
        bounds, item = "", "int(blockIdx.x * blockDim.x + threadIdx.x)"
    parameters = ", ".join(f"{spelled(type_of(own))} {argument}" for argument, own in arguments)
    values = "".join(f", {argument}" for argument, _ in arguments)
    lines = [
        f"// Generated by `make kernels` from {entry.__module__}. Do not edit it.",
        "",
        '#include "warp.cuh"',
        "",
        "namespace ant {",
        *Program(entry).lines(),
        "",
        f'extern "C" __global__ void {bounds}{name}({parameters}) {{',
        f"    {entry.__name__}({item}{values});",
        "}",
        "",
        "}  // namespace ant",
        "",
    ]
    return re.sub(r"\n{3,}", "\n\n", "\n".join(map(_wrapped, lines)))


def _field_types(record: Any) -> list[Any]:
    return [*map(type_of, fields_of(record).values())] if isinstance(record, type) else []


def _is_tuple(own: Any) -> bool:
    return isinstance(own, type) and not is_struct(own)


def _as_comment(docstring: str | None) -> list[str]:
    return [f"// {line}".rstrip() for line in (docstring or "").splitlines()]


def _wrapped(line: str) -> str:
    """A long line of code, broken at spaces. Its comment goes above it."""
    code, _, comment = line.partition("  // ")
    indent = " " * (len(code) - len(code.lstrip()))
    if len(line) <= LINE_LENGTH or not code.strip():
        return line
    parts = textwrap.wrap(
        code,
        LINE_LENGTH,
        subsequent_indent=indent + 8 * " ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join([f"{indent}// {comment}", *parts] if comment else parts)
