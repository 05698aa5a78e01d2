"""A trained agent: named weights, a record of their training, and batched decisions."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from sfcenv.agents.record import TrainingRecord
from sfcenv.envs.spaces import Actions, Mask, Observation
from sfcenv.errors import InputError
from sfcenv.policies import Decision, Policy

Algorithm = Literal["search", "ppo", "planner", "bid-price"]
Floats = NDArray[np.float32]
Weights = Mapping[str, Floats]
Shapes = dict[str, tuple[int, ...]]


def require_arrays(weights: Weights, shapes: Shapes) -> None:
    """Each array that `shapes` names must be there, have its shape, and be finite."""
    for name, shape in shapes.items():
        if name not in weights:
            raise InputError("is required", ("weights", name))
        if weights[name].shape != shape:
            raise InputError(f"must have the shape {shape}, not {weights[name].shape}", ("weights", name))
        if not np.isfinite(weights[name]).all():
            raise InputError("must hold finite numbers only", ("weights", name))


class Agent(Policy):
    """A trained policy that plays without torch, as `load_agent` and `train` return it.

    Parameters
    ----------
    weights
        Its float32 arrays, by name.
    training
        How it was trained, if that is known.
    """

    algorithm: ClassVar[Algorithm]

    def __init__(self, weights: Weights, training: TrainingRecord | None = None) -> None:
        self.weights = weights
        self.training = training

    @abstractmethod
    def choose(self, observation: Observation, mask: Mask) -> Actions:
        """Decide for every environment of a batch at once.

        Parameters
        ----------
        observation
            The batch's default observation.
        mask
            (num_envs, servers + 1) booleans: the allowed actions.

        Returns
        -------
        numpy.ndarray
            (num_envs,) allowed actions.

        Raises
        ------
        SfcenvError
            For a planner or a bid price, which need more than the observation. Use a `BatchActor`.
        """

    def act(self, decision: Decision) -> int:
        """Decide where the next VNF goes, and return a server's index or `decision.reject`.

        Parameters
        ----------
        decision
            The present step of one episode.
        """
        observation = {key: value[None] for key, value in decision.observation.items()}
        return int(self.choose(observation, decision.mask[None])[0])
