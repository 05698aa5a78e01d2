"""When requests arrive.

Each process gives the (episodes, arrivals) `times` from hour 0, with a generator for each episode.
`continued` gives (futures, arrivals) later times, knowing only the `past`, whose last time is the present.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from sfcenv.errors import InputError
from sfcenv.readers.timestamps import HOURS_A_DAY
from sfcenv.scenario.values import Floats
from sfcenv.validation import Amount, Model, Positive, Share

_TURN = 2 * np.pi / HOURS_A_DAY  # of the daily cycle, in radians an hour
_MOST_SWITCHES_PER_ARRIVAL = 1000
_BISECTIONS = 50
_STAYS_AT_ONCE = 32  # even, so that each future goes on in the state in which it began

Rate = Annotated[Positive, Field(ge=1e-6)]
Shape = tuple[int, int]
Generators = Sequence[np.random.Generator]


def _unit_rate_times(count: int, rngs: Generators) -> Floats:
    """A Poisson process of rate 1. The others are this one on a stretched clock."""
    gaps: Floats = -np.log1p(-np.array([rng.random(count) for rng in rngs]))
    return gaps.cumsum(axis=1)


def _unit_rate_futures(shape: Shape, rng: np.random.Generator) -> Floats:
    return rng.standard_exponential(shape).cumsum(axis=1)


class Offline(Model):
    """The papers' offline case: everything arrives at hour 0."""

    kind: Literal["batch"] = "batch"

    def times(self, count: int, rngs: Generators) -> Floats:
        return np.zeros((len(rngs), count))

    def continued(self, past: Floats, shape: Shape, rng: np.random.Generator) -> Floats:
        return np.full(shape, past[-1])


class Poisson(Model):
    """Independent arrivals at a steady rate."""

    kind: Literal["poisson"]
    rate_per_h: Rate
    """The mean number of arrivals an hour."""

    def times(self, count: int, rngs: Generators) -> Floats:
        return _unit_rate_times(count, rngs) / self.rate_per_h

    def continued(self, past: Floats, shape: Shape, rng: np.random.Generator) -> Floats:
        return float(past[-1]) + _unit_rate_futures(shape, rng) / self.rate_per_h


