"""The cores that the servers' virtual switches take: exactly by a formula, and at least by measurements."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from sfcenv.baselines.common.arrays import Flags, Floats, Indices, floats
from sfcenv.engine.measurement_tables import read_at, tabulated
from sfcenv.limits import MAX_CHAIN_LENGTH
from sfcenv.scenario.schema import Request, Server
from sfcenv.scenario.switching import Measurement


class MeasuredTable:
    """F(k) is what k copies of a sub-chain take together. Any r sub-chains take at least their mean F(r)."""

    def __init__(self, rows: Sequence[Measurement]) -> None:
        self._rates, self._copies, self._cores = tabulated(rows, MAX_CHAIN_LENGTH)

    def cores_of_copies(self, lengths: Indices, mpps: Floats, copies: Floats) -> Floats:
        """(copies, sub-chains): F."""
        by_rate = np.zeros((len(lengths), len(self._copies)))
        for length in np.unique(lengths):
            by_rate[lengths == length] = read_at(
                mpps[lengths == length], self._rates, self._cores[length - 1]
            )
        cores: Floats = read_at(copies, self._copies, by_rate.T)
        return cores

    def cores(self, lengths: Indices, mpps: Floats) -> float:
        """What these sub-chains take together."""
        sizes = np.arange(1.0, len(lengths) + 1)
        largest_first = -np.sort(-self.cores_of_copies(lengths, mpps, sizes))
        return float((largest_first.cumsum(axis=1).diagonal() / sizes).max(initial=0))

    def least_shares(self, lengths: Indices, mpps: Floats) -> Floats:
        """Each sub-chain's least F(k) / k. That is at a row or, far beyond the rows, the last slope."""
        cores = self.cores_of_copies(lengths, mpps, self._copies)
        last_slope = np.maximum(cores[-1] - cores[-2], 0) / (self._copies[-1] - self._copies[-2])
        shares: Floats = np.minimum((cores / self._copies[:, None]).min(axis=0), last_slope)
        return shares

    def least_rises(self, lengths: Indices, mpps: Floats, request: Request) -> Floats:
        """For each length from 1, so that any of the request's sub-chains add at least their sum to these."""
        own_lengths = np.arange(1, len(request.chain) + 1)
        joining = np.arange(1.0, (len(own_lengths) + 1) // 2 + 1)[:, None]
        copies = len(lengths) + joining
        own = self.cores_of_copies(own_lengths, np.full(len(own_lengths), request.rate_mpps), copies.ravel())
        others = self.cores_of_copies(lengths, mpps, copies.ravel()).sum(axis=1, keepdims=True)
        rises: Floats = (own / copies + (others / copies - self.cores(lengths, mpps)) / joining).min(axis=0)
        # Raising only the negative ones to 0 would overstate a sum that holds one.
        return rises if rises.min() >= 0 else np.zeros(len(rises))


class Switches:
    """A measured switch has no base here. Its sub-chains' cores add up to no more than it takes."""

    def __init__(self, servers: Sequence[Server]) -> None:
        switches, table_of = [server.switching for server in servers], cache(MeasuredTable)
        self.base_cores = floats(switch.base_cores for switch in switches)  # (servers,)
        self.is_measured: Flags = np.array([switch.measured is not None for switch in switches])  # (servers,)
        self.tables = {index: table_of(own.measured) for index, own in enumerate(switches) if own.measured}
        """By server. Equal switches share one."""
        self._cores_per_sub_chain = floats(switch.cores_per_sub_chain for switch in switches)
        self._nic_cores = floats(switch.nic_cores_per_mpps for switch in switches)
        self._vnf_cores = floats(switch.vnf_cores_per_mpps for switch in switches)
        self._length_exponent = floats(switch.length_exponent for switch in switches)

    def sub_chain_cores(self, lengths: Indices, mpps: Floats) -> Floats:
        """(sub-chains, servers): what each takes beyond the base, given its length and its rate."""
        cores_per_mpps = self._nic_cores + self._vnf_cores * lengths[:, None] ** self._length_exponent
        cores: Floats = self._cores_per_sub_chain + mpps[:, None] * cores_per_mpps
        shares = {table: table.least_shares(lengths, mpps) for table in set(self.tables.values())}
        for server, table in self.tables.items():
            cores[:, server] = shares[table]
        return cores
