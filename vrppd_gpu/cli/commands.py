"""The commands, and the parser that click makes from their declared flags."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import MISSING, fields
from pkgutil import resolve_name
from typing import Any

import click

from vrppd_gpu.cli.parsing import HELP, printing_flag, usage_error
from vrppd_gpu.cli.process import ExitStatus, Signals
from vrppd_gpu.version import __version__

_ABOUT = "Plan vehicle routes with pickups and deliveries, by ant colony, on a GPU or CPU."
_FILE = "FILE is a spreadsheet of stops, a VRPLIB file or VROOM's JSON; - is standard input."
_FILES = "FILES are problems; if you give none, two are generated."
_FOLDER = "FILE is a spreadsheet of stops, or a folder of them; by default, the present folder."
_PLAN = "PLAN is an .xlsx, .csv, .json or .sol plan."
_PLANS = "PLANS are two or more .xlsx, .csv, .json or .sol plans; savings are against the first."
# Each command has its help and its class in flags.py, and is the function `run` of the module with
# its name. Both are imported only when it is used.
COMMANDS = {
    "solve": (f"Find a plan. {_FILE}", "SolveFlags"),
    "check": (f"Cost a plan and list the rules that it breaks. {_FILE} {_PLAN}", "CheckFlags"),
    "compare": (f"Set plans of one problem side by side. {_FILE} {_PLANS}", "CompareFlags"),
    "ui": (f"Open the planner's screen in the browser. {_FOLDER}", "UiFlags"),
    "serve": ("Answer VROOM's problems over HTTP.", "ServeFlags"),
    "methods": ("List the methods, their parameters and the rules that each refuses.", "Flags"),
    "doctor": ("Test this machine's CPU and GPU back ends.", "Flags"),
    "bench": (f"Measure each back end against the CPU. {_FILES}", "BenchFlags"),
    "compile": ("Compile the default method ahead of its first run.", "Flags"),
}
_EPILOG = """\b
Examples:
  vrppd ui stops.xlsx
  vrppd solve stops.xlsx --capacity 1200 --out plan.html --out plan.xlsx
  vrppd solve SCA3-0.vrpspd --seconds 10 --out plan.sol
  vrppd check SCA3-0.vrpspd plan.sol
  vrppd compare stops.xlsx today.csv plan.xlsx --out saving.html
  vrppd solve problem.json --out -

\b
Exit status:
  0 done, 1 check found a broken rule, 2 bad input or no such device,
  3 no plan exists or none was found"""


def run_command(words: Sequence[str], signals: Signals) -> int:
    """Parses the words of a command line, runs their command, and returns its exit status."""
    if words and words[0] == "vroom":  # it parses its flags and reports its errors as VROOM does
        from vrppd_gpu.cli import vroom

        return vroom.run(words[1:])
    version = printing_flag(["--version"], "print the version", lambda _: f"vrppd {__version__}")
    group = _Group(params=[HELP, version], help=_ABOUT, epilog=_EPILOG, add_help_option=False)
    try:
        with group.make_context("vrppd", list(words) or ["--help"], obj=signals) as context:
            return int(group.invoke(context))
    except click.exceptions.Exit:
        return ExitStatus.DONE
    except click.UsageError as error:
        command = f"vrppd {words[0]}" if words[0] in COMMANDS else "vrppd"
        raise usage_error(error, command) from None


class _Group(click.Group):
    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        rows = [(name, text.split(".")[0]) for name, (text, _) in COMMANDS.items()]
        with formatter.section("Commands"):
            formatter.write_dl([*rows, ("vroom", "Stand in for VROOM's own command")])

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return SectionedCommand(name, *COMMANDS[name]) if name in COMMANDS else None


class SectionedCommand(click.Command):
    """A command whose help lists its flags by section."""

    allow_extra_args = True  # so that `invoke` can explain them

    def __init__(self, name: str, summary: str, flags_class: str) -> None:
        flags = self._flags = resolve_name(f"vrppd_gpu.cli.flags:{flags_class}")
        super().__init__(name, help=summary, params=[HELP], add_help_option=False)
        self.params += [
            click.Argument(
                [one.name], nargs=-1 if one.default == () else 1, required=one.default is MISSING
            )
            for one in fields(flags)
            if not one.metadata
        ]
        self.sections: dict[str, list[click.Option]] = defaultdict(list, options=[HELP])
        for keyword, declared in flags.declarations().items():
            if (given := declared.kind.flag_type) is None:
                continue
            meaning = f"{declared.help}; may be repeated" if given is list else declared.help
            if default := getattr(flags, keyword):
                meaning += f" (default: {default})"
            flag = click.Option(
                [flags.flag(keyword), keyword],
                type=str if given is list else given,
                is_flag=True if given is bool else None,
                multiple=given is list,
                metavar=declared.kind.metavar,
                help=meaning,
                callback=self._value,
            )
            self.params.append(flag)
            self.sections[declared.section].append(flag)

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        """Lets a flag that is shown as `--flag N...` take all the numbers that follow it."""
        takes_many = {one.opts[0] for one in self.params if one.metavar == "N..."}
        spread: list[str] = []
        for word in words:
            if word.isdecimal() and len(spread) > 1 and spread[-2] in takes_many:
                spread.append(spread[-2])
            spread.append(word)
        return super().parse_args(context, spread)

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        for section, flags in self.sections.items():
            with formatter.section(section.capitalize()):
                formatter.write_dl([row for one in flags if (row := one.get_help_record(context))])

    def invoke(self, context: click.Context) -> Any:
        if context.args:
            context.fail(f"{context.args[0]!r} belongs to no flag; a name with spaces needs quotes")
        given = {name: value for name, value in context.params.items() if value is not None}
        if "settings" in given:
            from vrppd_gpu.cli.settings import with_settings

            given = with_settings(self._flags, given)
        return resolve_name(f"vrppd_gpu.cli.{self.name}:run")(**given)

    def _value(self, context: click.Context, flag: click.Parameter, value: Any) -> Any:
        """Refuses another flag as a flag's value, for which click would take it."""
        values = list(value) if flag.multiple else [value]
        if any(name in values for other in self.params for name in other.opts if name[0] == "-"):
            context.fail(f"{flag.opts[0]} needs a value")
        return (values or None) if flag.multiple else value
