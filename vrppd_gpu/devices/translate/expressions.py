"""Translates expressions. Each knows its type and the memory that it reads and writes."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, Protocol

import numpy as np

from vrppd_gpu.core import views, warp
from vrppd_gpu.core.structs import fields_of
from vrppd_gpu.devices.translate.types import (
    Container,
    RefusedError,
    is_struct,
    joined,
    promoted,
    require_fit,
    spelled,
    type_of,
)

OPERATORS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.LShift: "<<"}
OPERATORS |= {ast.RShift: ">>", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"}
_COMPARISONS: dict[type, str] = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<="}
_COMPARISONS |= {ast.Gt: ">", ast.GtE: ">="}
_DIVISIONS: dict[type, str] = {ast.FloorDiv: "floor_divide", ast.Mod: "floor_modulo"}
_KEYWORDS = {"new", "template", "default", "delete", "register", "this", "short", "long", "signed"}
# An operand keeps no brackets if its operator is among these for the one that takes it.
_TIGHTER = {"+": {"*"}, "-": {"*"}, "&&": {"<"}, "||": {"<"}, "<": {"+", "-", "*"}}
_TIGHTER["?"] = {"+", "-", "*", "<", "&&", "||"}


@dataclass(frozen=True)
class Expression:
    """Some C code, with what is known of it."""

    code: str
    type: Any
    operator: str = ""  # its outermost one, where "<" stands for all comparisons
    reads: frozenset[str] = frozenset()  # the names of fields and the types of items
    writes: frozenset[str] = frozenset()

    def within(self, operator: str, is_first: bool = False) -> str:
        """Its code as an operand, in brackets unless C's precedence is plain to see."""
        is_chained = (
            is_first and operator != "<" and self.operator in (operator, operator == "-" and "+")
        )
        is_tighter = not self.operator or self.operator in _TIGHTER.get(operator, ())
        return self.code if is_chained or is_tighter else f"({self.code})"


def c_name(name: str) -> str:
    """A Python name that C allows."""
    return f"{name}_" if name in _KEYWORDS else name


def combined(code: str, own: Any, parts: Sequence[Expression], operator: str = "") -> Expression:
    """An expression of parts. C leaves their order open, so none may change what another uses."""
    for place, part in enumerate(parts if operator not in ("&&", "||", "?") else ()):
        for other in (*parts[:place], *parts[place + 1 :]):
            if clash := part.writes & (other.reads | other.writes):
                raise RefusedError(f"operands whose order matters, through {min(clash)}")
    reads = frozenset().union(*(part.reads for part in parts))
    return Expression(code, own, operator, reads, frozenset().union(*(p.writes for p in parts)))


class Definitions(Protocol):
    """The part of a `Program` that defines what a function refers to."""

    def type_of(self, annotation: Any) -> Any: ...

    def constant(self, module: str, name: str) -> str: ...

    def record(self, record: type) -> type: ...

    def function(self, function: Any) -> Expression: ...


