"""STO and RO of Dinh-Xuan et al. with nothing to break their ties, as the paper states them.

`sto` and `ro` prefer the cheaper of equal placements, and solve a program for each request. These try every
tuple of servers instead, which is quicker on the paper's five.
"""

import math

import numpy as np

from sfcenv.baselines.solvers.branching import Servers, margin
from sfcenv.baselines.solvers.criteria import Criterion, Delay, FreeShare
from sfcenv.policies import Decision, Policy, Trial
from sfcenv.scenario import Infrastructure


def best_tuples(trial: Trial, criterion: Criterion) -> list[Servers]:
    """All the legal placements of the chain with the least value, in the order of their servers."""
    best: list[Servers] = []
    least = math.inf

    def extend() -> None:
        nonlocal least
        for server in trial.allowed.tolist():
            trial.place(server)
            value = criterion.of_chain(trial)  # a later visit never lowers it
            if value <= least + margin(least):
                if not trial.is_complete:
                    extend()
                elif value < least - margin(least):
                    best[:], least = [trial.placed], value
                else:
                    best.append(trial.placed)
            trial.undo()

    extend()
    return best


class StoRandomTies(Policy):
    def criterion(self, decision: Decision) -> Criterion:
        return Delay()

    def pick(self, tuples: list[Servers]) -> Servers:
        return tuples[int(self._rng.random() * len(tuples))]

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def act(self, decision: Decision) -> int:
        if decision.position == 0:
            tuples = best_tuples(decision.trial(), self.criterion(decision))
            self._servers = self.pick(tuples) if tuples else None
        return decision.reject if self._servers is None else self._servers[decision.position]


class StoFirstTie(StoRandomTies):
    def pick(self, tuples: list[Servers]) -> Servers:
        return tuples[0]


class RoRandomTies(StoRandomTies):
    def criterion(self, decision: Decision) -> Criterion:
        return FreeShare(decision)
