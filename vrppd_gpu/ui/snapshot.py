"""Works out what a workbook, its settings and a planner's decisions come to."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from vrppd_gpu.api.check import checked_result, rechecked
from vrppd_gpu.api.result import Result
from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.formats.plans.json import plan_text
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.orders import divided_and_joined
from vrppd_gpu.planning.start_plans import PlanLike, as_plan
from vrppd_gpu.ui.orders import Orders
from vrppd_gpu.ui.state import ScreenState
from vrppd_gpu.ui.vehicles import Lane, lanes_of, without_withdrawn


@dataclass(frozen=True)
class Snapshot:
    """A state with its problem and its checked plan, as far as there are any."""

    flags: SolveFlags
    state: ScreenState
    orders: Orders
    problem: Problem | None = None
    result: Result | None = None
    error: str | None = None  # why there is no problem, or why the stored plan has no result
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, path: Path, flags: SolveFlags, state: ScreenState) -> "Snapshot":
        """Reads the workbook, and checks the state's plan."""
        return cls(flags, state, Orders(path, flags, state.edits)).evaluated(state)

    def evaluated(self, state: ScreenState) -> "Snapshot":
        """Returns the snapshot of a state that has the same edits."""
        snapshot = Snapshot(self.flags, state, self.orders, error=self.orders.error)
        if self.orders.problem is None:
            return snapshot
        stored = state.plan
        try:
            problem = divided_and_joined(self.orders.problem, self.flags, stored)
            snapshot = replace(snapshot, problem=without_withdrawn(problem, state.withdrawals))
            if stored is None:
                return snapshot
            return replace(snapshot, result=snapshot._checked(stored, state.now))
        except InputError as error:
            return replace(snapshot, error=str(error))

    def with_result(self, result: Result) -> "Snapshot":
        """Returns the snapshot whose plan is that of a result for the same problem."""
        state = replace(self.state, plan_text=plan_text(result))
        return replace(self, state=state, result=result, error=None)

    def with_plan(self, plan: Plan) -> "Snapshot":
        """Returns the snapshot with a plan that was made from this one's by hand."""
        return self.with_result(rechecked(self.required_result, plan, self.flags, self.warn))

    def retimed(self) -> "Snapshot":
        """Returns the snapshot whose stored plan has the times that are shown after edits.

        Once the day has begun, the stored times say what has happened, so they stay.
        """
        if self.result is None or self.state.now is not None:
            return self
        orders, shown = self.result.problem.orders, self.with_result(self.result)
        before, after = self.state.plan, shown.state.plan
        assert before and after
        if orders.done or orders.failed or before.get("routes") == after["routes"]:
            return self
        return shown

    @property
    def required_problem(self) -> Problem:
        if self.problem is None:
            raise InputError(self.error)
        return self.problem

    @property
    def required_result(self) -> Result:
        if self.result is None:
            raise InputError(self.error or "there is no plan yet")
        return self.result

    @cached_property
    def lanes(self) -> list[Lane]:
        result = self.required_result
        return lanes_of(result.problem, result.plan, self.state.withdrawals)

    def order_row(self, row: int) -> int:
        """Returns the row of the whole order, if this row is a further part of a divided one."""
        assert self.orders.problem is not None
        parts, size = self.required_problem.orders.parts, self.orders.problem.size
        return (
            row if row < size else next(one for one in parts[parts.index(row) :: -1] if one < size)
        )

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def _checked(self, stored: PlanLike, now: float | None) -> Result:
        problem = self.required_problem
        plan = as_plan(stored, problem, lenient=True, is_same_day=now is not None)
        return checked_result(problem, plan, replace(self.flags, start=plan, now=now), self.warn)
