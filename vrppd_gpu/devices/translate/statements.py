"""Translates the statements of one function, with their comments."""

import ast
from dataclasses import replace
from typing import Any

from vrppd_gpu.core import views, warp
from vrppd_gpu.core.structs import fields_of
from vrppd_gpu.devices.translate.expressions import (
    OPERATORS,
    Definitions,
    Expression,
    Expressions,
    c_name,
    combined,
)
from vrppd_gpu.devices.translate.source import ModuleSource
from vrppd_gpu.devices.translate.types import (
    Container,
    RefusedError,
    is_struct,
    require_fit,
    spelled,
    type_of,
)


class Function(Expressions):
    """One function in C. A name is declared where it is first bound, and ends with that block."""

    def __init__(self, program: Definitions, function: Any, source: ModuleSource) -> None:
        super().__init__(program, function)
        self._source, self._tree = source, source.definitions[function.__name__]
        self._counters: set[str] = set()  # of the loops that the statement in hand is in
        self.effects = Expression("", None)
        self.variables = {name: program.type_of(one) for name, one in fields_of(function).items()}
        self._result = self.variables.pop("return")
        parameters = ", ".join(self._parameter(*one) for one in self.variables.items())
        self.lines = ["template <typename Number>"] if "Number" in self.variables.values() else []
        result = spelled(self._result) + ("&" if is_struct(self._result) else "")
        head = f"DEVICE_FUNCTION {result} {function.__name__}({parameters})"
        self.lines += self._block(head, self._tree.body)

    def _parameter(self, name: str, own: Any) -> str:
        is_rebound = any(_binds(node, name) for node in ast.walk(self._tree))
        if hasattr(own, "_fields") and not isinstance(own, Container) and not is_rebound:
            return f"const {spelled(own)}& {c_name(name)}"
        return f"{spelled(own)}{'&' if is_struct(own) else ''} {c_name(name)}"

    def _block(self, head: str, statements: list[ast.stmt], **declared: str) -> list[str]:
        outer, lines = dict(self.variables), []
        self.variables |= declared
        for statement in statements:
            try:
                own = self._statement(statement)
            except (RefusedError, KeyError, TypeError) as error:
                if hasattr(error, "__notes__"):
                    raise
                refusal = RefusedError(f"{self._source.path.name}:{statement.lineno}: {error}")
                refusal.add_note(ast.unparse(statement).splitlines()[0])
                raise refusal from error
            lines += self._source.commented(statement, own)
        self.variables = outer
        return [f"{head} {{".lstrip(), *(f"    {line}" for line in lines), "}"]

    def _code(self, own: Expression) -> str:
        """The code of a whole expression, whose effects are the function's too."""
        self.effects = combined("", None, [self.effects, own], "&&")
        return own.code

    def _statement(self, node: ast.stmt) -> list[str]:
        match node:
            case ast.Expr(ast.Constant(str())):
                return []
            case ast.Expr(ast.Call() as call):
                return [f"{self._code(self.expression(call))};"]
            case ast.Break() | ast.Continue() | ast.Return(None):
                return [f"{ast.unparse(node)};"]
            case ast.Return(ast.expr() as value):
                require_fit(self._result, (own := self.expression(value)).type)
                return [f"return {self._code(own)};"]
            case ast.AnnAssign(ast.Name(name), annotation, ast.expr() as value):
                declared = type_of(self.global_of(annotation))
                return [self._declare(name, self.expression(value), declared)]
            case ast.Assign([ast.Name(name)], value) if name not in self.variables:
                return [self._allocate(name, value) or self._declare(name, self.expression(value))]
            case ast.Assign([target], value):
                return [self._assign(target, "=", self.expression(value))]
            case ast.AugAssign(target, operator, value) if type(operator) in OPERATORS:
                own = self.expression(value)
                self.arithmetic(self.expression(target), type(operator), own)
                return [self._assign(target, f"{OPERATORS[type(operator)]}=", own)]
            case ast.If(test, body, orelse):
                lines = self._block(f"if ({self._code(self.condition(test))})", body)
                if len(orelse) == 1 and isinstance(orelse[0], ast.If):
                    first, *rest = self._statement(orelse[0])
                    return [*lines[:-1], f"}} else {first}", *rest]
                return [*lines[:-1], *self._block("} else", orelse)] if orelse else lines
            case ast.While(test, body, []):
                return self._block(f"ROLLED while ({self._code(self.condition(test))})", body)
            case ast.For(ast.Name(name), ast.Call(ast.Name() as over, bounds, []), body, []):
                return self._loop(name, over, [*map(self.expression, bounds)], body)
        raise RefusedError("this kind of statement")

    def _allocate(self, name: str, value: ast.expr) -> str | None:
        """Declares a new struct or local vector, if the value is one."""
        match value:
            case ast.Call(callee, []) if is_struct(self.global_of(callee)):
                self.variables[name] = self.program.record(self.global_of(callee))
                return f"{spelled(self.variables[name])} {name};"
            case ast.Call(callee, [item, length]) if self.global_of(callee) is views.local_vector:
                own = self.program.record(self.global_of(item))
                self.variables[name] = Container("Vector", own)
                return f"{spelled(own)} {name}[{self.expression(length).code}];"
        return None

    def _declare(self, name: str, value: Expression, declared: Any = None) -> str:
        own = declared or ("int" if value.type == "natural" else value.type)
        require_fit(own, value.type)
        self.variables[name] = own
        return (
            f"{spelled(own)}{'&' if is_struct(own) else ''} {c_name(name)} = {self._code(value)};"
        )

    def _assign(self, node: ast.expr, operator: str, value: Expression) -> str:
        target = self.expression(node)
        require_fit(target.type, value.type)
        written = set()
        match node:
            case ast.Name(name) if name in self.variables.keys() - self._counters:
                pass
            case ast.Attribute(owner, name) if is_struct(self.expression(owner).type):
                written.add(name)
            case ast.Subscript(owner):
                written.add(spelled(self.expression(owner).type))
            case _:
                raise RefusedError(f"assigning to {ast.unparse(node)}")
        if is_struct(target.type):
            raise RefusedError("binding a name to another struct, which C would overwrite")
        own = combined(f"{target.code} {operator} {value.code};", None, [target, value])
        return self._code(replace(own, writes=own.writes | written))

    def _loop(
        self, name: str, over: ast.Name, bounds: list[Expression], body: list[ast.stmt]
    ) -> list[str]:
        if self.global_of(over) is not range or name in self.variables.keys() - {"_"}:
            raise RefusedError("this loop")
        for bound in bounds:
            require_fit("int", bound.type)
        self._code(combined("", None, bounds))
        codes = [bound.code for bound in bounds]
        first, end, step = [*codes, "1"][:3] if len(codes) > 1 else ["0", *codes, "1"]
        if len(bounds) == 3 and bounds[2].type != "natural" and step != "-1":
            raise RefusedError("a step that is not a constant")
        if over.id != "range" and (len(bounds) > 1 or not hasattr(warp, over.id)):
            raise RefusedError("this loop")
        test = f"{name} {'>' if step == '-1' else '<'} {name}_end"
        head = f"ROLLED for (int {name} = {first}, {name}_end = {end}; {test}; {name} += {step})"
        if over.id == "lanes":
            head = f"FOR_LANES({name}, {end})"
        if over.id == "halves":
            head = f"if (const int {name} = half(); {name} < {end})"
        self._counters.add(name)
        lines = self._block(head, body, **{name: "int"})
        self._counters.discard(name)
        return lines


def _binds(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store)
