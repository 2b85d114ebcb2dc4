"""Declares each option once, as a field that gives its Python keyword, its flag and its check.

The command line reads the declarations to print its help, so they import no large library.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import wraps
from inspect import cleandoc, signature
from typing import Any, NamedTuple, ParamSpec, TypeVar

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MAGNITUDE

P = ParamSpec("P")
Arguments = TypeVar("Arguments", bound="OptionSet")
Returned = TypeVar("Returned")

PROBLEM, ROADS, SHEETS, SEARCH = "problem", "roads", "spreadsheets", "search"  # sections of --help


class Kind(NamedTuple):
    """What values an option takes."""

    metavar: str = ""
    # What the flag gives. A list makes it a flag that may be repeated, and None makes it no flag.
    flag_type: type | None = str
    # It takes the keyword and a value other than None, and returns the value to keep.
    check: Callable[[str, Any], Any] | None = None


class Option(NamedTuple):
    """The declaration of an option, apart from its keyword, its type and its default."""

    section: str
    help: str
    kind: Kind
    flag: str  # empty where the flag is spelled as the keyword is


def option(section: str, help: str, kind: Kind, default: Any = None, flag: str = "") -> Any:
    """Declares a field of an `OptionSet`."""
    default = False if kind.flag_type is bool else default
    metadata = {"option": Option(section, help, kind, flag)}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class OptionSet:
    """Options that are checked as they are given. None stands for an option's default.

    A declaration has the short help of its flag. For a set that Python's users give as keywords,
    the docstring of the class ends with an `Args:` section, which describes each option in full.
    """

    def __post_init__(self) -> None:
        for name, declared in self.declarations().items():
            if (value := getattr(self, name)) is None:
                object.__setattr__(self, name, getattr(type(self), name))
            elif declared.kind.check:
                object.__setattr__(self, name, declared.kind.check(name, value))

    @classmethod
    def declarations(cls) -> dict[str, Option]:
        """Returns the options by keyword. The other fields are positional arguments."""
        return {one.name: one.metadata["option"] for one in fields(cls) if one.metadata}

    @classmethod
    def flag(cls, name: str) -> str:
        """Returns the flag for a keyword."""
        return cls.declarations()[name].flag or f"--{name.replace('_', '-')}"


def called_with(
    arguments: Callable[P, Arguments],
) -> Callable[[Callable[[Arguments], Returned]], Callable[P, Returned]]:
    """Gives a function of one `OptionSet` the signature and the help of that class."""

    def decorate(function: Callable[[Arguments], Returned]) -> Callable[P, Returned]:
        @wraps(function)
        def call(*positional: P.args, **keywords: P.kwargs) -> Returned:
            return function(arguments(*positional, **keywords))

        returned = signature(function).return_annotation
        call.__signature__ = signature(arguments).replace(return_annotation=returned)  # type: ignore[attr-defined]
        call.__doc__ = "\n".join([cleandoc(function.__doc__ or ""), "", *_args_section(arguments)])
        return call

    return decorate


def _args_section(arguments: Any) -> list[str]:
    """Joins the `Args:` sections of a class's docstring and of its bases' docstrings."""
    sections = (cleandoc(one.__doc__ or "").partition("\nArgs:\n")[2] for one in arguments.__mro__)
    return ["Args:", *filter(None, sections)]


SWITCH = Kind(flag_type=bool, check=lambda _, value: bool(value))


def count(least: int = 1, most: float = MAX_MAGNITUDE) -> Kind:
    """Returns the kind of a whole number within bounds."""

    def check(name: str, value: Any) -> int:
        from vrppd_gpu.model.numbers import as_count

        return as_count(name, value, least=least, most=most)

    return Kind("N", int, check)


def amount(metavar: str) -> Kind:
    """Returns the kind of a finite number above 0."""

    def check(name: str, value: Any) -> float:
        from vrppd_gpu.model.numbers import as_amount

        return as_amount(name, value, positive=True)

    return Kind(metavar, float, check)


def choice(*choices: str) -> Kind:
    """Returns the kind of a word from a short list."""
    return Kind("|".join(choices), check=lambda name, value: one_of(name, value, choices))


def one_of(what: str, value: Any, choices: Sequence[str]) -> str:
    """Returns the value, or raises InputError if it is none of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}; not {value!r}")
    return value


def requiring(is_valid: Callable[[Any], object], meaning: str) -> Callable[[str, Any], Any]:
    """Returns a check that keeps a valid value as it is."""

    def check(name: str, value: Any) -> Any:
        if not is_valid(value):
            raise InputError(f"{name} must be {meaning}, not {value!r}")
        return value

    return check
