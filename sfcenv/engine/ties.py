"""Choosing the least of several figures, whatever their unit."""

import numpy as np

from sfcenv.engine.compiling import compiled, kernel
from sfcenv.engine.records import Array

TIE = 1e-12
"""Costs that differ by less than this share are equal. It is well above the rounding of a chain's cost."""


@compiled
def tie_limit(least: float, largest: float) -> float:
    """Figures up to this differ from the `least` by rounding only.

    `largest` is the greatest finite magnitude among them, which tells what counts as 0. So scaling all the
    figures changes no choice.
    """
    return least + TIE * abs(least) + 1e-14 * largest if abs(least) < np.inf else least


@kernel("the choice of the least", 1)
def keep_least(is_allowed: Array, criteria: Array, choices: Array, is_kept: Array) -> None:
    """In each row, choose the first allowed server that is least by one criterion after the other.

    `is_allowed` is (rows, servers + 1), like a mask, and `criteria` (count, rows, servers). NaN is worst.
    """
    servers = criteria.shape[2]
    for row in range(len(choices)):
        for server in range(servers):
            is_kept[server] = is_allowed[row, server]
        for criterion in range(len(criteria)):
            values = criteria[criterion, row]
            least, largest = np.inf, 0.0
            for server in range(servers):
                value = values[server]
                least = value if is_kept[server] & (value < least) else least
                largest = max(largest, abs(value) if is_allowed[row, server] & (abs(value) < np.inf) else 0.0)
            limit = tie_limit(least, largest)
            for server in range(servers):
                is_kept[server] &= (values[server] <= limit) | (limit == np.inf)
        choices[row] = servers
        for server in range(servers - 1, -1, -1):
            choices[row] = server if is_kept[server] else choices[row]
