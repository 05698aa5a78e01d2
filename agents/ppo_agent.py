"""The `ppo` agent as it plays: the actor of `ppo/network.py`, in numpy."""

import numpy as np

from sfcenv.agents.agent import (
    REQUEST,
    SERVER,
    Actions,
    Agent,
    Floats,
    Shapes,
    Weights,
    admitted,
    best_allowed,
    relu,
)
from sfcenv.envs.spaces import Mask, Observation

SCORE, ADMISSION = OUTPUTS = range(2)
"""What the actor gives each server: how much it is preferred, and the log-odds of accepting on it."""


class PpoAgent(Agent):
    algorithm = "ppo"

    @staticmethod
    def shapes(weights: Weights) -> Shapes:
        hidden, outputs = len(weights.get("first.bias", ())), len(OUTPUTS)
        return {
            "first.server": (len(SERVER), hidden),
            "first.request": (len(REQUEST), hidden),
            "first.bias": (hidden,),
            "second.own": (hidden, hidden),
            "second.pooled": (hidden, hidden),
            "second.bias": (hidden,),
            "output.hidden": (hidden, outputs),
            "output.server": (len(SERVER), outputs),
            "output.request": (len(REQUEST), outputs),
            "output.bias": (outputs,),
        }

    def outputs(self, observation: Observation) -> Floats:
        """(B, N, 2)"""
        weights, servers = self.weights, observation["servers"]

        def from_features(layer: str) -> Floats:
            shared = observation["request"] @ weights[f"{layer}.request"] + weights[f"{layer}.bias"]
            return servers @ weights[f"{layer}.server"] + shared[:, None]

        first, allowed = relu(from_features("first")), servers[:, None, :, SERVER["allowed"]]
        pooled = allowed @ first / np.maximum(allowed.sum(axis=2, keepdims=True), 1)
        second = relu(
            first @ weights["second.own"] + (pooled @ weights["second.pooled"] + weights["second.bias"])
        )
        return second @ weights["output.hidden"] + from_features("output")

    def choose(self, observation: Observation, mask: Mask) -> Actions:
        outputs = self.outputs(observation)
        best = best_allowed(outputs[..., SCORE], mask)
        return admitted(best, outputs[np.arange(len(best)), best, ADMISSION], observation, mask)
