"""An observation of the user's own."""

from abc import abstractmethod

import numpy as np

from sfcenv.engine.batch import Batch
from sfcenv.envs.base_observer import BaseObserver
from sfcenv.envs.batch_decision import BatchDecision
from sfcenv.envs.spaces import Observation
from sfcenv.errors import InputError


class Observer(BaseObserver):
    """The base class of an observation of your own, which any environment takes as `observation=`.

    A single environment is a batch of one, so the same code serves all of them.

    Examples
    --------
    >>> import gymnasium as gym, sfcenv
    >>> class FreeCpu(sfcenv.Observer):
    ...     def space(self, scenario):
    ...         return gym.spaces.Dict(cpu=gym.spaces.Box(0, 1000, (len(scenario.infrastructure.servers),)))
    ...
    ...     def observe(self, decision):
    ...         return {"cpu": decision.free_resources[..., 0]}
    >>> observations, infos = sfcenv.PlacementVectorEnv(8, "datacenter", observation=FreeCpu()).reset()
    >>> observations["cpu"].shape
    (8, 16)
    """

    @abstractmethod
    def observe(self, decision: BatchDecision) -> Observation:
        """Compute the observations of one step.

        Parameters
        ----------
        decision
            The step of all environments. `decision.observe("graph")` gives a built-in observation to start
            from.

        Returns
        -------
        dict
            New arrays with the keys of `space`, each with the environments on its first axis.
        """

    def _of_batch(self, batch: Batch) -> Observation:
        boxes, arrays = self.space(batch.scenario), self.observe(BatchDecision(batch))
        try:
            return {key: np.asarray(array, boxes[key].dtype) for key, array in arrays.items()}
        except KeyError as error:
            raise InputError(f"has the key {error}, which its space() lacks", ("observation",)) from None
