"""The placement rules of a service class. They go by VNF type, so they fit every chain that it draws."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError, errors_within, require_known
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.networks import NodeChoice, Substrate
from sfcenv.scenario.requests import chain_indices
from sfcenv.scenario.rules import Rules, as_words, only_on
from sfcenv.scenario.services import Service


class ClassRules:
    def __init__(self, service: Service, substrate: Substrate, infrastructure: Infrastructure) -> None:
        types, servers = infrastructure.vnfs, infrastructure.servers
        self._are_apart = np.full((len(types), len(types)), service.apart == "all")
        for index, names in enumerate(() if service.apart == "all" else service.apart):
            with errors_within("apart"):
                members = chain_indices(names, infrastructure, index)
            self._are_apart[np.ix_(members, members)] = True

        def rule(choice: NodeChoice, field: str) -> int:
            nodes = set(substrate.select(choice, field))
            if not (allowed := [index for index, server in enumerate(servers) if server.at in nodes]):
                raise InputError("no server stands on these nodes", (field,))
            return only_on(allowed, len(servers))

        rules, stated = dict.fromkeys(types, 0), service.allowed_servers
        if isinstance(stated, Mapping):
            for name, choice in stated.items():
                with errors_within("allowed_servers"):
                    require_known("VNF type", name, types, name)
                    rules[name] = rule(choice, name)
        elif stated is not None:
            rules = dict.fromkeys(types, rule(stated, "allowed_servers"))
        self._by_type = as_words(list(rules.values()), len(servers))

    def of(self, chains: NDArray[np.int16], lengths: NDArray[np.int16]) -> Rules:
        """(chains, width, words): the rules of the visits of padded `chains`."""
        positions = np.arange(chains.shape[1], dtype=np.uint64)
        is_visit = positions < lengths[:, None]
        rules = self._by_type[chains]
        for other, bit in zip(positions, 1 << positions, strict=True):
            avoids = self._are_apart[chains, chains[:, other, None]] & is_visit[:, other, None]
            rules[:, :, 0] |= bit * (avoids & (positions != other))
        return np.where(is_visit[:, :, None], rules, np.uint64(0))
