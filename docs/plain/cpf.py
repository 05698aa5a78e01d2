"""CPF: Algorithm 1 of Wang, Lin, Wang and Lai (2020), for chains of any length."""

import math
from collections import Counter
from itertools import combinations

from whole_chains import WholeChains, cost_of, search


def sub_chains(chain):
    """Every stretch of two or more VNFs. A stretch and its reverse are the same (line 4)."""
    stretches = [chain[first : last + 1] for first, last in combinations(range(len(chain)), 2)]
    return [min(stretch, stretch[::-1]) for stretch in stretches]


class Cpf(WholeChains):
    def together(self, trial, requests):
        # Lines 2 to 25. They start a count at 0, but the text's example counts every occurrence.
        weights = Counter(each for request in requests for each in sub_chains(request.chain))
        # Lines 27 to 31.
        scores = [sum(weights[each] for each in sub_chains(request.chain)) for request in requests]
        # Lines 33 and 37. Our choice: equal scores keep their order of arrival.
        plan = {}
        for index in sorted(range(len(requests)), key=lambda index: -scores[index]):
            trial.begin(index)
            plan[index] = self.alone(trial)
        return plan

    def alone(self, trial):
        # Line 35. A machine's capacity is its speed.
        slowness = [-(server.speed_rps or math.inf) for server in self.infrastructure.servers]
        length = len(trial.request.chain)

        # Step 5 of the text: the whole chain goes to the fastest machine that can take it.
        # Our choice: of equally fast machines the cheapest wins, and then the first.
        costs = {server: cost_of(trial, [server] * length) for server in trial.allowed.tolist()}
        able = [server for server, cost in costs.items() if cost is not None]
        best = min(able, key=lambda server: (slowness[server], round(costs[server], 9)), default=None)

        # Lines 38 to 46: if no machine can, each VNF goes to the fastest that can take it.
        # Line 43 stops at a full machine, but the text moves on to the next.
        def choose(untried):
            if best is not None:
                return best
            return min(untried, key=lambda server: (slowness[server], trial.step_cost[server]))

        return trial.placed_servers if search(trial, choose, length) else None
