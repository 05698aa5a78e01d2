"""Telling from a model's observation space what it was shown in training."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from sfcenv.envs.flatten import flat_space, flattened
from sfcenv.envs.spaces import Observation


class ModelView(NamedTuple):
    setting: str
    """The environment's `observation`."""
    space: spaces.Space[Any]
    """The space of what the model is shown on this scenario. A Dict may have other sizes than in training."""
    arrange: Callable[[Observation], Any]


def view_for(saved: spaces.Space[Any], by_setting: Mapping[str, spaces.Dict]) -> ModelView | None:
    for setting, space in by_setting.items():
        if isinstance(saved, spaces.Dict):
            if all(key in space.spaces and _has_same_columns(saved[key], space[key]) for key in saved):
                kept = spaces.Dict([(key, space[key]) for key in saved])
                return ModelView(setting, kept, partial(_picked, tuple(saved)))
        # The two flat vectors are of one length, but their bounds show the order of their parts.
        elif saved == flat_space(space):
            return ModelView(setting, saved, flattened)
        elif saved == spaces.flatten_space(space):
            return ModelView(setting, saved, partial(spaces.flatten, space))
    return None


def _has_same_columns(saved: spaces.Space[Any], ours: spaces.Space[Any]) -> bool:
    """A wrapper that rescales the features changes their bounds. Those of indices vary with the network."""
    if not (isinstance(saved, spaces.Box) and isinstance(ours, spaces.Box)):
        return type(saved) is type(ours)
    if saved.dtype != ours.dtype or len(saved.shape) != len(ours.shape):
        return False
    return np.issubdtype(ours.dtype, np.integer) or np.array_equal(_first_row(saved), _first_row(ours))


def _first_row(box: spaces.Box) -> list[Any]:
    return [bound.reshape(-1, box.shape[-1])[:1] for bound in (box.low, box.high)]


def _picked(keys: tuple[str, ...], observation: Observation) -> Observation:
    return {key: observation[key] for key in keys}
