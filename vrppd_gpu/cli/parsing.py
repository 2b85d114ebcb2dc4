"""What the parsers of all commands share: the flags that only print, and the error messages."""

from collections.abc import Callable

import click

from vrppd_gpu.cli import console
from vrppd_gpu.model.errors import InputError


def usage_error(error: click.UsageError, command: str) -> InputError:
    """Rewords an error of click's, and points to the command's help."""
    return InputError(f"{_cause(error)} (see {command} --help)")


def _cause(error: click.UsageError) -> str:
    if isinstance(error, click.NoSuchOption):
        near = f"; did you mean {error.possibilities[0]}?" if error.possibilities else ""
        return f"there is no flag {error.option_name}{near}"
    message = error.format_message().removesuffix(".")
    return message[0].lower() + message[1:]


def printing_flag(
    names: list[str], meaning: str, text: Callable[[click.Context], str]
) -> click.Option:
    """Makes a flag that prints a text and exits. Those of click fail on a closed pipe."""

    def show(context: click.Context, _: click.Parameter, is_given: bool) -> None:
        if is_given:
            console.show(text(context))
            context.exit()

    return click.Option(
        names, help=meaning, is_flag=True, is_eager=True, expose_value=False, callback=show
    )


HELP = printing_flag(["-h", "--help"], "print this help", click.Context.get_help)
