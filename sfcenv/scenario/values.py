"""Numbers that differ from request to request.

Every draw maps uniform numbers through a quantile function. numpy keeps its uniform stream stable
between releases, and a changed parameter then shifts an episode instead of reshuffling it.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from sfcenv.errors import InputError
from sfcenv.validation import Amount, Model, Number, Positive

Floats = NDArray[np.float64]


class Pareto(Model):
    """A distribution with a heavy tail."""

    mean: Positive
    """Its mean."""
    shape: Annotated[Number, Field(gt=1)]
    """It is above 1. The smaller it is, the heavier the tail."""

    @property
    def least(self) -> float:
        return self.mean * (self.shape - 1) / self.shape


class Value(Model):
    """A plain number, or exactly one of these distributions."""

    fixed: Amount | None = None
    """The same number every time."""
    uniform: tuple[Amount, Amount] | None = None
    """The lowest and the highest value."""
    choice: Annotated[tuple[Amount, ...], Field(min_length=1)] | None = None
    """Equally likely values."""
    exponential: Positive | None = None
    """The mean of an exponential distribution."""
    pareto: Pareto | None = None
    """A distribution with a heavy tail."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | Value) else {"fixed": data}

    @model_validator(mode="after")
    def _is_one_distribution(self) -> Self:
        if len(self.model_fields_set) != 1:
            raise InputError(f"give a number, or exactly one of {', '.join(Value.model_fields)}")
        if self.uniform and self.uniform[0] > self.uniform[1]:
            raise InputError("the lower end must come first", ("uniform",))
        return self

    def quantile(self, chance: Floats) -> Floats:
        """The value at each `chance` in [0, 1)."""
        if self.uniform:
            return self.uniform[0] + (self.uniform[1] - self.uniform[0]) * chance
        if self.choice:
            return np.array(self.choice)[(chance * len(self.choice)).astype(np.intp)]
        if self.exponential:
            return -self.exponential * np.log1p(-chance)
        if self.pareto:
            return self.pareto.least * (1 - chance) ** (-1 / self.pareto.shape)
        return np.full(len(chance), self.fixed)

    def quantile_beyond(self, least: Floats, chance: Floats) -> Floats:
        """The value at each `chance`, given that it is above `least`."""
        if self.uniform:
            low = np.maximum(least, self.uniform[0])
            return low + (self.uniform[1] - low) * chance
        if self.choice:
            choices = np.sort(self.choice)
            passed = choices.searchsorted(least, side="right")
            return choices.take(passed + (chance * (len(choices) - passed)).astype(np.intp), mode="clip")
        if self.pareto:
            return self.quantile(chance) * np.maximum(least / self.pareto.least, 1)
        return self.quantile(chance) + (least if self.exponential else 0)

    def log_survival(self, values: Floats) -> Floats:
        """The logarithm of the probability of exceeding each of `values`."""
        if self.exponential:
            return -values / self.exponential
        if self.pareto:
            return -self.pareto.shape * np.log(np.maximum(values / self.pareto.least, 1))
        if self.uniform and self.is_continuous:
            share = np.clip((self.uniform[1] - values) / (self.uniform[1] - self.uniform[0]), 0, 1)
        else:
            share = (self._points() > values[:, None]).mean(axis=1)
        with np.errstate(divide="ignore"):
            return np.log(share)

    def likelihood(self, values: Floats) -> Floats:
        """The density at each of `values` if the distribution `is_continuous`, and else their probability."""
        if self.exponential:
            return np.exp(-values / self.exponential) / self.exponential
        if self.pareto:
            hazard = self.pareto.shape / np.maximum(values, self.pareto.least)
            return (values >= self.pareto.least) * hazard * np.exp(self.log_survival(values))
        if self.uniform and self.is_continuous:
            low, high = self.uniform
            return ((low <= values) & (values <= high)) / (high - low)
        share: Floats = (self._points() == values[:, None]).mean(axis=1)
        return share

    @property
    def mean(self) -> float:
        return self.exponential or (self.pareto.mean if self.pareto else float(self._points().mean()))

    @property
    def is_continuous(self) -> bool:
        return bool(self.exponential or self.pareto or (self.uniform and self.uniform[0] < self.uniform[1]))

    def _points(self) -> Floats:
        return np.array(self.choice or self.uniform or [self.fixed])


class WeightedChoice:
    """Picks indices in proportion to their weights."""

    def __init__(self, weights: Sequence[float] | Floats) -> None:
        totals = np.cumsum(weights)
        self._thresholds = totals[:-1] / totals[-1]

    def pick(self, chance: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self._thresholds, chance, side="right")


def pick_in_columns(log_weights: Floats, chances: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Pick a line of (choices, n) `log_weights` for each of (..., n) `chances`.

    Where a chance falls within its choice's share is a new, even chance, and that is returned too.
    """
    weights = np.exp(log_weights - np.nan_to_num(log_weights.max(axis=0)))
    weights[:, ~weights.any(axis=0)] = 1
    tops = weights.cumsum(axis=0)
    tops /= tops[-1]
    bottoms = np.vstack([np.zeros_like(tops[:1]), tops[:-1]])
    picks = np.zeros(chances.shape, np.intp)
    for top in tops[:-1]:
        picks += chances >= top
    flat_indices = picks * tops.shape[1] + np.arange(tops.shape[1])
    within = (chances - bottoms.take(flat_indices)) / (tops - bottoms).take(flat_indices)
    return picks, np.minimum(within, np.nextafter(1, 0))
