"""Reads the definitions and comments of a module that is to be translated."""

import ast
import io
import sys
import tokenize
from functools import cache
from pathlib import Path
from typing import Any


class ModuleSource:
    """A module's definitions and comments."""

    def __init__(self, module: str) -> None:
        self.path = Path(sys.modules[module].__file__ or "")
        text = self.path.read_text(encoding="utf-8")
        self.tree, self._lines = ast.parse(text), text.splitlines()
        tokens = tokenize.generate_tokens(io.StringIO(text).readline)
        self._comments = {
            one.start[0]: one.string[1:] for one in tokens if one.type == tokenize.COMMENT
        }
        self.definitions: dict[str, Any] = {}
        self.imports: dict[str, str] = {}  # the module of each name
        for node in self.tree.body:
            match node:
                case (
                    ast.FunctionDef(name)
                    | ast.ClassDef(name)
                    | ast.AnnAssign(ast.Name(name))
                    | ast.Assign([ast.Name(name)])
                ):
                    self.definitions[name] = node
                case ast.ImportFrom(str(origin), names):
                    self.imports |= {one.name: origin for one in names}

    def commented(self, node: ast.stmt, lines: list[str]) -> list[str]:
        """A statement's lines in C, with the comments above it and beside its first line."""
        first = node.lineno
        while self._lines[first - 2].lstrip().startswith("#"):
            first -= 1
        above = [f"//{self._comments[line]}" for line in range(first, node.lineno)]
        last = node.lineno if hasattr(node, "body") else node.end_lineno or 0
        beside = "".join(
            f"  //{self._comments[n]}" for n in range(node.lineno, last + 1) if n in self._comments
        )
        return [*above, lines[0] + beside, *lines[1:]] if lines else []


source_of = cache(ModuleSource)
