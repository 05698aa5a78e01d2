"""Cross-entropy search: draw candidates around a mean, and move the mean towards the best of them.

All the candidates of a generation play the same arrivals, so their ranks owe little to luck.
"""

import math
from collections.abc import Sequence

import numpy as np

from sfcenv.agents.agent import Floats
from sfcenv.agents.choosing import SERVER
from sfcenv.agents.learner import Arrays, Update
from sfcenv.agents.playing import Choosing, training_seeds
from sfcenv.agents.scaling import measure_scales
from sfcenv.agents.search.agent import Rule, SearchAgent, SearchAgents, search_shapes
from sfcenv.agents.settings import SearchSettings
from sfcenv.policies.batches import play_batch
from sfcenv.scenario import Scenario

# What a searched number of 1 amounts to. A surcharge is in penalties, while only the order of scores counts.
_SURCHARGE_UNIT = 0.1
_HIDDEN_UNIT = 0.5

_FIRST_COST_WEIGHT = -2.0
_FIRST_HIDDEN_SPREAD = 0.5


class CrossEntropySearch:
    def __init__(self, scenarios: Sequence[Scenario], settings: SearchSettings, seed: int) -> None:
        self._settings, self._seed, self._generation = settings, seed, 0
        self._scenarios = scenarios
        self._shapes = search_shapes(settings.hidden)
        rng = np.random.default_rng(seed)
        self._scales = measure_scales(scenarios, rng)
        self._mean = self._first_mean(rng)

    def improve(self, progress: float) -> Update:
        """One generation. Scenarios take turns."""
        settings, scenario = self._settings, self._scenarios[self._generation % len(self._scenarios)]
        rng = np.random.default_rng([self._seed, 1 + self._generation])
        offsets = mirrored_normals(rng, settings.population, len(self._mean))
        offsets *= np.float32(settings.spread.at(progress))
        candidates = self._population(self._mean + offsets)
        seeds = training_seeds(rng, settings.episodes) * settings.population
        played = play_batch(scenario, Choosing(candidates.choose), seeds)
        objectives = played.objectives.reshape(settings.population, -1).mean(axis=1)
        step = elite_weights(objectives, settings.elite_share) @ offsets
        self._mean = self._mean + np.float32(settings.smoothing.at(progress)) * step
        self._generation += 1
        return Update(int(played.steps.sum()), {f"candidates/{scenario.name}": float(objectives.mean())})

    def agent(self) -> SearchAgent:
        arrays = (array[0] for rule in self._population(self._mean[None]) for array in rule)
        return SearchAgent(dict(zip(self._shapes, arrays, strict=True)))

    def state(self) -> Arrays:
        return {"mean": self._mean, "generation": np.array(self._generation)}

    def restore(self, state: Arrays) -> None:
        self._mean, self._generation = state["mean"], int(state["generation"])

    def _first_mean(self, rng: np.random.Generator) -> Floats:
        """An agent that prefers cheap servers and has no surcharge. Its hidden units have no say yet."""
        arrays = {name: np.zeros(shape, np.float32) for name, shape in self._shapes.items()}
        for name, array in arrays.items():
            if not name.endswith("output"):
                array[..., 1:] = rng.normal(0, _FIRST_HIDDEN_SPREAD, array[..., 1:].shape)
        arrays["score.server"][[SERVER["step_cost"], SERVER["finish_cost"]], 0] = _FIRST_COST_WEIGHT
        return np.concatenate([array.ravel() for array in arrays.values()])

    def _population(self, vectors: Floats) -> SearchAgents:
        """The agents that (P, numbers) stand for."""
        ends = np.cumsum([math.prod(shape) for shape in self._shapes.values()])
        pieces = np.split(vectors, ends[:-1], axis=1)
        arrays = {
            name: piece.reshape(len(vectors), *shape)
            for (name, shape), piece in zip(self._shapes.items(), pieces, strict=True)
        }
        score, surcharge = SearchAgents.of(arrays)
        return SearchAgents(
            self._on_raw_features(score, 1.0), self._on_raw_features(surcharge, _SURCHARGE_UNIT)
        )

    def _on_raw_features(self, rule: Rule, unit: float) -> Rule:
        units = np.array([unit, *[_HIDDEN_UNIT] * self._settings.hidden], np.float32)
        server, server_bias = self._scales.servers.folded(rule.server * units)
        request, request_bias = self._scales.request.folded(rule.request * units)
        return Rule(server, request, rule.bias * units + server_bias + request_bias, rule.output * unit)


def mirrored_normals(rng: np.random.Generator, count: int, size: int) -> Floats:
    half = rng.standard_normal((math.ceil(count / 2), size), np.float32)
    return np.concatenate([half, -half])[:count]


def elite_weights(objectives: np.ndarray, elite_share: float) -> Floats:
    """Weights that sum to 1 and fall with the logarithm of the rank. Tied candidates share theirs."""
    elite = math.ceil(elite_share * len(objectives))
    by_rank = np.maximum(np.log(elite + 0.5) - np.log(np.arange(1, len(objectives) + 1)), 0)
    _, group, sizes = np.unique(objectives, return_inverse=True, return_counts=True)
    by_group = np.add.reduceat(by_rank, sizes.cumsum() - sizes) / sizes
    weights: Floats = (by_group[group] / by_rank.sum()).astype(np.float32)
    return weights
