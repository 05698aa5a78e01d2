"""Playing groups of episodes with some noise, and what each state that they left turned out to be worth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfcenv.agents.agent import Floats, Weights
from sfcenv.agents.planner.agent import PlannerAgent
from sfcenv.agents.planner.compiled.context import instance_share
from sfcenv.agents.planner.compiled.workspace import Experience
from sfcenv.agents.settings import PlannerSettings
from sfcenv.baselines.shadow_price.policy import ShadowPrice
from sfcenv.engine.records import Array, Record
from sfcenv.engine.scenario_tables import tables_of
from sfcenv.policies.batches import play_batch
from sfcenv.scenario import Scenario
from sfcenv.scenario.offered_load import chain_sums
from sfcenv.scenario.schema import TOLERANCE


class Explorer(PlannerAgent):
    """Episodes with equal arrivals drift apart, since each has noise of its own."""

    own_admissions: Floats | None = None
    """One for each member of a group."""

    def __init__(
        self, weights: Weights, settings: PlannerSettings, experience: Experience, rng: np.random.Generator
    ) -> None:
        super().__init__({**weights, "foresight": np.zeros(1, np.float32)})  # the value learns better without
        self.beam_width, self.experience, self._rng = settings.beam_width, experience, rng
        self.noise, self.rejection_noise = settings.noise, settings.rejection_noise

    def admissions(self, weights: Weights) -> Floats:
        return super().admissions(weights) if self.own_admissions is None else self.own_admissions

    def prepare_memory(self, memory: Record, seed: int) -> None:
        memory["state"] = self._rng.integers(1, 2**31 - 1)


class Round(NamedTuple):
    experience: Experience
    units: Floats
    """(episodes, requests): each state's unit of value, as a multiple of the round's usual one."""
    targets: Floats
    """(episodes, requests): what each state was worth, in the round's usual unit."""
    objectives: NDArray[np.float64]
    steps: int


def practise(
    scenario: Scenario, explorer: Explorer, seeds: Sequence[int], settings: PlannerSettings
) -> Round:
    played, experience = play_batch(scenario, explorer, seeds), explorer.experience
    assert experience
    returns = lambda_returns(experience.figures, settings.discount, settings.td_lambda)
    own_units = experience.figures["unit"]
    units, targets = ((each / np.median(own_units)).astype(np.float32) for each in (own_units, returns))
    return Round(experience, units, targets, played.request_costs.sum(axis=1), int(played.steps.sum()))


def lambda_returns(figures: Array, discount: float, td_lambda: float) -> NDArray[np.float64]:
    """TD(lambda) over the next request's best choice, and not the noisy one that was made.

    Nothing is discounted within an instant, and an offline episode is worth 0 after its last request. Any
    other is merely cut off, so its last state keeps its value.
    """
    is_later = np.diff(figures["arrival_h"], axis=1) > TOLERANCE
    discounts, returns = np.where(is_later, discount, 1), np.empty(figures.shape)
    returns[:, -1] = figures["value"][:, -1] * is_later.any(axis=1)
    for request in range(figures.shape[1] - 2, -1, -1):
        after = figures[:, request + 1]
        surprise = returns[:, request + 1] - after["value"]
        returns[:, request] = discounts[:, request] * (after["least"] + td_lambda * surprise)
    return returns


def usual_request(scenario: Scenario, seeds: Sequence[int], requests: int) -> Floats:
    """The means that `USUAL` holds. The unit of value is the penalty, or so many `requests`' cost if less."""
    tables, vnfs = scenario.workload.draw_many(seeds), tables_of(scenario).vnfs.view(np.recarray)
    rows = np.concatenate([table.rows for table in tables])
    mbps = rows["bandwidth_mbps"].mean()
    cores = np.array([vnf.cores * instance_share(vnf, mbps) for vnf in vnfs])
    chain_cores = np.mean([chain_sums(table, cores).mean() for table in tables])
    span_h = np.mean([np.ptp(table.rows["arrival_h"]) for table in tables])
    cost = play_batch(scenario, ShadowPrice(), seeds).request_costs.mean()
    unit = min(rows["rejection_penalty"].mean(), requests * cost)
    duration_h = rows["duration_h"].mean()
    gap_h = (span_h + 0.2 * duration_h) / scenario.workload.count
    return np.array([unit or 1, duration_h, gap_h, chain_cores, mbps, rows["rate_rps"].mean()], np.float32)
