"""The names by which `--set search=` chooses operators, and what `vrppd methods` says of each."""

from typing import NamedTuple

from vrppd_gpu.methods.aco.operators.search import Operator


class Described(NamedTuple):
    operator: Operator
    meaning: str


OPERATORS = {
    "swap": Described(
        Operator.SWAP, "two customers that are not adjacent trade places, until no swap gains"
    ),
    "move": Described(
        Operator.MOVE, "a customer moves to its best place on any route, until no move gains"
    ),
    "exchange": Described(
        Operator.EXCHANGE, "two customers on different routes trade places, in one pass"
    ),
    "insert": Described(
        Operator.INSERT, "a customer moves to its best place on another route, in one pass"
    ),
    "2-opt": Described(Operator.TWO_OPT, "a part of a route is reversed, until no reversal gains"),
    "2-opt-once": Described(Operator.TWO_OPT_ONCE, "2-opt, in the first cycle only"),
    "2-opt*": Described(Operator.TWO_OPT_STAR, "two routes are cut, and joined the other way"),
    "interchange": Described(
        Operator.INTERCHANGE, "a customer moves, or two trade routes, each to its best place"
    ),
    "subpath": Described(Operator.SUBPATH, "two routes exchange sub-paths, in either direction"),
}
