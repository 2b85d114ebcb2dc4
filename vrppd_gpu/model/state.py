"""The state of a vehicle during the day: what it has done, where it is, and what it has loaded."""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from vrppd_gpu.model.timetable import is_past

REST = -1  # in place of a break's number: it is one of those that `break_after` asks for


class CallKind(StrEnum):
    """What happens where a vehicle calls."""

    DONE = "done"
    NEXT = "next"  # the vehicle is driving to this stop or is serving it, so it keeps it
    RELOAD = "reload"
    FAILED = "failed"  # the driver could not serve the stop
    NO_SERVICE = "no service"  # the vehicle gets to the address, but has nothing to do there

    @property
    def is_attempt(self) -> bool:
        """Whether the call serves nobody, and so is not among the route's stops and reloads."""
        return self in (CallKind.FAILED, CallKind.NO_SERVICE)


class Call(NamedTuple):
    """A vehicle's stay at a customer's address, or at a depot to reload."""

    kind: CallKind
    row: int
    arrival: float
    start: float
    departure: float


class Goods(NamedTuple):
    """One order's goods, which came on board in some trip and were not delivered in it."""

    trip: int  # counted from 0
    row: int | None  # None if the order is no longer in the problem, or these are its returns
    name: str
    amounts: tuple[float, ...]
    is_collected: bool = False  # it is a shipment whose pickup is in this trip


class PastBreak(NamedTuple):
    """A break that a driver has had, or has begun."""

    number: int  # among the vehicle's breaks, counted from 0, or REST
    start: float
    end: float


@dataclass(frozen=True)
class VehicleState:
    """What no plan that is made at `now` can change about one vehicle's day."""

    now: float
    free: float  # when it can leave its last call, or else its start; before now if it has left
    departure: float | None = None  # from its start; None if it has not set out
    calls: tuple[Call, ...] = ()
    goods: tuple[Goods, ...] = ()
    breaks: tuple[PastBreak, ...] = ()
    next_break: int = 0  # the first that is still due; it has had or missed the earlier ones
    bound_for: int | None = None  # the reload's depot, or the end, for which it has left
    has_unloaded: bool = False  # that is a depot, and it is there
    is_out_of_service: bool = False

    @cached_property
    def rows(self) -> tuple[int, ...]:
        """The customers and the reloads' depots with which the vehicle's route must begin."""
        return tuple(call.row for call in self.calls if not call.kind.is_attempt)

    @property
    def trip(self) -> int:
        """The trip that the vehicle is on, counted from 0."""
        return sum(call.kind == CallKind.RELOAD for call in self.calls)

    def driven_since_break(self, length: float, at_start: float) -> float:
        """The driving since the last break of this length. `at_start` is that before the route."""
        if self.departure is None:
            return at_start
        long = [one.end for one in self.breaks if not is_past(length, one.end - one.start)]
        rested, left = max(long, default=-math.inf), self.departure
        driven = 0.0 if long else at_start
        for call in self.calls:
            left = max(left, rested)
            pauses = (min(one.end, call.arrival) - max(one.start, left) for one in self.breaks)
            driven += max(call.arrival - left - sum(max(pause, 0) for pause in pauses), 0)
            left = call.departure
        return driven

    @property
    def is_stranded(self) -> bool:
        """Whether the vehicle stays where it is, and does not drive to its end."""
        return self.is_out_of_service and self.bound_for is None

    @property
    def on_board(self) -> tuple[Goods, ...]:
        """The goods that the vehicle has yet to deliver, or to bring back."""
        trip = self.trip
        return tuple(goods for goods in self.goods if goods.trip == trip and not self.has_unloaded)
