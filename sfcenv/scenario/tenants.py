"""A cloud's times: tenants start cohorts of requests, which arrive together and end together."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sfcenv.limits import MAX_REQUESTS
from sfcenv.scenario.arrivals import Daily, Generators, Shape
from sfcenv.scenario.futures import Past
from sfcenv.scenario.generator import GeneratedWorkload
from sfcenv.scenario.large_times import representable
from sfcenv.scenario.requests import RequestTable
from sfcenv.scenario.schema import Duration
from sfcenv.scenario.service_classes import SHORTEST_DURATION_H, ServiceMix
from sfcenv.scenario.values import Floats, WeightedChoice, pick_in_columns
from sfcenv.validation import Model, Number, Positive, Share

Indices = NDArray[np.intp]


class CohortKind(Model):
    """Cohorts of a geometric size, whose requests share one exponential duration."""

    weight: Positive = 1
    """In proportion to the requests, and not the cohorts, that are of this kind."""
    mean_size: Annotated[Number, Field(ge=1)] = 1
    """The mean number of requests in a cohort."""
    mean_duration_h: Duration
    """The mean time for which a cohort stays."""


class Tenants(Daily):
    """Cohorts of requests that arrive together and end together, in a daily cycle.

    Each request still draws its own class, but its cohort sets its duration.
    """

    kind: Literal["tenants"]  # type: ignore[assignment]
    swing: Share = 0
    batches: Annotated[tuple[CohortKind, ...], Field(min_length=1)]
    """The kinds of cohort."""
    max_duration_h: Duration | None = None
    """No cohort lasts longer."""


class TenantWorkload(GeneratedWorkload):
    """Its arrivals are those of whole cohorts."""

    def __init__(self, count: int, tenants: Tenants, mix: ServiceMix) -> None:
        weights, sizes, self._mean_h = np.array(
            [(kind.weight, kind.mean_size, kind.mean_duration_h) for kind in tenants.batches]
        ).T
        cohort_rates = tenants.rate_per_h * weights / weights.sum() / sizes
        self._by_rate, self._log_rates = WeightedChoice(cohort_rates), np.log(cohort_rates)
        self._log_stop = -np.log(sizes)
        self._log_more = np.log(np.maximum(1 - 1 / sizes, np.finfo(float).tiny))
        """The logarithm of the probability that a cohort has one more request."""
        self._longest_h = tenants.max_duration_h or np.inf
        super().__init__(count, tenants.model_copy(update={"rate_per_h": cohort_rates.sum()}), mix)

    def _draw_with(self, rngs: Generators) -> list[RequestTable]:
        drawn = [self._cohorts((1, self.count), rng) for rng in rngs]
        all_starts = self._arrivals.times(self.count, rngs)
        episodes = []
        for rng, (sizes, [durations]), starts in zip(rngs, drawn, all_starts, strict=True):
            [cohorts] = _cohort_of_each_request(sizes, self.count)
            requests = self._mix.sample(self._mix.by_weight.pick(rng.random((1, self.count))), rng)
            requests.rows["arrival_h"] = starts[cohorts]
            requests.rows["duration_h"] = representable(starts, durations)[cohorts]
            episodes += requests.tables()
        return episodes

    def _continued(self, past: Past, shape: Shape, rng: np.random.Generator) -> list[RequestTable]:
        """The present cohort may go on. Its size so far, like an earlier one's size, tells of its kind."""
        times, (count, later) = past.rows["arrival_h"], shape
        leaders = times.searchsorted(times[past.alive])
        chances = rng.random((count, len(times)))[:, leaders]
        kinds, chances = pick_in_columns(self._log_weights(past, leaders), chances)
        new_durations = self._durations(kinds, chances, past.ages) if past.lifetimes_hidden else None
        sizes, durations = self._cohorts((count, later + 1), rng)
        sizes[:, 0] = self._sizes(kinds[:, -1], rng.random(count)) - 1  # what is left of the present cohort
        durations[:, 0] = past.rows["duration_h"][-1] if new_durations is None else new_durations[:, -1]
        cohorts = _cohort_of_each_request(sizes, later)
        starts = self._arrivals.continued(times, (count, int(cohorts.max(initial=0))), rng)
        arrivals = np.take_along_axis(np.insert(starts, 0, times[-1], axis=1), cohorts, axis=1)
        futures = self._mix.sample_after(len(times), shape, rng)
        futures.rows["duration_h"][:, len(times) :] = np.take_along_axis(durations, cohorts, axis=1)
        return past.begin(futures, arrivals, new_durations)

    def _cohorts(self, shape: Sequence[int], rng: np.random.Generator) -> tuple[Indices, Floats]:
        kinds = self._by_rate.pick(rng.random(shape))
        return self._sizes(kinds, rng.random(shape)), self._durations(kinds, rng.random(shape), np.zeros(1))

    def _sizes(self, kinds: Indices, chances: Floats) -> Indices:
        more: Floats = np.minimum(np.log1p(-chances) / self._log_more[kinds], MAX_REQUESTS)
        return 1 + more.astype(np.intp)

    def _durations(self, kinds: Indices, chances: Floats, ages: Floats) -> Floats:
        remaining = np.maximum(-self._mean_h[kinds] * np.log1p(-chances), SHORTEST_DURATION_H)
        durations: Floats = np.minimum(ages + remaining, self._longest_h)
        return durations

    def _log_weights(self, past: Past, leaders: Indices) -> Floats:
        """(kinds, alive): how likely each kind is to have made the cohort of each living request."""
        times = past.rows["arrival_h"]
        sizes = times.searchsorted(times[leaders], side="right") - leaders
        lasted = past.ages if past.lifetimes_hidden else past.rows["duration_h"][past.alive]
        is_exact = (lasted < self._longest_h) & (not past.lifetimes_hidden)
        of_size = np.outer(self._log_more, sizes - 1) + np.outer(self._log_stop, past.ages > 0)
        of_duration = -np.outer(1 / self._mean_h, lasted) - np.outer(np.log(self._mean_h), is_exact)
        log_weights: Floats = self._log_rates[:, None] + of_size + of_duration
        return log_weights


def _cohort_of_each_request(sizes: Indices, requests: int) -> Indices:
    """(episodes, requests), from the sizes of each episode's cohorts. Only the first cohort may be empty."""
    ends = np.zeros((len(sizes), requests + 1), np.intp)
    np.put_along_axis(ends, np.minimum(sizes.cumsum(axis=1), requests), 1, axis=1)
    return ends[:, :-1].cumsum(axis=1)
