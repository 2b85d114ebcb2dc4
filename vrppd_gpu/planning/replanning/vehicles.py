"""Works out a vehicle's state at a given time, from its timetable and the orders' statuses.

A vehicle that keeps to its timetable is not turned round before its next stop. One that is early
or late by the statuses is taken to be at the last stop that is done.
"""

from dataclasses import replace

from vrppd_gpu.model.loads import is_over, load_profile
from vrppd_gpu.model.orders import OrderStates
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import RouteRecord
from vrppd_gpu.model.state import REST, Call, CallKind, VehicleState
from vrppd_gpu.model.timetable import is_past
from vrppd_gpu.model.traffic import driving_time
from vrppd_gpu.planning.replanning.goods import goods_by_trip
from vrppd_gpu.planning.replanning.timetable import FollowedTimetable, PlannedStep

START = -1  # in place of a step's position


class TrackedVehicle:
    """One vehicle of a plan at `now`, with its `state` and the rows that it still has `ahead`.

    `problem` has every order open, and `statuses` says which of them are closed.
    """

    def __init__(
        self,
        problem: Problem,
        statuses: OrderStates,
        record: RouteRecord,
        timetable: FollowedTimetable,
        now: float,
        is_in_service: bool = True,
    ) -> None:
        self.record, self.timetable = record, timetable
        self._problem, self._statuses, self._now = problem, statuses, now
        self._rules, self._is_in_service = problem.fleet[record.vehicle_type], is_in_service
        self._steps, self._closed = timetable.steps, set(statuses.closed)
        self._cutoff = now - timetable.precision
        self._kinds = self._calls_made()  # by position
        self._position = max(self._kinds, default=START)
        self._free = now
        self._bound_for: int | None = None
        self._is_on_time = self._keeps_time()
        if self._is_on_time:
            self._follow_timetable()
        else:
            self._assume_reload()
        self.state = self._state()
        if self._kinds.get(self._position) == CallKind.NEXT and self._is_overloaded():
            # Goods that it could not deliver have left no room for that stop's pickup.
            self._kinds[self._position] = CallKind.NO_SERVICE
            self._free = max(self._steps[self._position].arrival, now)
            self.state = self._state()
        self.ahead = self._rows_ahead()

    @property
    def has_served_all(self) -> bool:
        """Whether no stop of its route is left to serve."""
        return not self.ahead and CallKind.NEXT not in self._kinds.values()

    def _calls_made(self) -> dict[int, CallKind]:
        """Finds the steps that are over, by the statuses, the earlier state or else the clock."""
        statuses, kinds = self._statuses, {}
        done, failed, parts = set(statuses.done), set(statuses.failed), set(statuses.parts)
        last_of = {step.row: at for at, step in enumerate(self._steps)}
        for at, step in enumerate(self._steps):
            row, is_last = step.row, last_of[step.row] == at
            has_ended = step.kind == CallKind.DONE or (
                step.start < self._now and step.departure <= self._now
            )
            if step.kind == CallKind.RELOAD or (step.kind and step.kind.is_attempt):
                kinds[at] = step.kind
            if row is None or row in self._problem.depots or not is_last:
                continue
            # A status speaks for a whole order, so the parts of an open one go by the clock.
            goes_by_clock = not done or row in parts
            is_cancelled_pickup = row in self._problem.shipment_pickups and row in self._closed
            if row in done and at not in kinds:
                kinds[at] = CallKind.DONE
            elif row in failed and (row not in parts or has_ended):
                kinds[at] = CallKind.FAILED
            elif at in kinds or not has_ended:
                continue
            elif row not in self._closed and goes_by_clock:
                kinds[at] = CallKind.DONE
            elif is_cancelled_pickup and (goes_by_clock or step.kind == CallKind.DONE):
                kinds[at] = CallKind.DONE  # the shipment was on board by then
        return kinds

    def _is_open(self, step: PlannedStep) -> bool:
        """Says whether a step is at a customer who is still waiting."""
        is_order = step.row is not None and step.row not in self._problem.depots
        return is_order and step.row not in self._closed

    def _keeps_time(self) -> bool:
        last = self._steps[self._position] if self._position > START else None
        if last and last.departure > self._now and last.kind != self._kinds[self._position]:
            return False
        waiting = (step for step in self._steps[self._position + 1 :] if self._is_open(step))
        following = next(waiting, None)
        return following is None or following.departure >= self._cutoff

    def _assume_reload(self) -> None:
        """Takes a late vehicle that has finished a trip to have loaded the next one."""
        if self._position > START and self._steps[self._position].departure > self._now:
            return
        for at in range(self._position + 1, len(self._steps)):
            step = self._steps[at]
            if self._is_open(step):
                return
            if step.row in self._problem.depots and step.start < self._cutoff:
                self._position, self._kinds[at] = at, CallKind.RELOAD

    def _follow_timetable(self) -> None:
        """Moves the vehicle past the reloads and closed orders that are over, and onto its leg."""
        steps, depots = self._steps, self._problem.depots
        while (following := self._position + 1) < len(steps):
            step = steps[following]
            is_reload = step.row in depots
            if self._is_open(step) or (step.start if is_reload else step.arrival) >= self._cutoff:
                break
            self._position = following
            if is_reload:
                self._kinds[following] = CallKind.RELOAD
        position = self._position
        leaves = self.timetable.leaves(position)
        if position > START and position not in self._kinds:  # a cancelled or a deleted order
            self._kinds[position] = CallKind.NO_SERVICE
            leaves = min(leaves, self._now)
        if position == START and not self._has_set_out():
            return
        self._free = max(leaves, self._now)
        # The earlier state's times are exact, whatever the plan has rounded.
        earlier = self.timetable.earlier
        is_exact = earlier.departure is not None and position < len(earlier.calls)
        has_left = is_past(self._now, leaves) if is_exact else leaves < self._cutoff
        if not has_left or earlier.is_stranded:
            return
        if following < len(steps) and steps[following].row not in depots:
            self._drive_to_stop(following, leaves)
        elif not self._has_skipped_a_stop():
            end = self._rules.ends(self.record.depot)[1]
            self._bound_for = steps[following].row if following < len(steps) else end
            self._free = self._now if self._bound_for is None else leaves

    def _drive_to_stop(self, position: int, left: float) -> None:
        """Moves a vehicle to its next stop or, with nothing to do there, the leg's nearer end."""
        step, now = self._steps[position], self._now
        if not self._is_in_service:
            return
        if self._is_open(step) and self._may_serve(step):
            self._position, self._kinds[position] = position, CallKind.NEXT
            self._free = step.departure
        elif step.row is not None and step.arrival - now <= now - left:
            self._position, self._kinds[position] = position, CallKind.NO_SERVICE
            self._free = max(step.arrival, now)
        else:
            self._free = now + (min(now, step.arrival) - left)

    def _may_serve(self, step: PlannedStep) -> bool:
        problem, row = self._problem, step.row
        assert row is not None
        partner = problem.partner[row]
        if partner in problem.shipment_pickups:
            own = (at for at, one in enumerate(self._steps) if one.row == partner)
            at = max(own, default=None)
            if at is not None and self._kinds.get(at) != CallKind.DONE:
                return False
        margin = self.timetable.precision
        is_late = is_past(step.start - margin, problem.hardened.time_windows[row, 1])
        is_late |= is_past(step.departure - margin, self._rules.shift[1])
        return bool(problem.may_serve[self.record.vehicle_type, row]) and not is_late

    def _is_overloaded(self) -> bool:
        problem, record = self._problem, self.record
        route = Route.continuing(self.state, (), problem.depots, record.depot, record.vehicle_type)
        capacities = enumerate(self._rules.capacity)
        return any(
            is_over(load_profile(problem, route, unit)[-1], most) for unit, most in capacities
        )

    def _has_skipped_a_stop(self) -> bool:
        trip = self._trip()
        return any(
            step.trip == trip and at not in self._kinds and self._is_open(step)
            for at, step in enumerate(self._steps)
        )

    def _trip(self) -> int:
        return self._steps[self._position].trip if self._position > START else 0

    def _has_set_out(self) -> bool:
        if self._position > START or self.timetable.earlier.departure is not None:
            return True
        return bool(self._steps) and self.timetable.departure < self._cutoff

    def _state(self) -> VehicleState:
        now, kinds = self._now, self._kinds
        if not self._has_set_out():
            return VehicleState(now, now)
        for at, step in enumerate(self._steps[: max(self._position, 0)]):
            if step.row in self._problem.depots:
                kinds[at] = CallKind.RELOAD
        latest = max(self._free, now)
        calls = [
            Call(kinds[at], step.row, *(min(time, latest) for time in step[1:4]))
            for at, step in enumerate(self._steps)
            if at in kinds and step.row is not None
        ]
        start = self._rules.ends(self.record.depot)[0]
        if start is None and not calls:  # it starts anywhere, which is at its first stop
            rows = [step.row for step in self._steps if step.row is not None]
            if not rows:
                return VehicleState(now, now)
            calls = [Call(CallKind.NO_SERVICE, rows[0], now, now, now)]
        departure = self.timetable.departure
        if calls and start is not None:  # an early vehicle has left early too
            travel = self._driving_time(start, calls[0].row, departure)
            departure = max(min(departure, calls[0].arrival - travel), 0.0)
        state = VehicleState(
            now=now,
            free=self._free,
            departure=min(departure, calls[0].arrival if calls else now),
            calls=tuple(calls),
            bound_for=self._bound_for,
            is_out_of_service=not self._is_in_service,
        )
        state = self._with_breaks(state)
        state = replace(state, has_unloaded=self._is_at_depot(state))
        goods = goods_by_trip(self._problem, self._statuses, self.record, self._steps, kinds, state)
        return replace(state, goods=goods)

    def _with_breaks(self, state: VehicleState) -> VehicleState:
        """Adds the breaks taken. One planned for later is still due while its window lasts."""
        earlier = self.timetable.earlier
        free, next_break, had = state.free, earlier.next_break, list(earlier.breaks)
        step = self._steps[self._position] if self._position > START else None
        reached = step.start if step else self.timetable.departure
        left = state.calls[-1].departure if state.calls else reached
        for one in self.timetable.breaks:
            is_behind = not is_past(one.end, min(reached, free) + self.timetable.precision)
            is_rest = one.number == REST  # it falls due by the driving, and has no window
            has_closed = not is_rest and is_past(
                free, self._rules.breaks[one.number].windows[-1][1]
            )
            has_begun = self._is_on_time and one.start < self._cutoff and state.bound_for is None
            if (is_behind or has_closed or has_begun) and not is_rest:
                next_break = one.number + 1
            if is_behind:
                had.append(one)
            elif (has_closed or has_begun) and left <= one.start <= free:
                had.append(one)
                free = max(free, one.end)
        return replace(state, free=free, next_break=next_break, breaks=tuple(had))

    def _is_at_depot(self, state: VehicleState) -> bool:
        if state.bound_for not in self._problem.depots:
            return False
        here = state.calls[-1].row if state.calls else self._rules.ends(self.record.depot)[0]
        assert here is not None and state.bound_for is not None
        arrival = state.free + self._driving_time(here, state.bound_for, state.free)
        for one in self.timetable.breaks:
            if state.free <= one.start < arrival:
                arrival += one.end - one.start
        return arrival <= self._now

    def _driving_time(self, origin: int, target: int, departure: float) -> float:
        travel = float(self._problem.travel_time(origin, target, self._rules))
        return driving_time(self._problem.traffic, departure, travel)

    def _rows_ahead(self) -> list[int]:
        """Lists the open stops and the reloads to come. Skipped stops come first."""
        fixed = set(self.state.rows)
        return [
            step.row
            for at, step in enumerate(self._steps)
            if step.row is not None
            and (
                (at > self._position and step.row in self._problem.depots)
                or (self._is_open(step) and step.row not in fixed and not _was_attempt(step))
            )
        ]


def _was_attempt(step: PlannedStep) -> bool:
    return step.kind is not None and step.kind.is_attempt
