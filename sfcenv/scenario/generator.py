"""Draws an episode's requests from arrivals and service classes."""

from collections.abc import Sequence

import numpy as np

from sfcenv.scenario.arrivals import Arrivals, Generators, Shape
from sfcenv.scenario.futures import Past, Workload
from sfcenv.scenario.large_times import representable
from sfcenv.scenario.requests import RequestTable
from sfcenv.scenario.service_classes import CHANCES_A_REQUEST, ServiceMix
from sfcenv.scenario.values import Floats, pick_in_columns


class GeneratedWorkload(Workload):
    """Requests of a mix of service classes, drawn with a generator of its own for each episode."""

    def __init__(self, count: int, arrivals: Arrivals, mix: ServiceMix) -> None:
        self.count, self._arrivals, self._mix = count, arrivals, mix
        self.longest_chain = mix.longest_chain

    def draw(self, seed: int) -> RequestTable:
        return self.draw_many([seed])[0]

    def draw_many(self, seeds: Sequence[int]) -> list[RequestTable]:
        return self._draw_with([np.random.default_rng(seed) for seed in seeds]) if seeds else []

    def _draw_with(self, rngs: Generators) -> list[RequestTable]:
        """One pass turns the random numbers of all episodes into requests."""
        chances = np.hstack([rng.random((CHANCES_A_REQUEST, self.count)) for rng in rngs])
        classes = self._mix.by_weight.pick(chances[0])
        rows = self._mix.requests_of(classes, chances[1:])
        rows["arrival_h"] = self._arrivals.times(self.count, rngs).ravel()
        rows["duration_h"] = representable(rows["arrival_h"], rows["duration_h"])
        shape = len(rngs), self.count
        rows, classes = rows.reshape(shape), classes.reshape(shape)
        self._mix.deal_demands(rows, classes, rngs)
        return self._mix.draw_chains(rows, classes, rngs)

    def _continued(self, past: Past, shape: Shape, rng: np.random.Generator) -> list[RequestTable]:
        """Arrivals go on from the present phase. Hidden lifetimes follow the classes that fit a request."""
        arrivals = self._arrivals.continued(past.rows["arrival_h"], shape, rng)
        futures = self._mix.sample_after(len(past.rows), shape, rng)
        durations = self._lifetimes(past, past.chances(shape[0], rng)) if past.lifetimes_hidden else None
        return past.begin(futures, arrivals, durations)

    def _lifetimes(self, past: Past, chances: Floats) -> Floats:
        """Durations for the living requests, given their ages and the classes that fit them."""
        evidence = self._mix.log_evidence(past.requests.take(past.alive))
        evidence += [service.duration.log_survival(past.ages) for service in self._mix.classes]
        classes, chances = pick_in_columns(evidence, chances)
        durations = np.zeros(chances.shape)
        for index, service in enumerate(self._mix.classes):
            _, rows = own = (classes == index).nonzero()
            durations[own] = service.duration.quantile_beyond(past.ages[rows], chances[own])
        return durations