class Bursty(Model):
    """A two-state Markov-modulated Poisson process, which stays an exponential time in each state."""

    kind: Literal["bursty"]
    rate_per_h: Amount
    """The arrivals an hour between bursts."""
    burst_rate_per_h: Rate
    """The arrivals an hour in a burst."""
    calm_h: Positive
    """The mean time between bursts."""
    burst_h: Positive
    """The mean length of a burst."""

    @model_validator(mode="after")
    def _bursts_are_long_enough(self) -> Self:
        arrivals_a_cycle = self.rate_per_h * self.calm_h + self.burst_rate_per_h * self.burst_h
        if arrivals_a_cycle * _MOST_SWITCHES_PER_ARRIVAL < 1:
            raise InputError("calm_h and burst_h are far shorter than the time between two arrivals")
        return self

    def times(self, count: int, rngs: Generators) -> Floats:
        return np.array(list(map(self._stretched, _unit_rate_times(count, rngs), rngs)))

    def _stretched(self, expected: Floats, rng: np.random.Generator) -> Floats:
        rates = np.array([self.rate_per_h, self.burst_rate_per_h])
        stays = np.array([self.calm_h, self.burst_h])
        if rng.random() < self.burst_h / stays.sum():  # start in the steady state
            rates, stays = rates[::-1], stays[::-1]
        times = np.empty_like(expected)
        done, hours, arrivals = 0, np.zeros(1), np.zeros(1)
        while done < len(times):
            spans = -np.log1p(-rng.random((256, 2))) * stays
            hours = np.append(hours[-1], hours[-1] + spans.cumsum())
            arrivals = np.append(arrivals[-1], arrivals[-1] + (spans * rates).cumsum())
            reached = int(expected.searchsorted(arrivals[-1]))
            times[done:reached] = np.interp(expected[done:reached], arrivals, hours)
            done = reached
        return times

    def continued(self, past: Floats, shape: Shape, rng: np.random.Generator) -> Floats:
        expected = _unit_rate_futures(shape, rng)
        in_burst = rng.random((shape[0], 1)) < self.burst_probability(past)
        states = (in_burst + np.arange(_STAYS_AT_ONCE)) % 2
        rates = np.array([self.rate_per_h, self.burst_rate_per_h])[states]
        stays = np.array([self.calm_h, self.burst_h])[states]
        times, hours = np.empty(shape), np.full((shape[0], 1), past[-1])
        waiting = np.ones(shape, bool)
        while waiting.any():
            spans = rng.standard_exponential(states.shape) * stays
            hours = np.hstack([hours[:, -1:], spans]).cumsum(axis=1)
            # The futures' clocks are laid end to end, an arrival apart, so that one search serves them all.
            arrivals = np.hstack([np.ones((shape[0], 1)), spans * rates]).cumsum().reshape(hours.shape)
            covered = arrivals[:, -1:] - arrivals[:, :1]
            due = waiting & (expected < covered)
            times[due] = np.interp((expected + arrivals[:, :1])[due], arrivals.ravel(), hours.ravel())
            waiting &= ~due
            expected -= covered
        return np.maximum.accumulate(times, axis=1)

    def burst_probability(self, past: Floats) -> float:
        """The probability of a burst at the last of the arrivals `past`, by the forward algorithm."""
        to_burst, to_calm = 1 / self.calm_h, 1 / self.burst_h
        # Over a gap the two weights change by exp((Q - rates) x gap), here without a factor common to both.
        lead = (to_calm + self.burst_rate_per_h - to_burst - self.rate_per_h) / 2
        spread = math.hypot(lead, math.sqrt(to_burst * to_calm))
        burst = self.burst_h / (self.calm_h + self.burst_h)
        for mixed in (-np.expm1(-2 * spread * np.diff(past, prepend=0)) / (2 * spread)).tolist():
            calm = 1 - burst
            calm, burst = (
                (calm * (1 - mixed * (spread - lead)) + burst * mixed * to_calm) * self.rate_per_h,
                (burst * (1 - mixed * (spread + lead)) + calm * mixed * to_burst) * self.burst_rate_per_h,
            )
            burst = burst / (calm + burst) if calm else 1.0
        return burst


class Daily(Model):
    """A Poisson process whose rate is `rate_per_h x (1 + swing x cos)`, highest at `peak_h` each day."""

    kind: Literal["daily"]
    rate_per_h: Rate
    """The arrivals an hour, on average over the day."""
    swing: Share = 0.5
    """The share by which the rate rises above its mean, and falls below it."""
    peak_h: Amount = 20
    """The hour of the day with the highest rate."""

    def times(self, count: int, rngs: Generators) -> Floats:
        steady = _unit_rate_times(count, rngs) / self.rate_per_h
        reach = 2 / _TURN  # the cycle never moves an arrival further than this
        low, high = np.maximum(steady - reach, 0), steady + reach
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            early = self._steady_hours(middle) < steady
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.maximum.accumulate(high, axis=1)

    def continued(self, past: Floats, shape: Shape, rng: np.random.Generator) -> Floats:
        """The rate is held for a minute at a time, which is far faster than a bisection."""
        day = past[-1] + np.linspace(0, HOURS_A_DAY, 60 * HOURS_A_DAY + 1)
        steady = self._steady_hours(day)
        days, rest = np.divmod(_unit_rate_futures(shape, rng) / self.rate_per_h, HOURS_A_DAY)
        times: Floats = days * HOURS_A_DAY + np.interp(rest, steady - steady[0], day)
        return times

    def _steady_hours(self, hours: Floats) -> Floats:
        """How long the mean rate would take to bring the arrivals that are expected by `hours`."""
        swung: Floats = np.sin(_TURN * (hours - self.peak_h)) + np.sin(_TURN * self.peak_h)
        return hours + self.swing / _TURN * swung


Arrivals = Offline | Poisson | Bursty | Daily
