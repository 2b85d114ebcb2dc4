"""A hash of some modules and of all that they import, found without running them."""

import ast
import hashlib
import site
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

_INSTALLED = [*site.getsitepackages(), site.getusersitepackages()]


def code_hash(modules: Iterable[str]) -> str:
    """An installed library counts by its version, and any other module by its file's content."""
    contents: dict[str, bytes] = {}
    waiting = list(modules)
    own = {"vrppd_gpu", *map(_top_level, waiting)}  # these count by content, even if installed
    while waiting:
        name = waiting.pop()
        if not name or name in contents or not (spec := _find(name)):
            continue
        waiting.append(name.rpartition(".")[0])  # its package runs first
        if not spec.has_location:
            continue
        path = Path(str(spec.origin))
        if _top_level(name) not in own and any(map(path.is_relative_to, _INSTALLED)):
            contents[_top_level(name)] = _library_version(_top_level(name)).encode()
        elif path.is_file():
            contents[name] = path.read_bytes()
            if path.suffix == ".py":
                waiting += _imports(contents[name], spec.parent or "")
    return hashlib.sha256(repr(sorted(contents.items())).encode()).hexdigest()


def _top_level(name: str) -> str:
    return name.partition(".")[0]


def _find(name: str) -> ModuleSpec | None:
    """Finds a module without importing its packages. The standard library's are left out."""
    package, _, last = name.rpartition(".")
    if _top_level(name) in sys.stdlib_module_names:
        return None
    if not package:
        return (
            getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        )
    parent = _find(package)
    if not (parent and parent.submodule_search_locations):
        return None
    # By its last name alone, since the finder expects the parent of a dotted one to be imported.
    spec = PathFinder.find_spec(last, list(parent.submodule_search_locations))
    if spec:
        spec.name = name
    return spec


@cache
def _library_version(name: str) -> str:
    return " ".join(sorted(map(metadata.version, _distributions().get(name, ()))))


_distributions = cache(metadata.packages_distributions)


@cache
def _imports(source: bytes, package: str) -> list[str]:
    """All that a source may import, also within functions. Not every name is that of a module."""
    try:
        tree = ast.parse(source)
    except SyntaxError:  # a run that imports it will report that
        return []
    names = (name for node in ast.walk(tree) for name in _imported_by(node))
    depth = len(package.split(".")) if package else 0
    return [resolve_name(one, package) for one in names if not one.startswith("." * (depth + 1))]


def _imported_by(node: ast.AST) -> Iterator[str]:
    match node:
        case ast.Import(names=names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(module=module, names=names, level=level):
            parent = "." * level + (f"{module}." if module else "")
            yield from (parent + alias.name for alias in names)
            yield "." * level + (module or "")
        case ast.Call(
            func=ast.Name(id="import_module" | "__import__") | ast.Attribute(attr="import_module"),
            args=[ast.Constant(value=str(name)), *_],
        ):
            yield name
