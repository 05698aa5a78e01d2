"""What all the environments share: their settings, spaces and checks of an action."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from sfcenv.engine import features
from sfcenv.errors import InputError, unknown
from sfcenv.scenario import Scenario, ScenarioSource, load_scenario
from sfcenv.scenario.infrastructure import Lifetimes
from sfcenv.seeds import TRAINING_SEEDS

Observation = dict[str, NDArray[np.float32]]
Mask = NDArray[np.bool_]

SERVER_FEATURES = tuple(features.SERVER_FEATURES)
"""The columns of `observation["servers"]`."""
REQUEST_FEATURES = tuple(features.REQUEST_FEATURES)
"""The entries of `observation["request"]`."""

RENDER_MODES = ("ansi", "rgb_array")


def checked_render_mode(mode: str | None) -> str | None:
    if mode is not None and mode not in RENDER_MODES:
        raise InputError(unknown("mode", mode, RENDER_MODES), ("render_mode",))
    return mode


def configured(
    scenario: ScenarioSource, overrides: Mapping[str, Any] | None, lifetimes: Lifetimes | None
) -> Scenario:
    return load_scenario(scenario, {**(overrides or {}), **({"lifetimes": lifetimes} if lifetimes else {})})


def observation_space(server_count: int) -> spaces.Dict:
    server_limits = np.tile(np.array(list(features.SERVER_FEATURES.values()), np.float32), (server_count, 1))
    request_limits = np.array(list(features.REQUEST_FEATURES.values()), np.float32)
    return spaces.Dict(servers=spaces.Box(0, server_limits), request=spaces.Box(0, request_limits))


def training_seed(rng: np.random.Generator) -> int:
    """The episode of a reset without a seed: never a test or validation episode."""
    return TRAINING_SEEDS.start + int(rng.random() * 2**53)


def outside_the_space(action: object, server_count: int, *place: str | int) -> InputError:
    valid = f"a whole number from 0 to {server_count - 1} for a server, or {server_count} to reject"
    return InputError(f"{action!r} is outside the action space; give {valid}", place)
