"""The policies that differ only in how they cut a chain and in what they minimise. They share one kernel."""

from abc import abstractmethod

from sfcenv.baselines.common.matching.partitions import Cuts
from sfcenv.baselines.common.matching.search import match
from sfcenv.baselines.common.matching.workspace import Matching, new_matching
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.sandbox import Sandbox
from sfcenv.baselines.common.whole_chains import WholeChainPolicy
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Record
from sfcenv.scenario import Infrastructure


@compiled(pasted=True)
def _place(sandbox: Sandbox, search: Matching, memory: Record) -> None:
    match(sandbox, search)


class MatchingPolicy(WholeChainPolicy):
    """Takes the cheapest placement of its cuts, or the cheapest of those with the fewest switching cores."""

    kernel = kernel_of(_place, "the policies ocm, ocm-exact, gather and distribute", seconds=8)
    per_switching_core = 0.0  # what one weighs in the policy's measure

    @staticmethod
    @abstractmethod
    def cuts(length: int) -> Cuts:
        """The partitions that it tries for a chain of this length."""

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> Matching:
        return new_matching(infrastructure, sandbox, self.cuts, per_switching_core=self.per_switching_core)
