"""Runs `vrppd methods`, which lists the methods and their parameters."""

from collections.abc import Iterator

from vrppd_gpu.cli import console
from vrppd_gpu.cli.printout import wrapped
from vrppd_gpu.cli.process import ExitStatus
from vrppd_gpu.methods import registry
from vrppd_gpu.methods.aco.operators.names import OPERATORS
from vrppd_gpu.model.limits import MAX_STOPS
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method


def run() -> ExitStatus:
    for name in registry.NAMES:
        console.show(*_entry(registry.find(name)), "")
    console.show(*_operators(), "")
    console.show("Choose with --method NAME, and change a parameter with --set NAME=VALUE.")
    return ExitStatus.DONE


def _operators() -> Iterator[str]:
    yield "The local search's operators, for --set search=NAME,NAME"
    width = max(map(len, OPERATORS))
    for name, operator in OPERATORS.items():
        yield wrapped(operator.meaning, f"    {name:{width}}  ")


def _entry(method: Method) -> Iterator[str]:
    yield f"{method.name} (default)" if method.name == registry.DEFAULT else method.name
    yield wrapped(method.summary, "  ")
    if method.source:
        yield wrapped(f"Source: {method.source}", "  ")
    refused = [rule.caption for rule in Rule if rule not in method.rules]
    if method.max_customers < MAX_STOPS:
        refused.append(f"more than {method.max_customers:,} customers")
    if refused:
        yield wrapped(f"Refuses: {', '.join(refused)}", "  ")
    settings = [f"{name}={str(one.default).lower()}" for name, one in method.parameters.items()]
    width = max(map(len, settings), default=0)
    for setting, parameter in zip(settings, method.parameters.values(), strict=True):
        has_choices = parameter.choices and not parameter.is_list  # operators are listed at the end
        choices = f" ({', '.join(parameter.choices)})" if has_choices else ""
        yield wrapped(parameter.meaning + choices, f"    {setting:{width}}  ")
