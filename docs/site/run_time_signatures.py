"""A Griffe extension that gives the reference the signatures and docstrings that `help` shows.

Griffe reads the source. But `called_with` makes a function's signature and help at run time, and
`checked` hides the default of a dataclass's field.
"""

import inspect

import griffe

import vrppd_gpu

CALLED_WITH_OPTIONS = ("read", "solve", "check", "compare")
WITH_CHECKED_FIELDS = ("Problem", "VehicleType")


class RunTimeSignatures(griffe.Extension):
    """Replaces what Griffe has read of those functions and classes."""

    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        if pkg.name != vrppd_gpu.__name__:
            return
        for name in CALLED_WITH_OPTIONS:
            function = pkg[name].final_target
            function.parameters = _parameters(name)
            function.docstring.value = inspect.getdoc(getattr(vrppd_gpu, name))
        for name in WITH_CHECKED_FIELDS:
            constructor = griffe.Function("__init__", parameters=_parameters(name))
            pkg[name].final_target.set_member("__init__", constructor)


def _parameters(name: str) -> griffe.Parameters:
    """Returns an export's parameters. Only a type that is still its source's text is kept."""
    parameters = [
        griffe.Parameter(
            one.name,
            annotation=one.annotation if isinstance(one.annotation, str) else None,
            kind=griffe.ParameterKind[one.kind.name.lower()],
            default=None if one.default is one.empty else _short_repr(one.default),
        )
        for one in inspect.signature(getattr(vrppd_gpu, name)).parameters.values()
    ]
    return griffe.Parameters(*parameters)


def _short_repr(default: object) -> str:
    return repr(default) if isinstance(default, str | int | float | tuple | None) else "..."
