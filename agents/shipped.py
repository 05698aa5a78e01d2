"""The policies `planner`, `search` and `ppo`: the shipped agent for the scenario, else the general one."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import ClassVar, get_args

from sfcenv.agents.agent import Agent, Algorithm
from sfcenv.agents.files import load_agent
from sfcenv.agents.planner.agent import PlannerAgent
from sfcenv.errors import InputError, require_known, unknown
from sfcenv.notes import note
from sfcenv.policies import Decision, Policy
from sfcenv.scenario import Infrastructure, load_scenario, shipped_scenarios

PRETRAINED = Path(__file__).parent / "pretrained"
GENERAL = "general"
_BY_NAME_ONLY = ("cloud",)
"""It differs from `datacenter` in its workload alone, which a policy is not told."""
_loaded = cache(load_agent)


def shipped_agent_path(algorithm: Algorithm, scenario_name: str) -> Path:
    """Find the file of a pretrained agent.

    Parameters
    ----------
    algorithm
        `"planner"`, `"search"`, `"ppo"` or `"bid-price"`.
    scenario_name
        The scenario that it was trained on. The planners for hidden lifetimes go by names such as
        `edge-hidden`.

    Returns
    -------
    pathlib.Path
        That agent's file, or the general agent's if the scenario has none of its own.

    Raises
    ------
    InputError
        If there is neither, as there is no general bid price.

    Examples
    --------
    >>> from sfcenv.agents import shipped_agent_path
    >>> shipped_agent_path("planner", "edge").name, shipped_agent_path("planner", "mine").name
    ('edge.json', 'general.json')
    """
    require_known("algorithm", algorithm, get_args(Algorithm))
    paths = {path.stem: path for path in (PRETRAINED / algorithm).glob("*.json")}
    if path := paths.get(scenario_name, paths.get(GENERAL)):
        return path
    raise InputError(unknown("scenario", scenario_name, paths))


def _announced(algorithm: Algorithm, name: str, infrastructure: Infrastructure) -> tuple[Agent, str]:
    path = shipped_agent_path(algorithm, name)
    note(f"on {infrastructure.name}, the policy {algorithm} plays the shipped agent {path.stem!r}")
    return _loaded(path), path.stem


def _scenarios_like(algorithm: Algorithm, infrastructure: Infrastructure) -> Iterator[str]:
    """The shipped scenarios with an agent of their own that have this network, servers, types and prices."""
    own, names = _essence(infrastructure), _scenarios_with_agents(algorithm)
    if infrastructure.name in shipped_scenarios() and _shipped_essence(infrastructure.name) == own:
        return (name for name in names if name == infrastructure.name)
    return (name for name in names if name not in _BY_NAME_ONLY and _shipped_essence(name) == own)


def _essence(parts: Infrastructure) -> tuple[object, ...]:
    """An agent knows the VNF types by their order."""
    return parts.network, parts.servers, tuple(parts.vnfs.items()), parts.objective


@cache
def _scenarios_with_agents(algorithm: Algorithm) -> list[str]:
    return [name for name in shipped_scenarios() if shipped_agent_path(algorithm, name).stem == name]


@cache
def _shipped_essence(name: str) -> tuple[object, ...]:
    return _essence(load_scenario(name).infrastructure)


class ShippedAgent(Policy):
    """These agents fit any network, so a changed scenario keeps the agent of its name."""

    algorithm: ClassVar[Algorithm]
    agent_name: str
    """Which shipped agent plays this episode."""

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        name = next(_scenarios_like(self.algorithm, infrastructure), infrastructure.name)
        self._agent, self.agent_name = _announced(self.algorithm, name, infrastructure)

    def act(self, decision: Decision) -> int:
        return self._agent.act(decision)


class ShippedSearch(ShippedAgent):
    algorithm = "search"


class ShippedPpo(ShippedAgent):
    algorithm = "ppo"


class ShippedPlanner(PlannerAgent):
    """A planner that was fitted to a scenario plays only on its very network and prices."""

    agent_name: str
    """Which shipped agent plays this episode."""

    def __init__(self) -> None:
        super().__init__({})

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        name = next(_scenarios_like("planner", infrastructure), GENERAL)
        name += "-hidden" * (infrastructure.lifetimes == "hidden")
        agent, self.agent_name = _announced("planner", name, infrastructure)
        self.weights, self.training = agent.weights, agent.training
        super().reset(infrastructure, seed)