class Expressions:
    """The expressions of one function. `variables` has the types of the names in scope."""

    def __init__(self, program: Definitions, function: Any) -> None:
        self.program, self.function = program, function
        self.variables: dict[str, Any] = {}

    def condition(self, node: ast.expr) -> Expression:
        """An expression that must be a truth value, or Python's `and` and C's would differ."""
        if (own := self.expression(node)).type != "bool":
            raise RefusedError(f"{ast.unparse(node)} as a condition")
        return own

    def global_of(self, node: ast.expr) -> Any:
        """The function or the class that a name stands for."""
        if not isinstance(node, ast.Name) or node.id in self.variables:
            raise RefusedError(f"calling {ast.unparse(node)}")
        return self.function.__globals__.get(node.id) or self.function.__builtins__.get(node.id)

    def expression(self, node: ast.expr) -> Expression:
        """Any expression."""
        match node:
            case ast.Name(name) if name in self.variables:
                return Expression(c_name(name), self.variables[name])
            case ast.Name(name):
                return Expression(name, self.program.constant(self.function.__module__, name))
            case ast.Constant(bool(value)):
                return Expression(str(value).lower(), "bool")
            case ast.Constant(int(value)) if value < 2**31:
                return Expression(str(value), "natural")
            case ast.Attribute(owner, name):
                whole = self.expression(owner)
                own = promoted(type_of(fields_of(whole.type)[name]))
                reads = whole.reads | {name} if is_struct(whole.type) else whole.reads
                return replace(
                    whole,
                    code=f"{whole.within('.')}.{c_name(name)}",
                    type=own,
                    operator="",
                    reads=reads,
                )
            case ast.Subscript(owner, index):
                return self._item(owner, index.elts if isinstance(index, ast.Tuple) else [index])
            case ast.UnaryOp(ast.Not(), operand):
                inner = self.condition(operand)
                return combined(f"!{inner.within('!')}", "bool", [inner])
            case ast.UnaryOp(ast.USub() | ast.Invert() as sign, operand):
                inner, symbol = self.expression(operand), "-" if isinstance(sign, ast.USub) else "~"
                code = f"({inner.code})" if inner.code.startswith("-") else inner.within(symbol * 2)
                return combined(symbol + code, joined(inner.type, "int"), [inner])
            case ast.BinOp(left, operator, right) if type(operator) in OPERATORS | _DIVISIONS:
                return self.arithmetic(
                    self.expression(left), type(operator), self.expression(right)
                )
            case ast.Compare(left, [ast.In()], [ast.Tuple(options)]):
                tests: list[ast.expr] = [ast.Compare(left, [ast.Eq()], [one]) for one in options]
                return self._repeating(ast.BoolOp(ast.Or(), tests))
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _COMPARISONS:
                a, b = self.expression(left), self.expression(right)
                if not isinstance(joined(a.type, b.type), str):
                    raise RefusedError("comparing records")
                code = f"{a.within('<')} {_COMPARISONS[type(comparison)]} {b.within('<')}"
                return combined(code, "bool", [a, b], "<")
            case ast.Compare(left, [first, second], [middle, right]):
                tests = [
                    ast.Compare(left, [first], [middle]),
                    ast.Compare(middle, [second], [right]),
                ]
                return self._repeating(ast.BoolOp(ast.And(), tests))
            case ast.BoolOp(logic, operands):
                parts, symbol = (
                    [*map(self.condition, operands)],
                    "&&" if isinstance(logic, ast.And) else "||",
                )
                return combined(
                    f" {symbol} ".join(p.within(symbol, True) for p in parts), "bool", parts, symbol
                )
            case ast.IfExp(test, body, orelse):
                parts = [self.condition(test), self.expression(body), self.expression(orelse)]
                code = "{} ? {} : {}".format(*(part.within("?") for part in parts))
                return combined(code, joined(parts[1].type, parts[2].type), parts, "?")
            case ast.Call(ast.Attribute(owner, "uint64" | "int64" as name), [value], []):
                return self._cast(self.global_of(owner), name, value)
            case ast.Call(function, arguments, []):
                return self._call(self.global_of(function), arguments)
        raise RefusedError(ast.unparse(node))

    def arithmetic(self, a: Expression, operator: type, b: Expression) -> Expression:
        """Two numbers and an operator. Division rounds down, as in Python."""
        own = joined(a.type, b.type) if "uint64" in (a.type, b.type) else None
        if own is None:
            own = joined(a.type, "natural" if operator in (ast.LShift, ast.RShift) else b.type)
            joined(b.type, "natural")
        if operator in _DIVISIONS:
            return combined(f"{_DIVISIONS[operator]}({a.code}, {b.code})", own, [a, b])
        symbol = OPERATORS[operator]
        return combined(
            f"{a.within(symbol, True)} {symbol} {b.within(symbol)}", own, [a, b], symbol
        )

    def _cast(self, module: Any, name: str, value: ast.expr) -> Expression:
        """A number that NumPy's `uint64` or `int64` converts."""
        if module is not np:
            raise RefusedError(f"calling {name} of {module}")
        if isinstance(value, ast.Constant) and type(value.value) is int and value.value >= 2**31:
            return Expression(f"{name}({value.value:#x})", name)
        inner = self.expression(value)
        return combined(f"{name}({inner.code})", name, [inner])

    def _repeating(self, node: ast.expr) -> Expression:
        """A test that has one of its operands twice in C, and once in Python."""
        if (own := self.expression(node)).writes:
            raise RefusedError("a side effect in a chained comparison")
        return own

    def _item(self, owner: ast.expr, indexes: list[ast.expr]) -> Expression:
        whole, parts = self.expression(owner), [*map(self.expression, indexes)]
        kind = "Vector" if len(parts) == 1 else "Matrix"
        if not isinstance(whole.type, Container) or whole.type.kind != kind:
            raise RefusedError(f"this index of {ast.unparse(owner)}")
        for part in parts:
            require_fit("int", part.type)
        inner = ", ".join(part.code for part in parts)
        code = whole.within(".") + (f"[{inner}]" if kind == "Vector" else f"({inner})")
        own = combined(code, promoted(whole.type.item), [whole, *parts])
        return replace(own, reads=own.reads | {spelled(whole.type)})

    def _call(self, callee: Any, arguments: list[ast.expr]) -> Expression:
        match callee, arguments:
            case warp.shared, [ast.Call(struct, [], [])]:
                own = self.program.record(self.global_of(struct))
                return Expression(f"shared<{spelled(own)}>()", own)
        parts = [*map(self.expression, arguments)]
        code, name = ", ".join(part.code for part in parts), getattr(callee, "__name__", "")
        if callee in (min, max, abs) and len(parts) == (1 if callee is abs else 2):
            return combined(
                f"{name}({code})", reduce(joined, [p.type for p in parts], "natural"), parts
            )
        if callee in (views.view, views.row):
            kind, item = parts[0].type
            inner = {"3": "Matrix", "2": "Vector", "Matrix": "Vector"}.get(kind)
            return combined(f"{name}({code})", Container(inner, item) if inner else item, parts)
        is_record = hasattr(callee, "_fields")
        effects = Expression("", None) if is_record else self.program.function(callee)
        fields = {key: type_of(one) for key, one in fields_of(callee).items()}
        result = self.program.record(callee) if is_record else fields.pop("return")
        if len(fields) != len(parts):
            raise RefusedError(f"calling {name} with {len(parts)} arguments")
        for own, part in zip(fields.values(), parts, strict=True):
            if own not in ("Item", "Number"):
                require_fit(own, part.type)
        result = parts[0].type if result in ("Item", "Number") else result
        call = combined(f"{name}{{{code}}}" if is_record else f"{name}({code})", result, parts)
        return replace(call, reads=call.reads | effects.reads, writes=call.writes | effects.writes)
