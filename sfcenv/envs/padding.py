"""Networks of different sizes in one batch: the smaller ones' arrays are filled up with zeros."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from sfcenv.errors import InputError


def corner(shape: Iterable[int]) -> tuple[slice, ...]:
    """Where an array of this shape lies in a padded one."""
    return tuple(map(slice, shape))


def common_space(own_spaces: Sequence[spaces.Dict]) -> spaces.Dict:
    """The least space that holds the padded observations of all."""
    first = own_spaces[0]
    if all(space == first for space in own_spaces):
        return first
    if any(space.keys() != first.keys() for space in own_spaces):
        raise InputError("must have the same keys on every scenario", ("observation",))
    return spaces.Dict({key: _common_box([space[key] for space in own_spaces]) for key in first})


def _common_box(boxes: Sequence[Any]) -> spaces.Box:
    shape = tuple(max(lengths) for lengths in zip(*(box.shape for box in boxes), strict=True))
    lows = np.min([_padded(box.low, shape) for box in boxes], axis=0)
    highs = np.max([_padded(box.high, shape) for box in boxes], axis=0)
    return spaces.Box(lows, highs, shape, boxes[0].dtype)


def _padded(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    padded = np.zeros(shape, array.dtype)
    padded[corner(array.shape)] = array
    return padded


def fits(space: spaces.Dict, within: spaces.Dict, may_pad: bool) -> bool:
    """Whether the arrays of `space` have the shapes of the other's, or may be padded to them."""
    return space.keys() == within.keys() and all(
        own == most or (may_pad and own < most)
        for key in space
        for own, most in zip(space[key].shape or (), within[key].shape or (), strict=True)
    )
