"""From the servers' tables of measurements to the engine's arrays."""

from collections.abc import Sequence

import numpy as np

from sfcenv.engine.measurements import MEASURED
from sfcenv.engine.records import GRID, Array, Measurements
from sfcenv.scenario.schema import Server
from sfcenv.scenario.switching import Measurement, axes_of


def measurements_of(servers: Sequence[Server], longest_chain: int) -> Measurements:
    grids, numbers = np.zeros(len(servers), GRID), [np.zeros(0)]
    known: dict[tuple[Measurement, ...], tuple[int, int, int, bool]] = {}
    for index, server in enumerate(servers):
        if rows := server.switching.measured:
            if rows not in known:
                rates, copies, cores = tabulated(rows, longest_chain)
                is_additive = all(row.copies == 1 for row in rows)
                known[rows] = sum(map(len, numbers)), len(rates), len(copies), is_additive
                numbers += [rates, copies, cores.ravel()]
            grids[index] = known[rows]
    if known:
        MEASURED.require()
    return Measurements(grids, np.concatenate(numbers))


def tabulated(rows: Sequence[Measurement], longest_chain: int) -> tuple[Array, Array, Array]:
    """At least two rates, at least two numbers of copies, and the cores for these at each length from 1."""
    axes = [np.array(axis, float) for axis in axes_of(rows)]
    cores = np.reshape([row.cores for row in rows], [len(axis) for axis in axes])
    for index, axis in enumerate(axes):
        if len(axis) == 1:  # the cores grow in proportion, which nothing can do from 0
            axes[index] = np.append(axis, 2 * axis if axis[0] else 1)
            cores = np.concatenate([cores, 2 * cores if axis[0] else cores], index)
    lengths, rates, copies = axes
    return rates, copies, read_at(np.arange(1, longest_chain + 1), lengths, cores)


def read_at(points: Array, axis: Array, cores: Array) -> Array:
    """`cores`, whose first axis is `axis`, with `points` in its place."""
    index = np.clip(axis.searchsorted(points, "right") - 1, 0, len(axis) - 2)
    share = np.maximum(points - axis[index], 0) / np.diff(axis)[index]
    share, low, high = share.reshape(-1, *[1] * (cores.ndim - 1)), cores[index], cores[index + 1]
    rise = np.maximum(high - low, 0)
    return np.asarray(np.where(share < 1, low + share * (high - low), high + (share - 1) * rise))
