"""CPF, Algorithm 1 of Wang et al.: chains with common sub-chains go first, on the fastest servers."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from sfcenv.baselines.common.arrays import floats
from sfcenv.baselines.common.backtracking import Backtracking, backtracking, new_backtracking
from sfcenv.baselines.common.joint_plans import JointPlan, JointPolicy
from sfcenv.baselines.common.matching.partitions import gathered
from sfcenv.baselines.common.matching.search import match
from sfcenv.baselines.common.matching.workspace import new_matching
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.sandbox import Sandbox, candidate
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array, Record
from sfcenv.policies import Trial
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.schema import Chain


def sub_chains(chain: Chain) -> list[Chain]:
    """Every stretch of two or more visits. A reversed one is the same."""
    stretches = (chain[first : last + 1] for first, last in combinations(range(len(chain)), 2))
    return [min(stretch, stretch[::-1]) for stretch in stretches]


def scores(chains: Sequence[Chain]) -> list[int]:
    """Steps 1 and 2: a sub-chain weighs as often as it occurs, and a chain scores its sub-chains' weights."""
    weights = Counter(sub_chain for chain in chains for sub_chain in sub_chains(chain))
    return [sum(weights[sub_chain] for sub_chain in sub_chains(chain)) for chain in chains]


@compiled
def _fastest(sandbox: Sandbox, slowness: Array, untried: Array) -> int:
    """Among equally fast servers, the one with the cheapest step."""
    best, least = NONE, (np.inf, np.inf)
    for server in range(len(untried)):
        slowness_and_cost = slowness[server], candidate(sandbox, server).cost
        if untried[server] and slowness_and_cost < least:
            best, least = server, slowness_and_cost
    return best


_spread_from_the_fastest = backtracking(_fastest)


@compiled(pasted=True)
def _place(sandbox: Sandbox, search: Backtracking, memory: Record) -> None:
    """Step 5: the fastest server that takes the whole chain or, with none, each visit."""
    match(sandbox, search.matching)
    _spread_from_the_fastest(sandbox, search)


class Cpf(JointPolicy):
    kernel = kernel_of(_place, "the policy cpf")

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> Backtracking:
        speeds = floats(server.speed_rps for server in infrastructure.servers)
        slowness = np.unique(-speeds, return_inverse=True)[1].astype(float)  # step 4: 0 for the fastest
        return new_backtracking(new_matching(infrastructure, sandbox, gathered, ranks=slowness), slowness)

    def plan_together(self, row: int, trial: Trial, requests: Sequence[Request]) -> JointPlan:
        score, place = scores([request.chain for request in requests]), self.placer(row, trial)
        for index in sorted(range(len(requests)), key=score.__getitem__, reverse=True):  # step 3
            trial.begin(index)
            yield index, place()
