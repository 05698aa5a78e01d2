"""One flat vector in place of the Dict observation: the request's features, then each server's."""

from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import VectorEnv, VectorObservationWrapper
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from sfcenv.envs.spaces import Mask, Observation


def flattened(observation: Observation) -> NDArray[np.float32]:
    """Flatten one observation, or a batch of them."""
    request = observation["request"]
    return np.concatenate([request, observation["servers"].reshape(*request.shape[:-1], -1)], axis=-1)


def flat_space(space: Any) -> gym.Space[Any]:
    return gym.spaces.Box(0, flattened({key: part.high for key, part in space.items()}))


class FlatObservation(
    gym.ObservationWrapper[NDArray[np.float32], Any, Observation], gym.utils.RecordConstructorArgs
):
    def __init__(self, env: gym.Env[Observation, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ObservationWrapper.__init__(self, env)
        self.observation_space = flat_space(env.observation_space)

    def observation(self, observation: Observation) -> NDArray[np.float32]:
        return flattened(observation)

    def action_masks(self) -> Mask:
        mask: Mask = self.env.get_wrapper_attr("action_masks")()
        return mask


class FlatVectorObservation(VectorObservationWrapper):
    def __init__(self, env: VectorEnv[Observation, Any, Any]) -> None:
        super().__init__(env)
        self.single_observation_space = flat_space(env.single_observation_space)
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    def observations(self, observations: Any) -> Any:
        return flattened(observations)

    def action_masks(self) -> Mask:
        mask: Mask = self.unwrapped.action_masks()  # type: ignore[attr-defined]
        return mask
