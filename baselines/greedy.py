"""Greedy: the cheapest next step. It rejects only when no server is allowed."""

from sfcenv.policies import Decision, Policy


class Greedy(Policy):
    def act(self, decision: Decision) -> int:
        return decision.least(decision.step_cost)
