"""Policies that plan all requests of an instant together."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from sfcenv.baselines.common.rows import new_rows
from sfcenv.baselines.common.whole_chains import Arguments, WholeChainPolicy
from sfcenv.engine.handles import handle_to
from sfcenv.engine.records import NONE
from sfcenv.engine.state import State
from sfcenv.envs.batch_decision import BatchDecision
from sfcenv.policies import Decision, Trial
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.schema import TOLERANCE

Actions = Sequence[int]
"""A server for each visit of a chain, or the rejection alone."""

JointPlan = Iterator[tuple[int, Actions]]
"""Requests of one instant by their index, each with its actions."""

ON_ITS_OWN: Actions = (NONE,)
"""For a request that the joint plan does not place."""


class JointPolicy(WholeChainPolicy):
    """A request that the joint plan leaves out, or whose planned servers fail, is placed on its own."""

    keep_time: Callable[[], None] | None = None
    """Called as a joint plan grows, so that a caller with a deadline can stop it by raising."""

    @abstractmethod
    def plan_together(self, row: int, trial: Trial, requests: Sequence[Request]) -> JointPlan:
        """Plan the requests that arrive at one instant of a row's episode."""

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        super().reset(infrastructure, seed)
        self._joint_plans: dict[int, dict[int, Actions]] = {}

    def begin_row(self, row: int, seed: int) -> None:
        super().begin_row(row, seed)
        self._joint_plans.pop(row, None)

    def placer(self, row: int, trial: Trial) -> Callable[[], Actions]:
        """A function that places the trial's current request by the policy's rule, and returns how."""
        infrastructure, reject = trial.infrastructure, len(trial.infrastructure.servers)
        arguments = Arguments(trial._tables, trial._states, partial(self.new_workspace, infrastructure))
        rows = handle_to(new_rows(1, self._rows.plans.shape[1], self.memory))

        def place() -> Actions:
            self._decide(arguments, trial._states, rows, first_row=row)
            for server in rows.plans[0].tolist():
                if server == reject or not trial.place(server):
                    break
            return trial.placed if trial.is_complete else (reject,)

        return place

    def _propose(self, decision: Decision | BatchDecision) -> None:
        if isinstance(decision, Trial):  # it has no next request
            return
        cursor = decision._states.cursor[:, 0]
        for row in {*self._joint_plans, *_rows_with_company(decision._states)}:
            if row < len(cursor) and cursor["position"][row] == 0:
                index, plan = int(cursor["request"][row]), self._joint_plans.pop(row, {})
                if index not in plan:
                    plan = self._plan(row, decision if isinstance(decision, Decision) else decision.row(row))
                actions = plan.pop(index, ON_ITS_OWN)[: self._rows.proposals.shape[1]]
                self._rows.proposals[row, : len(actions)] = actions
                if plan:
                    self._joint_plans[row] = plan

    def _plan(self, row: int, decision: Decision) -> dict[int, Actions]:
        first, requests = decision.request_index, decision.pending
        if len(requests) < 2:
            return {}
        plan: dict[int, Actions] = dict.fromkeys(range(first, first + len(requests)), ON_ITS_OWN)
        for index, actions in self.plan_together(row, decision.trial(), requests):
            plan[first + index] = actions
            if self.keep_time:
                self.keep_time()
        return plan


def _rows_with_company(states: State) -> list[int]:
    """The rows in which the next request arrives at this same instant."""
    now_h, arrivals_h = states.cursor["now_h"][:, 0], states.requests["arrival_h"]
    following = states.cursor["request"][:, 0] + 1
    rows = np.flatnonzero(following < arrivals_h.shape[1])
    together: list[int] = rows[arrivals_h[rows, following[rows]] <= now_h[rows] + TOLERANCE].tolist()
    return together
