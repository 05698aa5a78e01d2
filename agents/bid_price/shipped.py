"""The policy `bid-price`: the shipped parameters for the scenario, or else ones that it tunes and keeps."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from sfcenv.agents.agent import Weights
from sfcenv.agents.bid_price.agent import PLACERS, BidPriceAgent
from sfcenv.agents.files import load_agent
from sfcenv.agents.playing import episode_work
from sfcenv.agents.shipped import PRETRAINED
from sfcenv.agents.training import train
from sfcenv.normalisers.cache import cached, stored
from sfcenv.notes import note
from sfcenv.policies.fitted import FittedPolicy
from sfcenv.scenario import Scenario
from sfcenv.seeds import VALIDATION_SEEDS

WORK = 12_000_000_000
"""About a CPU minute, in steps times the network's size. The clock would never give the same twice."""
_MOVE_IN_SERVERS = 200
"""Most steps are moves in a sandbox, whose fixed part takes as long as weighing so many servers."""
_MOST_STEPS_A_REQUEST = 250_000
"""More would gain nothing, so a small scenario is done sooner."""
_LARGEST_EPISODE_WORK = 5_000_000

_known: dict[str, Weights] = {}
"""By the scenario's digest."""


class _Tuned(BaseModel):
    weights: dict[str, list[float]]


class ShippedBidPrice(BidPriceAgent, FittedPolicy):
    def __init__(self) -> None:
        super().__init__(BidPriceAgent.of(PLACERS[0]).weights)
        self._digest = ""

    def prepare(self, scenario: Scenario) -> None:
        if scenario.digest != self._digest:
            weights = _weights_for(scenario, may_tune=self.may_tune) or ShippedBidPrice().weights
            self.weights, self._digest = weights, scenario.digest
            self.reset(scenario.infrastructure, 0)

    def act(self, decision: Any) -> Any:
        self.prepare(decision._batch.scenario)
        return super().act(decision)


def _weights_for(scenario: Scenario, *, may_tune: bool) -> Weights | None:
    if not _known:
        agents = map(load_agent, (PRETRAINED / "bid-price").glob("*.json"))
        _known.update({each.training.scenarios[0].digest: each.weights for each in agents if each.training})
    if scenario.digest not in _known:
        if cause := _obstacle(scenario):
            note(f"bid-price plays {scenario.name} untuned, as shadow-price: {cause}; see sfcenv train")
            return None
        key = scenario.digest, "bid-price", WORK
        tuned = cached(key, _Tuned, lambda: _tune(scenario)) if may_tune else stored(key, _Tuned)
        if tuned is None:
            return None
        _known[scenario.digest] = {name: np.array(each, np.float32) for name, each in tuned.weights.items()}
    return _known[scenario.digest]


def _obstacle(scenario: Scenario) -> str | None:
    if scenario.workload.episodes_overlap(range(VALIDATION_SEEDS.start - 1, VALIDATION_SEEDS.start + 1)):
        return "every seed has the same requests, so tuning would see those of the test"
    if episode_work(scenario) > _LARGEST_EPISODE_WORK:
        return "its episodes are too large to tune on in a minute"
    return None


def _tune(scenario: Scenario) -> _Tuned:
    print(f"sfcenv: tuning bid-price for {scenario.name}, once, in about a minute", file=sys.stderr)
    parts = scenario.infrastructure
    searched_links = sum(link.bandwidth_mbps is not None for link in parts.network.links)
    steps = WORK // (len(parts.servers) + searched_links + _MOVE_IN_SERVERS)
    steps = min(steps, _MOST_STEPS_A_REQUEST * scenario.workload.count)
    with tempfile.TemporaryDirectory() as folder:
        agent = train(scenario, out=Path(folder, "agent"), algorithm="bid-price", steps=steps, quiet=True)
    return _Tuned(weights={name: array.tolist() for name, array in agent.weights.items()})
