"""The policies `search` and `ppo`: the shipped agent for the scenario, else the general one."""

from functools import cache
from pathlib import Path
from typing import ClassVar, get_args

from sfcenv.agents.agent import Agent, Algorithm
from sfcenv.agents.files import load_agent
from sfcenv.errors import InputError, unknown
from sfcenv.policies import Decision, Policy
from sfcenv.readers.notes import note
from sfcenv.scenario import Infrastructure

PRETRAINED = Path(__file__).parent / "pretrained"
GENERAL = "general"


def shipped_agent_path(algorithm: Algorithm, scenario_name: str) -> Path:
    """The file that the policy named `algorithm` plays on a scenario of this name."""
    if algorithm not in get_args(Algorithm):
        raise InputError(unknown("algorithm", algorithm, get_args(Algorithm)))
    paths = {path.stem: path for path in (PRETRAINED / algorithm).glob("*.json")}
    return paths.get(scenario_name, PRETRAINED / algorithm / f"{GENERAL}.json")


@cache
def _loaded(path: Path) -> Agent:
    return load_agent(path)


class ShippedAgent(Policy):
    algorithm: ClassVar[Algorithm]
    agent_name: str
    """Which shipped agent plays this episode."""

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        path = shipped_agent_path(self.algorithm, infrastructure.name)
        self._agent, self.agent_name = _loaded(path), path.stem
        note(f"on {infrastructure.name}, the policy {self.algorithm} plays the shipped agent {path.stem!r}")

    def act(self, decision: Decision) -> int:
        return self._agent.act(decision)


class ShippedSearch(ShippedAgent):
    algorithm = "search"


class ShippedPpo(ShippedAgent):
    algorithm = "ppo"
