"""The `classes` of a workload, resolved against a network: they draw requests, and recognise their own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError, errors_within
from sfcenv.scenario.class_rules import ClassRules
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.networks import Substrate
from sfcenv.scenario.requests import (
    RAW_REQUEST,
    REQUEST,
    PaddedRequests,
    RequestTable,
    chain_indices,
    rows_with,
)
from sfcenv.scenario.rules import Rules, rule_words
from sfcenv.scenario.services import EndpointPicker, Endpoints, Service, ZipfChain
from sfcenv.scenario.values import Floats, Value, WeightedChoice, pick_in_columns
from sfcenv.validation import Named

_DRAWN_FIELDS = ("duration_h", "bandwidth_mbps", "rate_rps", "rate_mpps", "max_delay_ms", "rejection_penalty")
SHORTEST_DURATION_H = 1e-6

CHANCES_A_REQUEST = 3 + len(_DRAWN_FIELDS)
"""One for its class, one for each endpoint, and one for each drawn field."""


class ServiceClass:
    """One class: a template of what its requests share, and the distributions of the rest."""

    def __init__(self, service: Service, endpoints: EndpointPicker, infrastructure: Infrastructure) -> None:
        self.weight = service.weight
        self.endpoints = endpoints
        self.duration = service.duration_h or Value(fixed=1)
        values: dict[str, Value] = {
            field: value for field in _DRAWN_FIELDS if (value := getattr(service, field))
        }
        self.random_values = {field: value for field, value in values.items() if value.fixed is None}
        shared = {field: _drawn(field, value, np.zeros(1)) for field, value in values.items()}
        self.template = rows_with(dict(service) | shared, 1, infrastructure)
        self.random_chain = service.chain if isinstance(service.chain, ZipfChain) else None
        self.types = np.array(_types(service.chain, infrastructure), np.int16)
        """Its chain, or the types from which its random chains are made."""
        self.longest_chain = self.random_chain.length[1] if self.random_chain else len(self.types)
        self.template["length"] = 0 if self.random_chain else len(self.types)

    def likelihood(self, rows: NDArray[np.void], chains: NDArray[np.int16]) -> tuple[Floats, int]:
        """How likely it is to ask for `rows` and their padded `chains`, whatever their durations.

        The second result counts the factors that are densities, which any probability outweighs.
        """
        likelihood = self.chain_probability(chains, rows["length"])
        if not likelihood.any():
            return likelihood, 0
        likelihood *= self.endpoints.probability(rows["ingress"], rows["egress"])
        densities = 0
        for field in (*_DRAWN_FIELDS[1:], "round_trip", "delay_probability"):
            if value := self.random_values.get(field):
                likelihood *= value.likelihood(rows[field])
                densities += value.is_continuous
            else:
                likelihood *= rows[field] == self.template[field]
        return likelihood, densities

    def chain_probability(self, chains: NDArray[np.int16], lengths: NDArray[np.int16]) -> Floats:
        if self.random_chain:
            return self.random_chain.probability(chains, lengths, self.types)
        same_types = (chains[:, : len(self.types)] == self.types).all(axis=1)
        return np.asarray(same_types & (lengths == len(self.types)), float)


class ServiceMix:
    """All the classes of a workload."""

    def __init__(
        self,
        services: Named[Service],
        endpoints: Endpoints,
        substrate: Substrate,
        infrastructure: Infrastructure,
    ) -> None:
        if not any(service.weight for service in services.values()):
            raise InputError("needs a class with a weight above 0", ("classes",))
        with errors_within("endpoints"):
            shared_picker = EndpointPicker(endpoints, substrate, infrastructure)
        self.classes: list[ServiceClass] = []
        self._rules: dict[int, ClassRules] = {}  # by class, for those that have any
        for index, (name, stated) in enumerate(services.items()):
            with errors_within("classes", name, "endpoints"):
                own_picker = stated.endpoints and EndpointPicker(stated.endpoints, substrate, infrastructure)
            with errors_within("classes", name):
                self.classes.append(ServiceClass(stated, own_picker or shared_picker, infrastructure))
                if stated.has_rules:
                    self._rules[index] = ClassRules(stated, substrate, infrastructure)
        self.has_rules = bool(self._rules)
        self._words = rule_words(len(infrastructure.servers)) if self.has_rules else 0
        self.longest_chain = max(service.longest_chain for service in self.classes)
        weights = [service.weight for service in self.classes]
        self.by_weight, self._weights = WeightedChoice(weights), np.array(weights)[:, None]
        self.mean_duration_h = float(np.average([own.duration.mean for own in self.classes], weights=weights))
        self._fixed_chains = np.zeros(0, np.int16)
        self._padded_chains = np.zeros((len(self.classes), self.longest_chain), np.int16)
        for chain, service in zip(self._padded_chains, self.classes, strict=True):
            chain[: service.longest_chain] = service.types[0] if service.random_chain else service.types
            if not service.random_chain:
                service.template["first_visit"] = len(self._fixed_chains)
                self._fixed_chains = np.append(self._fixed_chains, service.types)
        self._templates = np.concatenate([service.template.view(RAW_REQUEST) for service in self.classes])
        lengths = self._templates.view(REQUEST)["length"]
        rules = self.rules_of(np.arange(len(lengths)), self._padded_chains, lengths)
        self._fixed_rules = rules[np.arange(self.longest_chain) < lengths[:, None]]

    def rules_of(
        self, classes: NDArray[np.intp], chains: NDArray[np.int16], lengths: NDArray[np.int16]
    ) -> Rules:
        """(chains, width, words): the rules that each of `classes` gives one of the padded `chains`."""
        rules = np.zeros((*chains.shape, self._words), np.uint64)
        for index, own_rules in self._rules.items():
            is_own = classes == index
            rules[is_own] = own_rules.of(chains[is_own], lengths[is_own])
        return rules

    def requests_of(self, classes: NDArray[np.intp], chances: Floats) -> NDArray[np.void]:
        """A request of each of `classes`, without its arrival and, if that is random, its chain."""
        ingress_chance, egress_chance, *value_chances = chances
        rows = self._templates.take(classes).view(REQUEST)
        for index, service in enumerate(self.classes):
            own = (classes == index).nonzero()[0]
            ends = service.endpoints.pick(ingress_chance[own], egress_chance[own])
            rows["ingress"][own], rows["egress"][own] = ends
            for field, value in service.random_values.items():
                rows[field][own] = _drawn(field, value, value_chances[_DRAWN_FIELDS.index(field)][own])
        return rows

    def deal_demands(
        self, rows: NDArray[np.void], classes: NDArray[np.intp], rngs: Sequence[np.random.Generator]
    ) -> None:
        """In each line of `rows`, write the endpoints of the classes that take each demand once."""
        pickers = [service.endpoints for service in self.classes]
        for picker in dict.fromkeys(picker for picker in pickers if picker.takes_each_once):
            are_own = np.array([other is picker for other in pickers])[classes]
            for episode, is_own, rng in zip(rows, are_own, rngs, strict=True):
                episode["ingress"][is_own], episode["egress"][is_own] = picker.deal(is_own.sum(), rng)

    def draw_chains(
        self, rows: NDArray[np.void], classes: NDArray[np.intp], rngs: Sequence[np.random.Generator]
    ) -> list[RequestTable]:
        """Make an episode of each line of `rows`, with random chains from that line's generator."""
        visit_types, visit_rules = [self._fixed_chains] * len(rngs), [self._fixed_rules] * len(rngs)
        for index, service in enumerate(self.classes):
            if not service.random_chain:
                continue
            is_own = classes == index
            counts = is_own.sum(axis=1)
            rows["length"][is_own], ranks = service.random_chain.draw(
                counts.tolist(), len(service.types), rngs
            )
            used = np.array([[len(own)] for own in visit_types])
            rows["first_visit"][is_own] = (used + (is_own.cumsum(axis=1) - 1) * ranks.shape[1])[is_own]
            visit_types = _extended(visit_types, chains := service.types[ranks], counts)
            if self.has_rules:
                rules = self.rules_of(classes[is_own], chains, rows["length"][is_own])
                visit_rules = _extended(visit_rules, rules, counts)
        return list(map(RequestTable, rows, visit_types, visit_rules))

    def sample_after(self, seen: int, shape: tuple[int, int], rng: np.random.Generator) -> PaddedRequests:
        """A `sample` of (episodes, requests) by weight, each episode after so many blank requests."""
        classes = np.hstack([np.full((shape[0], seen), -1), self.by_weight.pick(rng.random(shape))])
        return self.sample(classes, rng)

    def sample(self, classes: NDArray[np.intp], rng: np.random.Generator) -> PaddedRequests:
        """A request of each of `classes`, without its arrival."""
        rows = self._templates.take(classes.ravel(), mode="clip").view(REQUEST)
        chains = self._padded_chains.take(classes.ravel(), axis=0, mode="clip")
        for index, service in enumerate(self.classes):
            own = np.flatnonzero(classes == index)
            rows["ingress"][own], rows["egress"][own] = service.endpoints.pick(*rng.random((2, len(own))))
            for field, value in service.random_values.items():
                rows[field][own] = _drawn(field, value, rng.random(len(own)))
            if service.random_chain:
                rows["length"][own], ranks = service.random_chain.draw([len(own)], len(service.types), [rng])
                chains[own, : ranks.shape[1]] = service.types.take(ranks)
        parts = rows, chains, self.rules_of(classes.ravel(), chains, rows["length"])
        return PaddedRequests._make(part.reshape(*classes.shape, *part.shape[1:]) for part in parts)

    def pick_given_chains(
        self, chains: NDArray[np.int16], lengths: NDArray[np.int16], chances: Floats
    ) -> NDArray[np.intp]:
        """For each chain, a class that could have asked for it, or else any class by its weight."""
        weights = self._weights * [service.chain_probability(chains, lengths) for service in self.classes]
        with np.errstate(divide="ignore"):
            return pick_in_columns(np.log(np.where(weights.any(axis=0), weights, self._weights)), chances)[0]

    def log_evidence(self, requests: PaddedRequests) -> Floats:
        """(classes, rows): the logarithm of each class's weight, given all of a request but its duration."""
        rows, chains, rules = requests
        likelihoods, densities = zip(
            *(service.likelihood(rows, chains) for service in self.classes), strict=True
        )
        weights = self._weights * likelihoods
        for index in range(len(weights)) if rules.size else ():
            own_rules = self.rules_of(np.full(len(rows), index), chains, rows["length"])
            weights[index] *= (own_rules == rules).all(axis=(1, 2))
        dimensions = np.where(weights > 0, np.array(densities)[:, None], np.inf)
        with np.errstate(divide="ignore"):
            evidence: Floats = np.log(weights * (dimensions == dimensions.min(axis=0)))
        return evidence


def _extended(
    visits: list[NDArray[Any]], padded: NDArray[Any], counts: NDArray[np.intp]
) -> list[NDArray[Any]]:
    """What each episode has for its `visits`, and then the same for its count of the `padded` chains."""
    more = np.split(padded.reshape(-1, *padded.shape[2:]), counts.cumsum()[:-1] * padded.shape[1])
    return list(map(np.concatenate, zip(visits, more, strict=True)))


def _drawn(field: str, value: Value, chances: Floats) -> Floats:
    return np.maximum(value.quantile(chances), SHORTEST_DURATION_H if field == "duration_h" else 0)


def _types(chain: Sequence[str] | ZipfChain, infrastructure: Infrastructure) -> list[int]:
    if not isinstance(chain, ZipfChain):
        return chain_indices(chain, infrastructure)
    with errors_within("chain"):
        types = chain_indices(chain.types or list(infrastructure.vnfs), infrastructure, "types")
        if not chain.repeats and chain.length[1] > len(types):
            raise InputError(f"without repeats, {len(types)} types make no chain that long", ("length",))
    return types
