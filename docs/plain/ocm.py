"""OCM: Algorithm 1 of Luizelli, Raz and Sa'ar (2018), relaxed so that a chain enters a server only once."""

import math
from itertools import combinations, compress, pairwise, product

import numpy as np
from scipy.optimize import linear_sum_assignment
from whole_chains import WholeChains, search

COST_WEIGHT = 1e-6  # our choice: the cost decides between placements with equally many switching cores


def decompositions(length):
    """Section IV-A: every way to cut the chain into sub-chains, each given by its start and stop."""
    for is_cut in product((False, True), repeat=length - 1):
        yield list(pairwise((0, *compress(range(1, length), is_cut), length)))


class Ocm(WholeChains):
    def weigh(self, trial, start, stop, server):
        """Line 6: the switching cores that a sub-chain adds to a server. Infinite if it does not fit."""
        trial.undo(trial.position)
        # A trial places VNFs in order, so the earlier ones go to any other servers.
        if not search(trial, lambda untried: next((each for each in untried if each != server), None), start):
            return math.inf
        weight = 0.0
        for name in trial.request.chain[start:stop]:
            own_cores = self.infrastructure.vnfs[name].cpu * trial.starts_instance[server]
            weight += trial.step_cores[server] - own_cores + COST_WEIGHT * trial.step_cost[server]
            if not trial.place(server):
                return math.inf
        return weight

    def alone(self, trial):
        length, servers = len(trial.request.chain), range(len(self.infrastructure.servers))
        weights = {  # lines 5 and 6, once for all decompositions
            part: [self.weigh(trial, *part, server) for server in servers]
            for part in combinations(range(length + 1), 2)
        }
        least, best = math.inf, None  # lines 1 and 2
        for parts in decompositions(length):  # lines 3 and 4
            graph = np.array([weights[part] for part in parts])  # line 7: sub-chains against servers
            try:
                rows, chosen = linear_sum_assignment(graph)
            except ValueError:  # some sub-chain finds no server
                continue
            if len(rows) == len(parts) and graph[rows, chosen].sum() < least:  # line 8, with < for its ≤
                least = graph[rows, chosen].sum()  # line 9
                best = np.repeat(chosen, [stop - start for start, stop in parts]).tolist()  # line 10
        return best  # line 11
