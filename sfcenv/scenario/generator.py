"""Draws an episode's requests from arrivals and service classes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.scenario.arrivals import Arrivals
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.networks import Site
from sfcenv.scenario.requests import REQUEST, RequestTable, Workload, chain_indices
from sfcenv.scenario.services import EndpointPicker, Endpoints, Service, ZipfChain
from sfcenv.scenario.values import Floats, Value, WeightedChoice
from sfcenv.validation import Named

_DRAWN_FIELDS = ("duration_h", "bandwidth_mbps", "rate_rps", "rate_mpps", "max_delay_ms", "rejection_penalty")
_SHORTEST_DURATION_H = 1e-6
_RAW_REQUEST = np.dtype((np.void, REQUEST.itemsize))  # numpy copies bytes far faster than records


class GeneratedWorkload(Workload):
    def __init__(
        self,
        count: int,
        arrivals: Arrivals,
        endpoints: Endpoints,
        services: Named[Service],
        site: Site,
        infrastructure: Infrastructure,
    ) -> None:
        if not any(service.weight for service in services.values()):
            raise InputError("needs a class with a weight above 0", ("classes",))
        self.count = count
        self.longest_chain = 0
        self._arrivals = arrivals
        self._by_weight = WeightedChoice([service.weight for service in services.values()])
        self._templates = np.zeros(len(services), REQUEST)
        self._fixed_chains = np.zeros(0, np.int16)
        self._random_chains: list[tuple[int, ZipfChain, np.ndarray]] = []
        self._random_values: list[tuple[int, int, Value]] = []
        self._own_endpoints: list[tuple[int, EndpointPicker]] = []
        self._endpoints = _picker(endpoints, site, infrastructure)
        for index, (name, service) in enumerate(services.items()):
            try:
                self._add_values(index, service, infrastructure)
                self._add_chain(index, service, infrastructure)
                if service.endpoints:
                    self._own_endpoints.append((index, _picker(service.endpoints, site, infrastructure)))
            except InputError as error:
                raise error.within("classes", name) from None

    def draw(self, seed: int) -> RequestTable:
        return self.draw_many([seed])[0]

    def draw_many(self, seeds: Sequence[int]) -> list[RequestTable]:
        """Each episode has its own random numbers, but one pass turns all of them into requests."""
        if not seeds:
            return []
        rngs = [np.random.default_rng(seed) for seed in seeds]
        chances = np.hstack([rng.random((3 + len(_DRAWN_FIELDS), self.count)) for rng in rngs])
        classes = self._by_weight.pick(chances[0])
        rows = self._requests_of(classes, chances[1:])
        rows["arrival_h"] = np.concatenate([self._arrivals.times(self.count, rng) for rng in rngs])
        rows = rows.reshape(len(seeds), self.count)
        visit_types = self._draw_chains(rows, classes.reshape(rows.shape), rngs)
        return list(map(RequestTable, rows, visit_types))

    def episodes_overlap(self, seeds: range) -> bool:
        return False

    def _requests_of(self, classes: NDArray[np.intp], chances: Floats) -> NDArray[np.void]:
        ingress_chance, egress_chance, *value_chances = chances
        members = [(classes == index).nonzero()[0] for index in range(len(self._templates))]
        rows = self._templates.view(_RAW_REQUEST).take(classes).view(REQUEST)
        rows["ingress"], rows["egress"] = self._endpoints.pick(ingress_chance, egress_chance)
        for index, picker in self._own_endpoints:
            own = members[index]
            rows["ingress"][own], rows["egress"][own] = picker.pick(ingress_chance[own], egress_chance[own])
        for index, field, value in self._random_values:
            rows[_DRAWN_FIELDS[field]][members[index]] = value.quantile(value_chances[field][members[index]])
        rows["duration_h"] = np.maximum(rows["duration_h"], _SHORTEST_DURATION_H)
        return rows

    def _draw_chains(
        self, rows: NDArray[np.void], classes: NDArray[np.intp], rngs: Sequence[np.random.Generator]
    ) -> list[NDArray[np.int16]]:
        """Point the rows, one line for each episode, at their chains. Return each episode's visit types."""
        visit_types = [self._fixed_chains] * len(rngs)
        for index, chain, types in self._random_chains:
            is_own = classes == index
            counts = is_own.sum(axis=1)
            rows["length"][is_own], ranks = chain.draw(counts.tolist(), len(types), rngs)
            used = np.array([[len(own)] for own in visit_types])
            rows["first_visit"][is_own] = (used + (is_own.cumsum(axis=1) - 1) * ranks.shape[1])[is_own]
            drawn = np.split(types[ranks], counts.cumsum()[:-1])
            visit_types = [np.concatenate(pair, axis=None) for pair in zip(visit_types, drawn, strict=True)]
        return visit_types

    def _add_values(self, index: int, service: Service, infrastructure: Infrastructure) -> None:
        template = self._templates[index]
        template["duration_h"], template["max_delay_ms"] = 1, math.inf
        template["rejection_penalty"] = infrastructure.objective.rejection_penalty
        template["round_trip"], template["delay_probability"] = service.round_trip, service.delay_probability
        for field, name in enumerate(_DRAWN_FIELDS):
            value: Value | None = getattr(service, name)
            if value and value.fixed is not None:
                template[name] = value.fixed
            elif value:
                self._random_values.append((index, field, value))

    def _add_chain(self, index: int, service: Service, infrastructure: Infrastructure) -> None:
        chain = service.chain
        if not isinstance(chain, ZipfChain):
            self._templates[index]["first_visit"] = len(self._fixed_chains)
            self._templates[index]["length"] = len(chain)
            types = np.array(chain_indices(chain, infrastructure), np.int16)
            self._fixed_chains = np.append(self._fixed_chains, types)
            self.longest_chain = max(self.longest_chain, len(chain))
            return
        try:
            types = np.array(
                chain_indices(chain.types or list(infrastructure.vnfs), infrastructure, "types"), np.int16
            )
            if not chain.repeats and chain.length[1] > len(types):
                raise InputError(f"without repeats, {len(types)} types make no chain that long", ("length",))
        except InputError as error:
            raise error.within("chain") from None
        self._random_chains.append((index, chain, types))
        self.longest_chain = max(self.longest_chain, chain.length[1])


def _picker(endpoints: Endpoints, site: Site, infrastructure: Infrastructure) -> EndpointPicker:
    try:
        return EndpointPicker(endpoints, site, infrastructure)
    except InputError as error:
        raise error.within("endpoints") from None
