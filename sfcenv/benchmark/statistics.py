"""Means with 95% intervals, paired differences, and the interquartile mean across scenarios."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]

CONFIDENCE = 0.95
_ROUNDING = 1e-9
_RESAMPLES = 1000


class Estimate(NamedTuple):
    """A figure with its 95% confidence interval.

    Attributes
    ----------
    mean
        The figure.
    low
        The interval's lower end. With one episode it is minus infinity.
    high
        The interval's upper end. With one episode it is infinity.
    count
        The number of episodes behind it.
    """

    mean: float
    low: float
    high: float
    count: int  # type: ignore[assignment]

    @property
    def margin(self) -> float:
        """Half the width of the interval, as in "mean ± margin"."""
        return (self.high - self.low) / 2

    @property
    def sign(self) -> int:
        """1 or -1 if the whole interval is above or below 0. For a difference, 0 is a tie."""
        return (self.low > 0) - (self.high < 0)


def _student(mean: float, squares: float, count: int) -> Estimate:
    """`squares` is the sum of the squared deviations from the mean."""
    if count < 2:
        return Estimate(mean if count else math.nan, -math.inf, math.inf, count)
    margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * math.sqrt(squares / (count - 1) / count)
    return Estimate(mean, mean - margin, mean + margin, count)


def mean_of(values: ArrayLike) -> Estimate:
    """The mean with Student's interval. A NaN is a missing value."""
    known = np.asarray(values, float)
    known = known[~np.isnan(known)]
    mean = float(known.mean()) if len(known) else math.nan
    return _student(mean, float(((known - mean) ** 2).sum()), len(known))


def paired_difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The mean of `first - second`, where both are known. A difference in the last digits is none."""
    is_same = np.isclose(first, second, rtol=_ROUNDING, atol=0)
    return mean_of(np.where(is_same, 0, np.subtract(first, second)))


def interquartile_mean(groups: Sequence[Floats]) -> Estimate:
    """The mean of the middle half of all values, with each group, a scenario, weighing the same.

    The standard error comes from a bootstrap within each group, and the interval is Student's for the
    smallest group. The bootstrap's own percentiles would be far too narrow for a few episodes.
    """
    groups = [group[~np.isnan(group)] for group in groups]
    if not (sizes := np.array([len(group) for group in groups])).all():
        return mean_of([])
    weights = np.repeat(1 / (sizes * len(groups)), sizes)
    mean, fewest = _middle_mean(np.concatenate(groups), weights), int(sizes.min())
    rng = np.random.default_rng(0)
    variance = np.var([_middle_mean(_resampled(groups, rng), weights) for _ in range(_RESAMPLES)])
    # For a plain mean of n values, the bootstrap's variance is their sum of squares over n squared.
    return _student(mean, float(variance) * fewest**2, fewest)._replace(count=int(sizes.sum()))


def _resampled(groups: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """Groups of one size share a draw, since playing the same seeds makes their values move together."""
    draws = {size: rng.integers(size, size=size) for size in sorted({len(group) for group in groups})}
    return np.concatenate([group[draws[len(group)]] for group in groups])


def _middle_mean(values: Floats, weights: Floats) -> float:
    order = values.argsort()
    shares = np.diff(weights[order].cumsum().clip(0.25, 0.75), prepend=0.25)
    return float(np.average(values[order], weights=shares))  # exactly 1 if all the values are
