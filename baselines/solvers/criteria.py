"""What the per-request oracles minimise, each as the engine measures it and as a sum in the model."""

from typing import Protocol

import numpy as np

from sfcenv.baselines.common.arrays import CPU, Floats
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.residual import before_the_chain
from sfcenv.policies import Decision, Trial


class Criterion(Protocol):
    def of_chain(self, trial: Trial) -> float:
        """The value of the trial's complete chain."""

    def in_model(self, model: IntegerModel, cost: Floats) -> Floats:
        """A coefficient for each variable, given the objective's. The sum is at most the chain's value."""


class Cost:
    """The rise in the scenario's objective."""

    def of_chain(self, trial: Trial) -> float:
        return trial.cost

    def in_model(self, model: IntegerModel, cost: Floats) -> Floats:
        return cost


class Delay:
    """Fixed and queueing delay: Eq. 1 of Dinh-Xuan et al., whose servers have no queues."""

    def of_chain(self, trial: Trial) -> float:
        return trial.delay_ms + float(np.sum(1000 / trial.spare_rps[list(trial.placed)]))

    def in_model(self, model: IntegerModel, cost: Floats) -> Floats:
        delay_ms = np.zeros_like(cost)
        delay_ms[model.accepted] = model.demand.processing_ms
        delay_ms[model.crosses] = model.link_ms
        delay_ms[model.sub_chain] = model.sub_chains.queueing_ms
        return delay_ms


class FreeShare:
    """Eq. 2 of Dinh-Xuan et al.: the free share of cpu, or 1 without any, summed over the servers used."""

    def __init__(self, decision: Decision) -> None:
        cpu = np.array([server.cpu for server in decision.infrastructure.servers])
        free_cpu = before_the_chain(decision).free[:, CPU]
        self._shares = np.divide(free_cpu, cpu, out=np.ones(len(cpu)), where=cpu > 0).clip(0)

    def of_chain(self, trial: Trial) -> float:
        return float(self._shares[sorted(set(trial.placed))].sum())

    def in_model(self, model: IntegerModel, cost: Floats) -> Floats:
        shares = np.zeros_like(cost)
        shares[model.active] = self._shares
        return shares
