"""Makes the reference of commands from the parsers that the command line itself uses."""

import re
from collections.abc import Iterator, Mapping, Sequence

import click

from vrppd_gpu.cli import vroom
from vrppd_gpu.cli.commands import COMMANDS, SectionedCommand
from vrppd_gpu.cli.parsing import HELP

INTRODUCTION = """\
# Commands

<!-- `python -m docs.make_reference` writes this page from the declarations of the flags. -->

[The command line](../cli.md) shows how to use these commands. `-h` after a command prints its
flags, which cannot be abbreviated. `python -m vrppd_gpu` is the same program as `vrppd`, and
`vrppd --version` prints the version.

Most flags of `solve` are also keywords of `read` or `solve` in Python, and the
[Python reference](python.md) describes those at greater length."""

Sections = Mapping[str, Sequence[click.Parameter]]


def page() -> str:
    """Returns the page. A flag that several commands share is described under the first."""
    described: dict[str, str] = {}
    blocks = [INTRODUCTION]
    for name, (summary, flags_class) in COMMANDS.items():
        command = SectionedCommand(name, summary, flags_class)
        blocks += _command(command, command.sections, described)
    blocks += _command(vroom.COMMAND, {"flags": vroom.COMMAND.params}, described)
    return "\n\n".join(blocks) + "\n"


def _command(
    command: click.Command, sections: Sections, described: dict[str, str]
) -> Iterator[str]:
    """Yields a command's paragraphs. `described` has the anchor of each row so far, and grows."""
    usage = " ".join(command.collect_usage_pieces(click.Context(command)))
    yield f"## vrppd {command.name}"
    yield f"```\nvrppd {command.name} {usage}\n```"
    yield from filter(None, (command.help, command.epilog))
    shared = []
    for section, parameters in sections.items():
        rows = []
        for flag in parameters:
            if not isinstance(flag, click.Option) or flag.hidden or flag is HELP:
                continue
            if (row := _row(flag)) in described:
                shared.append(f"[`{flag.opts[0]}`](#{described[row]})")
            else:
                described[row] = f"vrppd-{command.name}"
                rows.append(row)
        if rows:
            yield f"**{_sentence_case(section)}**"
            yield "\n".join(["| Flag | Meaning | Default |", "|---|---|---|", *rows])
    if shared:
        yield f"It also takes these flags, which are described above: {', '.join(shared)}."


def _row(flag: click.Option) -> str:
    meaning = flag.help or ""
    default = re.search(r" \(default: (.*?)\)", meaning)
    if default:
        meaning = meaning.replace(default[0], "")
    # A bar would end the cell, so each choice is set in code of its own.
    spelling = f"{', '.join(flag.opts)} {flag.metavar or ''}".strip().replace("|", "` / `")
    return f"| `{spelling}` | {_sentence_case(meaning)}. | {default[1] if default else ''} |"


def _sentence_case(text: str) -> str:
    """Also sets the names of flags in code."""
    return re.sub(r"(?<![\w`-])--[a-z-]+", r"`\g<0>`", text[0].upper() + text[1:])
