"""A solver is named by text: `NAME` or `NAME,KEY=VALUE,...`, for a method or a peer."""

import inspect
import pkgutil
import re
from functools import cache
from importlib import metadata
from typing import Any

from benchmarks.harness.imports import code_hash
from vrppd_gpu.api.options import SolveOptions
from vrppd_gpu.methods import registry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.runtime.parameters import resolve_parameters

PEERS = {"pyvrp": "pyvrp", "ortools": "ortools", "vroom": "pyvroom"}  # and the package of each
_PLUG_INS = ("visibility", "pheromone_rule", "local_search")
_RUNNER = "benchmarks.harness.attempt"  # it imports all that reads, solves and checks


def name_of(solver: str) -> str:
    return solver.partition(",")[0]


def keywords(solver: str) -> dict[str, Any]:
    """The keywords of `solve` for a method. A key that is not one of them is a parameter."""
    # A comma separates settings, so those between a search's operators become plus signs.
    joined = re.sub(r"(?<=,search=)[^=]+(?=,|$)", lambda names: names[0].replace(",", "+"), solver)
    name, *settings = joined.split(",")
    found: dict[str, Any] = {"method": name, "device": "cpu", "parameters": {}}
    keys = set()
    for setting in settings:
        key, _, value = setting.partition("=")
        key = key.replace("-", "_")
        if not value:
            raise InputError(f"{solver}: write each setting as KEY=VALUE, not {setting!r}")
        if key in keys:
            raise InputError(f"{solver}: {key} is set twice")
        keys.add(key)
        if key in _PLUG_INS:
            found[key] = _plug_in(value)
        elif key == "ants":
            found[key] = int(value) if value.isdecimal() else value
        elif key in ("device", "backend"):
            found[key] = value
        else:
            found["parameters"][key] = value
    return found


@cache
def version(solver: str) -> str:
    """A hash of all the code that a solver runs. Raises InputError for one that cannot run."""
    name = name_of(solver)
    if name in PEERS:
        adapter = code_hash([_RUNNER, f"benchmarks.peers.{name}"])
        return f"{peer_version(solver)}-{adapter[:12]}"
    if name not in registry.NAMES:
        names = ", ".join([*registry.NAMES, *PEERS])
        raise InputError(f"there is no method or peer {name!r}; choose from {names}")
    given = keywords(solver)
    resolve_parameters(registry.find(name), SolveOptions(**given).parameters)
    modules = [_RUNNER, "vrppd_gpu.api.solve", registry.module_of(name)]
    for key, _, value in (setting.partition("=") for setting in solver.split(",")[1:]):
        if key.replace("-", "_") in _PLUG_INS:
            # The named module may only pass on, or wrap, a function that another defines.
            defining = inspect.getmodule(_plug_in(value))
            modules += [value.partition(":")[0], defining.__name__ if defining else ""]
    return code_hash(modules)[:12]


def peer_version(solver: str) -> str:
    """The version of a peer's package."""
    if solver not in PEERS:
        raise InputError(f"{solver}: a peer takes no settings")
    try:
        return metadata.version(PEERS[solver])
    except metadata.PackageNotFoundError:
        raise InputError(f"{solver} is not installed: pip install '.[benchmark]'") from None


def _plug_in(name: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError, SyntaxError, ValueError) as error:
        raise InputError(f"cannot load {name!r}, given as module:function: {error}") from None
