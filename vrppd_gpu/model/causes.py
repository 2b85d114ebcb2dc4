"""Why no plan exists, or why a customer is left out."""


class Cause(str):
    """The cause in prose. Programs tell causes apart by `code`, which docs/rules.md lists."""

    code: str

    def __new__(cls, text: str, code: str) -> "Cause":
        cause = super().__new__(cls, text)
        cause.code = code
        return cause

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.code


# The codes of the proofs that rest on when customers close, and on when depots and shifts do.
WINDOW_CODES = ("time_window", "release", "shipment_late", "window_conflict")
HOURS_CODES = ("shift", "depot_hours", "fleet_time", "breaks")

LEFT_OUT = Cause("the plan leaves it out", "left_out")
