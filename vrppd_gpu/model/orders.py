"""What has become of a day's orders: which are closed, and which were divided."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ClosedOrder:
    """What a done, failed or cancelled order asked for. Its row is a place, with no load."""

    values: Mapping[str, Any]  # by the name of the problem's field
    # The rows of its shipment. If the delivery is still a customer, its goods are on board a
    # vehicle, and the problem has them as an ordinary delivery.
    shipment: tuple[int, int] | None = None


@dataclass(frozen=True)
class OrderStates:
    """The rows of the orders that are not simply open."""

    done: tuple[int, ...] = ()
    cancelled: tuple[int, ...] = ()
    failed: tuple[int, ...] = ()  # a driver has tried in vain to serve them
    originals: Mapping[int, ClosedOrder] = field(default_factory=dict)  # of all three, by row
    parts: tuple[int, ...] = ()  # the rows into which `split` has divided orders
    now: float | None = None  # where the problem is the rest of a day, the time that it begins
    follows_policy: bool = False  # and whether the whole day has the timetable policy

    @property
    def closed(self) -> tuple[int, ...]:
        """The rows of the orders that are done, cancelled or failed."""
        return (*self.done, *self.cancelled, *self.failed)
