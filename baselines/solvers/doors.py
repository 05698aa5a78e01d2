"""Checks on what enters a solver's kernel, since compiled code would read and write beyond its arrays."""

import sys

import numpy as np
from numpy.typing import ArrayLike

LARGEST = sys.float_info.max
"""As a limit, it admits every number but infinity."""


def _refusal(rule: str) -> ValueError:
    return ValueError(f"a solver's kernel needs {rule}")


def require(holds: bool | np.bool_, rule: str) -> None:
    if not holds:
        raise _refusal(rule)


def require_shapes(group: object, **shapes: tuple[int, ...]) -> None:
    """Each named field of `group` has its shape."""
    for name, shape in shapes.items():
        found = getattr(group, name).shape
        require(found == shape, f"{name} of shape {shape}, not {found}")


def require_within(least: ArrayLike, most: ArrayLike, /, **named: ArrayLike) -> None:
    """Both limits are allowed, and NaN never is."""
    for name, values in named.items():
        are_within = np.less_equal(least, values) & np.less_equal(values, most)
        if not are_within.all():
            low, high, value = (each[~are_within][0] for each in np.broadcast_arrays(least, most, values))
            raise _refusal(f"{name} from {low} to {high}, not {value}")


def require_indices(count: int, **named: ArrayLike) -> None:
    require_within(0, count - 1, **named)


def require_parts(total: int, shortest: int, **named: ArrayLike) -> None:
    """Each array lists where the parts of something of length `total` begin, and then its end."""
    for name, offsets in named.items():
        starts = np.asarray(offsets, np.intp)  # unsigned ones would never seem to fall
        is_whole = starts[0] == 0 and starts[-1] == total and (np.diff(starts) >= shortest).all()
        require(is_whole, f"{name} to rise from 0 to {total} in steps of {shortest} or more")
