"""Means with 95% intervals, paired differences, p-values, and the interquartile mean across scenarios.

A policy's values are a table with a row for each training run and a column for each seed, or a single such
row. A NaN is a missing value. docs/benchmark.md states the methods.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtr, stdtrit

Floats = NDArray[np.float64]
Key = TypeVar("Key")

CONFIDENCE = 0.95
_ROUNDING = 1e-9
_RESAMPLES = 1000

_Variance = tuple[float, int]
"""One part of an estimate's variance, with its degrees of freedom."""


class Estimate(NamedTuple):
    """A figure with its 95% confidence interval.

    Attributes
    ----------
    mean
        The figure.
    low
        The interval's lower end. It is minus infinity with one episode, or if all are the same episode.
    high
        The interval's upper end. It is infinity in the same cases.
    count
        The number of episodes behind it. For pooled runs, the number that each run played.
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
        """1 or -1 if the whole interval is above or below 0. It is not corrected for other comparisons."""
        return (self.low > 0) - (self.high < 0)


class Inference(NamedTuple):
    estimate: Estimate
    p_value: float
    """Two-sided and uncorrected. NaN if there is no interval."""


_UNKNOWN = Inference(Estimate(math.nan, -math.inf, math.inf, 0), math.nan)


def _student(
    mean: float, parts: Sequence[_Variance], count: int, same_requests: bool, even: float = 0
) -> Inference:
    """The interval, and the test against `even`, with Satterthwaite's degrees of freedom."""
    variance = sum(part for part, _ in parts)
    error = math.sqrt(variance)
    if count < 2 or (same_requests and error <= _ROUNDING * abs(mean)):  # one episode, however often played
        return Inference(Estimate(mean, -math.inf, math.inf, count), math.nan)
    if not error:
        return Inference(Estimate(mean, mean, mean, count), float(mean == even))
    freedom = 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts)
    freedom = max(freedom, min(degrees for _, degrees in parts))  # a negative part can take it towards 0
    margin = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * error
    p_value = 2 * float(stdtr(freedom, -abs(mean - even) / error))
    return Inference(Estimate(mean, mean - margin, mean + margin, count), p_value)


def runs_of(values: ArrayLike) -> Floats:
    """(runs, seeds), without the runs that have no value."""
    table = np.atleast_2d(np.asarray(values, float))
    runs: Floats = table[~np.isnan(table).all(axis=1)]
    return runs


def pooled(values: ArrayLike) -> Floats:
    """For each seed, the mean over the runs. NaN unless all have it, so that each run weighs the same."""
    runs = runs_of(values)
    means: Floats = runs.mean(axis=0) if len(runs) else np.full(runs.shape[1], np.nan)
    return means


def _of_mean(values: Floats) -> _Variance:
    return (float(values.var(ddof=1)) / len(values) if len(values) > 1 else 0), len(values) - 1


def _between_runs(table: Floats) -> list[_Variance]:
    """What the choice of runs adds: their means' spread, less the noise that the seeds' means hold too."""
    if min(table.shape) < 2:
        return []
    degrees = (table.shape[0] - 1) * (table.shape[1] - 1)
    residuals = table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()
    spread, noise = _of_mean(table.mean(axis=1)), float((residuals**2).sum()) / degrees / table.size
    return [spread, (-noise, degrees)] if spread[0] > noise else []


def _over_seeds(by_seed: Floats, tables: Sequence[ArrayLike], same_requests: bool) -> Inference:
    """The mean of a value for each seed, which was made from the runs in these tables."""
    if not (is_known := ~np.isnan(by_seed)).any():
        return _UNKNOWN
    known, runs = by_seed[is_known], [runs_of(table)[:, is_known] for table in tables]
    parts = [_of_mean(known), *(part for table in runs for part in _between_runs(table))]
    return _student(float(known.mean()), parts, len(known), same_requests)


def mean_of(values: ArrayLike, *, same_requests: bool = False) -> Estimate:
    """The mean with Student's interval. With `same_requests`, values that do not vary get none."""
    return _over_seeds(pooled(values), [values], same_requests).estimate


def paired_test(first: ArrayLike, second: ArrayLike, *, same_requests: bool = False) -> Inference:
    """The mean of `first - second`, where both are known. A difference in the last digits is none."""
    one, other = pooled(first), pooled(second)
    differences = np.where(np.isclose(one, other, rtol=_ROUNDING, atol=0), 0, one - other)
    return _over_seeds(differences, [first, second], same_requests)


def paired_difference(first: ArrayLike, second: ArrayLike) -> Estimate:
    return paired_test(first, second).estimate


def holm(p_values: Mapping[Key, float]) -> dict[Key, float]:
    """Holm's correction of one family of p-values. A NaN stays one, and is no member."""
    tested = sorted((key for key, p in p_values.items() if not math.isnan(p)), key=p_values.__getitem__)
    corrected, highest = dict(p_values), 0.0
    for place, key in enumerate(tested):
        corrected[key] = highest = max(highest, min((len(tested) - place) * p_values[key], 1))
    return corrected


def interquartile_mean(
    groups: Sequence[Floats], by_other_runs: Sequence[Floats] = (), *, same_requests: bool = False
) -> Inference:
    """The mean of the middle half of all values, with each group, a scenario, weighing the same.

    The seeds' share of the error comes from a bootstrap within each group, and the interval is Student's for
    the smallest group. The bootstrap's own percentiles would be far too narrow for a few episodes. The values
    are ratios, so the test is against 1, and `by_other_runs` has them for each run of their denominator.
    """
    means = [values[~np.isnan(values)] for values in map(pooled, groups)]
    sides = [[runs_of(group) for group in side] for side in (groups, by_other_runs) if side]
    if not all(map(len, means)) or any(len(set(map(len, side))) > 1 for side in sides):
        return _UNKNOWN  # a policy, or one of its runs, lacks a scenario
    fewest, rng = min(map(len, means)), np.random.default_rng(0)
    variance = float(np.var([_middle_mean(_resampled(means, rng)) for _ in range(_RESAMPLES)]))
    # For a plain mean of n values, the bootstrap's variance is too small by a factor of (n - 1) / n.
    parts = [(variance * fewest / max(fewest - 1, 1), fewest - 1)]
    for side in sides:
        by_run = [_middle_mean([row[~np.isnan(row)] for row in run]) for run in zip(*side, strict=True)]
        parts += [_of_mean(np.array(by_run))] if len(by_run) > 1 else []
    estimate, p_value = _student(_middle_mean(means), parts, fewest, same_requests, even=1)
    return Inference(estimate._replace(count=sum(map(len, means))), p_value)


def _resampled(groups: Sequence[Floats], rng: np.random.Generator) -> list[Floats]:
    """Groups of one size share a draw, since playing the same seeds makes their values move together."""
    draws = {size: rng.integers(size, size=size) for size in sorted({len(group) for group in groups})}
    return [group[draws[len(group)]] for group in groups]


def _middle_mean(groups: Sequence[Floats]) -> float:
    values, sizes = np.concatenate(groups), np.array([len(group) for group in groups])
    weights = np.repeat(1 / (sizes * len(groups)), sizes)
    order = values.argsort()
    shares = np.diff(weights[order].cumsum().clip(0.25, 0.75), prepend=0.25)
    return float(np.average(values[order], weights=shares))  # exactly 1 if all the values are
