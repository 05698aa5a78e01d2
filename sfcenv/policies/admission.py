"""`NAME+admission`: any policy, except that it rejects a chain that is dearer than its penalty."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from sfcenv.engine.ties import TIE
from sfcenv.envs.batch_decision import BatchDecision
from sfcenv.envs.decision import Decision
from sfcenv.policies.interface import BatchPolicy, Policy
from sfcenv.scenario import Infrastructure

SUFFIX = "+admission"


class Admission(Policy):
    """The placer chooses the servers. At the last VNF the cost is known, and a rejection still undoes all."""

    def __init__(self, placer: Policy) -> None:
        self.placer = placer

    @property
    def fallbacks(self) -> Counter[str]:
        return self.placer.fallbacks

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        self.placer.reset(infrastructure, seed)

    def act(self, decision: Any) -> Any:
        server, is_last = self.placer.act(decision), decision.position + 1 == decision._of_request("length")
        if not is_last.any():
            return server
        cost = decision.cost + decision.step_cost_on(server)
        cost = np.where(is_last & np.isfinite(cost), cost, np.nan)  # a masked server is left to the engine
        is_too_dear = cost + self.surcharge(decision, server) > (1 + TIE) * decision.penalty
        return decision._integer(np.where(is_too_dear, decision.reject, server))

    def surcharge(self, decision: Decision | BatchDecision, server: Any) -> Any:
        """What to add to the cost of the chain if it ends on `server`."""
        return 0.0


class BatchAdmission(Admission, BatchPolicy):
    placer: BatchPolicy

    def begin_row(self, row: int, seed: int) -> None:
        self.placer.begin_row(row, seed)

    def row_fallbacks(self, row: int) -> Mapping[str, int]:
        return self.placer.row_fallbacks(row)


def without_admission(policy: Any) -> Any:
    """The policy within `NAME+admission`. Anything else is returned as it is."""
    return without_admission(policy.placer) if type(policy) in (Admission, BatchAdmission) else policy
