"""The settings that all three environments take, checked, and changing the scenario between episodes."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self

from gymnasium import spaces

from sfcenv.envs.base_observer import BaseObserver, FeatureObserver
from sfcenv.envs.episode_seeds import checked_seeds
from sfcenv.envs.graph_observer import GraphObserver
from sfcenv.envs.padding import common_space, fits
from sfcenv.envs.pending_observer import PendingObserver
from sfcenv.envs.rewards import Reward, RewardSetting
from sfcenv.envs.spaces import Columns, Observation
from sfcenv.errors import InputError, require_known, unknown
from sfcenv.scenario import Scenario, ScenarioSource, load_scenario
from sfcenv.scenario.infrastructure import Lifetimes
from sfcenv.validation import brief

ObservationSetting = str | BaseObserver
ScenarioSources = ScenarioSource | Sequence[ScenarioSource]

OBSERVATIONS = tuple(
    base + more for more in ("", "+pending") for base in ("features", "graph", "graph+features")
)
RENDER_MODES = ("ansi", "rgb_array")
METADATA: dict[str, Any] = {"render_modes": list(RENDER_MODES), "render_fps": 4}
CHANGEABLE = ("scenario", "overrides", "lifetimes")
FIXED = ("observation", "reward", "step_info", "seeds", "threads", "num_envs", "autoreset_mode")


def observer_for(setting: ObservationSetting, scenarios: Sequence[Scenario]) -> BaseObserver:
    if isinstance(setting, BaseObserver):
        return setting
    if not isinstance(setting, str):
        raise InputError(
            f"must be a name or an sfcenv.Observer object, not {brief(setting)}", ("observation",)
        )
    require_known("observation", setting, OBSERVATIONS, "observation")
    has_graph, has_features = "graph" in setting, "features" in setting
    base = GraphObserver(scenarios, with_features=has_features) if has_graph else FeatureObserver()
    return PendingObserver(base, with_indices=has_graph) if "pending" in setting else base


@dataclass(frozen=True)
class EnvSettings:
    scenarios: tuple[Scenario, ...]
    lifetimes: Lifetimes | None
    observer: BaseObserver
    reward: Reward
    step_info: bool
    seeds: Sequence[int] | None
    render_mode: str | None

    @classmethod
    def checked(
        cls,
        scenario: ScenarioSources,
        overrides: Mapping[str, Any] | None = None,
        lifetimes: Lifetimes | None = None,
        observation: ObservationSetting = "features",
        reward: RewardSetting = "cost",
        step_info: bool = False,
        seeds: Sequence[int] | None = None,
        render_mode: str | None = None,
    ) -> Self:
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise InputError(unknown("mode", render_mode, RENDER_MODES), ("render_mode",))
        if step_info not in (True, False):
            raise InputError(f"must be True or False, not {brief(step_info)}", ("step_info",))
        scenarios = _loaded(scenario, overrides, lifetimes)
        observer, fixed_seeds = observer_for(observation, scenarios), checked_seeds(seeds)
        return cls(scenarios, lifetimes, observer, Reward(reward), step_info, fixed_seeds, render_mode)

    @cached_property
    def observation_space(self) -> spaces.Dict:
        own_spaces = [self.observer.space(scenario) for scenario in self.scenarios]
        if not all(isinstance(space, spaces.Dict) for space in own_spaces):
            raise InputError("its space() must return a gymnasium.spaces.Dict", ("observation",))
        return common_space(own_spaces)

    @property
    def columns(self) -> Columns:
        return self.observer.columns(self.scenarios[0])

    @property
    def server_count(self) -> int:
        return max(len(scenario.infrastructure.servers) for scenario in self.scenarios)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """These settings with the `CHANGEABLE` keys of `changes`. Other keys may be meant for a wrapper."""
        for key in changes.keys() - CHANGEABLE:
            if key in FIXED:
                raise InputError("is fixed when an environment is made; make a new one", (key,))
            cause = unknown("option", key, CHANGEABLE)
            if "." in str(key) or get_close_matches(str(key), CHANGEABLE, cutoff=0.8):
                raise InputError(cause, ("options",))
            warnings.warn(f"sfcenv ignores the {cause}", stacklevel=2)
        if not changes.keys() & CHANGEABLE:
            return self
        overrides, lifetimes = changes.get("overrides"), self.lifetimes
        if lifetimes and isinstance(overrides, Mapping):  # or the earlier setting would undo the override
            lifetimes = overrides.get("lifetimes", lifetimes)
        lifetimes = changes.get("lifetimes", lifetimes)
        scenarios = _loaded(changes.get("scenario", self.scenarios), overrides, lifetimes)
        return replace(self, scenarios=scenarios, lifetimes=lifetimes)

    def require_declared(self, observation: Observation, *batch_shape: int) -> None:
        """Refuse an observation that differs from its space. Resets ask this, so that steps need not."""
        given = {key: array.shape for key, array in observation.items()}
        declared = {key: (*batch_shape, *(box.shape or ())) for key, box in self.observation_space.items()}
        if given != declared:
            cause = f"has the shapes {given}, but its space() asks for {declared}"
            advice = "observe() must give every array, with the environments on the first axis"
            raise InputError(f"{cause}; {advice}", ("observation",))

    def require_fit(self, first: "EnvSettings", *, may_pad: bool) -> None:
        """Refuse scenarios whose actions or observations are beyond the spaces of the `first` settings."""
        for scenario in self.scenarios:
            servers = len(scenario.infrastructure.servers)
            if servers > first.server_count or (servers < first.server_count and not may_pad):
                cause = f"has {servers:,} servers, but the action space is for {first.server_count:,}"
            elif self.observer.columns(scenario) != first.columns:
                cause = "has a resource for which the observation has no columns"
            elif not fits(self.observer.space(scenario), first.observation_space, may_pad):
                cause = "gives observations of another shape"
            else:
                continue
            advice = "An environment's spaces cannot change, so make a new one"
            raise InputError(f"{scenario.name} {cause}. {advice}", ("scenario",))


def _loaded(
    sources: ScenarioSources, overrides: Mapping[str, Any] | None, lifetimes: Lifetimes | None
) -> tuple[Scenario, ...]:
    if overrides is not None and not isinstance(overrides, Mapping):
        raise InputError(f"must map dotted keys to values, not be {brief(overrides)}", ("overrides",))
    listed: Sequence[Any] = sources if isinstance(sources, list | tuple) else [sources]
    if not listed:
        raise InputError("must not be an empty list", ("scenario",))
    changes = {**(overrides or {}), **({} if lifetimes is None else {"lifetimes": lifetimes})}
    return tuple(load_scenario(source, changes) for source in listed)
