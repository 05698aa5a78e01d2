"""The check on the values that enter a solver's kernel, since compiled code checks nothing."""

import sys

import numpy as np
from numpy.typing import ArrayLike

LARGEST = sys.float_info.max
"""As a limit, it admits every number but infinity."""


def require_within(least: ArrayLike, most: ArrayLike, /, **named: ArrayLike) -> None:
    """Both limits are allowed, and NaN never is."""
    for name, values in named.items():
        are_within = np.less_equal(least, values) & np.less_equal(values, most)
        if not are_within.all():
            low, high, value = (each[~are_within][0] for each in np.broadcast_arrays(least, most, values))
            raise ValueError(f"a solver's kernel needs {name} from {low} to {high}, not {value}")
