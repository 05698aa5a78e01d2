"""Standardising the features. It helps `search` and `ppo` learn, and is folded into the saved weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sfcenv.agents.agent import Floats
from sfcenv.agents.choosing import SERVER, best_allowed
from sfcenv.agents.playing import training_seeds
from sfcenv.envs.spaces import Actions, Mask, Observation
from sfcenv.envs.vector import PlacementVectorEnv
from sfcenv.scenario import Scenario

_PILOT_EPISODES = 4
_LEAST_DEVIATION = 0.1  # so that a feature that hardly varies here is not magnified on another network


class Scale(NamedTuple):
    mean: Floats
    deviation: Floats

    @classmethod
    def of(cls, rows: Floats) -> "Scale":
        return cls(rows.mean(axis=0), np.maximum(rows.std(axis=0), _LEAST_DEVIATION))

    def folded(self, weights: Floats) -> tuple[Floats, Floats]:
        """The weights and bias for raw features that equal (..., features, units) on standardised ones."""
        raw = weights / self.deviation[:, None]
        return raw, -self.mean @ raw


class FeatureScales(NamedTuple):
    servers: Scale
    request: Scale

    @classmethod
    def of(cls, servers: Floats, requests: Floats) -> "FeatureScales":
        """The scales of rows of features. Masked servers, whose rows are 0, count only if all are masked."""
        allowed = servers[servers[:, SERVER["allowed"]] > 0]
        return cls(Scale.of(allowed if len(allowed) else servers), Scale.of(requests))


def measure_scales(scenarios: Sequence[Scenario], rng: np.random.Generator) -> FeatureScales:
    """The scales over a few training episodes, with each visit on the server that finishes cheapest."""
    servers, requests = [], []

    def choose(observation: Observation, mask: Mask) -> Actions:
        rows, costs = np.arange(len(mask)), observation["servers"][..., SERVER["finish_cost"]]
        any_allowed = (mask[:, :-1] * rng.random(costs.shape)).argmax(axis=1)
        servers.append(observation["servers"][rows, any_allowed])
        requests.append(observation["request"])
        return best_allowed(-costs, mask)

    for scenario in scenarios:
        envs = PlacementVectorEnv(_PILOT_EPISODES, scenario)
        observation, info = envs.reset(seed=training_seeds(rng, _PILOT_EPISODES))
        have_ended = np.zeros(_PILOT_EPISODES, bool)
        while not have_ended.all():  # one that ends early goes on with another episode
            observation, _, are_over, _, info = envs.step(choose(observation, info["action_mask"]))
            have_ended |= are_over
    return FeatureScales.of(np.concatenate(servers), np.concatenate(requests))
