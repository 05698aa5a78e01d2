"""First fit: the first allowed server."""

from sfcenv.policies import Decision, Policy


class FirstFit(Policy):
    def act(self, decision: Decision) -> int:
        return decision.least()
