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
    """A heavy tail: the smaller the shape, the heavier."""

    mean: Positive
    shape: Annotated[Number, Field(gt=1)]


class Value(Model):
    """A plain number, or exactly one of these distributions."""

    fixed: Amount | None = None
    uniform: tuple[Amount, Amount] | None = None
    choice: Annotated[tuple[Amount, ...], Field(min_length=1)] | None = None
    exponential: Positive | None = None
    """The mean."""
    pareto: Pareto | None = None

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
            least = self.pareto.mean * (self.pareto.shape - 1) / self.pareto.shape
            return least * (1 - chance) ** (-1 / self.pareto.shape)
        return np.full(len(chance), self.fixed)


class WeightedChoice:
    """Picks indices in proportion to their weights."""

    def __init__(self, weights: Sequence[float] | Floats) -> None:
        totals = np.cumsum(weights)
        self._thresholds = totals[:-1] / totals[-1]

    def pick(self, chance: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self._thresholds, chance, side="right")
