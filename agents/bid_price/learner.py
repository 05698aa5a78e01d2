"""Tuning a bid price. Each placer first plays a few prices, and cross-entropy search goes on from the best.

Placers that are close to the leader stay in the race, by a margin that closes halfway through the budget.
"""

from collections.abc import Sequence

import numpy as np

from sfcenv.agents.bid_price.agent import PLACERS, BidPriceAgent, bid_price, untuned
from sfcenv.agents.learner import Arrays, Update
from sfcenv.agents.playing import episode_work, training_seeds
from sfcenv.agents.search.learner import elite_weights, mirrored_normals
from sfcenv.agents.settings import BidPriceSettings
from sfcenv.baselines.common.arrays import Floats, shares
from sfcenv.baselines.common.bids import BidPrices
from sfcenv.baselines.common.exercises import exercises_for
from sfcenv.engine.scenario_tables import tables_of
from sfcenv.engine.side_by_side import compile_side_by_side
from sfcenv.errors import InputError
from sfcenv.policies.batches import batch_size, play_batch
from sfcenv.scenario import Scenario
from sfcenv.scenario.offered_load import chain_sums

_CLAIM_AND_CORES, _PRICES, _DURATION_POWER = slice(2), slice(4), BidPrices._fields.index("duration_power")
_MOVES_A_STEP = 5
_LEAST_SCALE, _LEAST_SCALE_OF_A_PRICE = 0.1, 0.02
"""A parameter moves in proportion to itself, and these let it leave 0."""


class BidPriceLearner:
    """It searches in usual amounts: a price of 1 asks the mean penalty for a mean request's cores."""

    def __init__(self, scenarios: Sequence[Scenario], settings: BidPriceSettings, seed: int) -> None:
        if len(scenarios) > 1:
            raise InputError("a bid price is tuned for one scenario, in whose units its prices are")
        self._scenario, self._settings, self._seed, self._turn = scenarios[0], settings, seed, 0
        compile_side_by_side(exercises_for(map(BidPriceAgent.of, PLACERS), [self._scenario.infrastructure]))
        affordable = int(settings.round_work / episode_work(self._scenario))
        self._rows = min(affordable, settings.population * settings.episodes, batch_size(self._scenario))
        self._units, self._hours = _usual_amounts(self._scenario, np.random.default_rng(seed))
        self._means = np.array(list(map(untuned, PLACERS)))
        self._objectives = np.full(len(PLACERS), np.inf)

    def improve(self, progress: float) -> Update:
        if self._turn < len(PLACERS):
            steps = self._try_prices(self._turn)
        else:
            margin = self._settings.margin * max(1 - 2 * progress, 0)
            is_racing = self._objectives < (1 + margin) * self._objectives.min()
            is_racing[self._objectives.argmin()] = True
            self._objectives[~is_racing] = np.inf
            found, counts = np.array([self._search(each, progress) for each in is_racing.nonzero()[0]]).T
            before, steps = self._objectives[is_racing], int(counts.sum())
            # Each turn has other arrivals, so only the ratios between the placers carry over.
            self._objectives[is_racing] = (before + found * shares(before.sum(), found.sum())) / 2
        self._turn += 1
        figures = {"placers": float(np.isfinite(self._objectives).sum())}
        return Update(steps, figures, ends_a_stage=self._turn == len(PLACERS))

    def agent(self) -> BidPriceAgent:
        best = self._objectives.argmin()
        return BidPriceAgent.of(PLACERS[best], self._in_own_units(self._means[best]))

    def state(self) -> Arrays:
        return {"turn": np.array(self._turn), "means": self._means, "objectives": self._objectives}

    def restore(self, state: Arrays) -> None:
        self._turn, self._means, self._objectives = int(state["turn"]), state["means"], state["objectives"]

    def _try_prices(self, placer: int) -> int:
        candidates = np.tile(self._means[placer], (len(self._settings.first_prices), 1))
        candidates[:, _CLAIM_AND_CORES] = np.array(self._settings.first_prices)[:, None] / 2
        objectives, steps = self._play(placer, candidates, np.random.default_rng(self._seed))
        self._means[placer], self._objectives[placer] = candidates[objectives.argmin()], objectives.min()
        return steps

    def _search(self, placer: int, progress: float) -> tuple[float, int]:
        """One generation: its median objective and its steps. A turn has the same arrivals for all."""
        settings, mean = self._settings, self._means[placer]
        rng, scales = np.random.default_rng([self._seed, self._turn]), mean + _LEAST_SCALE
        scales[_PRICES] = mean[_PRICES] + mean[_PRICES].mean() + _LEAST_SCALE_OF_A_PRICE
        count = max(min(settings.population, self._rows) // 2, 2) * 2
        offsets = mirrored_normals(rng, count, len(mean)) * scales * settings.spread.at(progress)
        objectives, steps = self._play(placer, (mean + offsets).clip(0), rng)
        rate = settings.smoothing.at(progress) * np.sqrt(count / settings.population)  # a few tell less
        self._means[placer] = (mean + rate * elite_weights(objectives, elite_share=0.5) @ offsets).clip(0)
        return float(np.median(objectives)), steps

    def _play(self, placer: int, candidates: Floats, rng: np.random.Generator) -> tuple[Floats, int]:
        """The steps are counted in the placer's trial moves, since those take most of the time."""
        seeds = training_seeds(rng, max(self._rows // len(candidates), 1))
        policy = bid_price(PLACERS[placer], np.repeat(self._in_own_units(candidates), len(seeds), axis=0))
        played = play_batch(self._scenario, policy, seeds * len(candidates))
        objectives = played.request_costs.reshape(len(candidates), -1).sum(axis=1) / len(seeds)
        return objectives, _MOVES_A_STEP * int(played.steps.sum()) + getattr(policy.placer, "moves", 0)

    def _in_own_units(self, searched: Floats) -> Floats:
        parameters = searched.copy()
        parameters[..., _PRICES] *= self._units / self._hours ** searched[..., _DURATION_POWER, None]
        return parameters


def _usual_amounts(scenario: Scenario, rng: np.random.Generator) -> tuple[Floats, float]:
    """The unit of each of the four prices, and the mean duration."""
    episodes = scenario.workload.draw_many(training_seeds(rng, batch_size(scenario)))
    rows, by_type = np.concatenate([each.rows for each in episodes]), tables_of(scenario).vnfs["cores"]
    cores = np.mean([chain_sums(each, by_type).mean() for each in episodes])
    amounts = cores * np.array([1, 1, rows["rate_mpps"].mean(), rows["bandwidth_mbps"].mean()])
    return shares(np.full(4, rows["rejection_penalty"].mean()), amounts), rows["duration_h"].mean()
