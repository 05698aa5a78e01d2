"""When requests arrive."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sfcenv.errors import InputError
from sfcenv.scenario.values import Floats
from sfcenv.validation import Amount, Model, Positive, Share

_HOURS_A_DAY = 24
_MOST_SWITCHES_PER_ARRIVAL = 1000
_BISECTIONS = 50

Rate = Annotated[Positive, Field(ge=1e-6)]


def _unit_rate_times(count: int, rng: np.random.Generator) -> Floats:
    """A Poisson process of rate 1. The others are this one on a stretched clock."""
    return -np.log1p(-rng.random(count)).cumsum()


class Batch(Model):
    """The papers' offline case: everything arrives at hour 0."""

    kind: Literal["batch"] = "batch"

    def times(self, count: int, rng: np.random.Generator) -> Floats:
        return np.zeros(count)


class Poisson(Model):
    kind: Literal["poisson"]
    rate_per_h: Rate

    def times(self, count: int, rng: np.random.Generator) -> Floats:
        return _unit_rate_times(count, rng) / self.rate_per_h


class Bursty(Model):
    """A two-state Markov-modulated Poisson process. The two stays are exponential, with these means."""

    kind: Literal["bursty"]
    rate_per_h: Amount
    burst_rate_per_h: Rate
    calm_h: Positive
    burst_h: Positive

    @property
    def _arrivals_a_cycle(self) -> float:
        return self.rate_per_h * self.calm_h + self.burst_rate_per_h * self.burst_h

    @model_validator(mode="after")
    def _bursts_are_long_enough(self) -> Self:
        if self._arrivals_a_cycle * _MOST_SWITCHES_PER_ARRIVAL < 1:
            raise InputError("calm_h and burst_h are far shorter than the time between two arrivals")
        return self

    def times(self, count: int, rng: np.random.Generator) -> Floats:
        expected = _unit_rate_times(count, rng)
        rates, stays = (
            np.array([self.rate_per_h, self.burst_rate_per_h]),
            np.array([self.calm_h, self.burst_h]),
        )
        if rng.random() < self.burst_h / stays.sum():  # start in the steady state
            rates, stays = rates[::-1], stays[::-1]
        times = np.empty(count)
        done, hours, arrivals = 0, np.zeros(1), np.zeros(1)
        while done < count:
            spans = -np.log1p(-rng.random((256, 2))) * stays
            hours = np.append(hours[-1], hours[-1] + spans.cumsum())
            arrivals = np.append(arrivals[-1], arrivals[-1] + (spans * rates).cumsum())
            reached = int(expected.searchsorted(arrivals[-1]))
            times[done:reached] = np.interp(expected[done:reached], arrivals, hours)
            done = reached
        return times


class Daily(Model):
    """A Poisson process whose rate is `rate_per_h x (1 + swing x cos)`, highest at `peak_h` each day."""

    kind: Literal["daily"]
    rate_per_h: Rate
    swing: Share = 0.5
    peak_h: Amount = 20

    def times(self, count: int, rng: np.random.Generator) -> Floats:
        steady = _unit_rate_times(count, rng) / self.rate_per_h
        turn = 2 * np.pi / _HOURS_A_DAY
        reach = 2 / turn  # the cycle never moves an arrival further than this
        low, high = np.maximum(steady - reach, 0), steady + reach
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            ahead = self.swing / turn * (np.sin(turn * (middle - self.peak_h)) + np.sin(turn * self.peak_h))
            early = middle + ahead < steady
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.maximum.accumulate(high)


Arrivals = Annotated[Batch | Poisson | Bursty | Daily, Field(discriminator="kind")]
