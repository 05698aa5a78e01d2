"""Requests as arrays: their visits, legs and possible sub-chains, and the periods in which they run."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import Flags, Floats, Indices, floats, lenient, spread
from sfcenv.baselines.common.prices import route_prices
from sfcenv.baselines.solvers.features import features_of
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.scenario import Request
from sfcenv.scenario.schema import TOLERANCE

NONE = -1


class Stays(NamedTuple):
    """Pairs of a thing, such as a visit, and a period or peak in which its request runs."""

    thing: Indices
    time: Indices
    share: Floats  # (pairs, 1)


class Periods:
    """Time, cut at every arrival and end. Use is highest in the peaks: from an arrival to an end."""

    def __init__(self, arrival_h: Floats, end_h: Floats) -> None:
        # A chain has left when another arrives within the tolerance before its end.
        next_arrival_h = np.append(arrival_h, np.inf)[arrival_h.searchsorted(end_h - TOLERANCE)]
        end_h = np.where(next_arrival_h > arrival_h, np.minimum(end_h, next_arrival_h), end_h)
        self._arrival_h, self._end_h = arrival_h, np.maximum(end_h, np.nextafter(arrival_h, np.inf))
        self._cut(np.union1d(arrival_h, self._end_h))

    def _cut(self, cuts_h: Floats) -> None:
        self._cuts_h = cuts_h
        self.hours: Floats = np.diff(self._cuts_h)  # (periods,)
        self.first: Indices = self._cuts_h.searchsorted(self._arrival_h, "right") - 1  # (requests,)
        self.stop: Indices = self._cuts_h.searchsorted(self._end_h)
        self.peaks: Indices = np.intersect1d(self.first, self.stop - 1)  # (peaks,): their periods
        self.first_peak: Indices = self.peaks.searchsorted(self.first)  # (requests,)
        self.stop_peak: Indices = self.peaks.searchsorted(self.stop)

    def merged(self, stride: int) -> "Periods":
        """`stride` periods become one, and a model's variables and rows stand for their averages over it.

        That is a smaller linear relaxation, and no longer an integer program.
        """
        merged = copy(self)
        merged._cut(np.append(self._cuts_h[:-1:stride], self._cuts_h[-1]))
        return merged

    def peaks_only(self) -> "Periods":
        """The same overlaps, on a clock that runs only in the peaks, for equally long in each."""
        peak_h = self.hours.sum() / len(self.peaks)
        return Periods(self.first_peak * peak_h, self.stop_peak * peak_h)

    def containing(self, shorter: "Periods") -> Indices:
        """The period that each of the `shorter` ones lies in."""
        return self._cuts_h.searchsorted(shorter._cuts_h[:-1], "right") - 1

    def totals(self, amounts: Floats) -> Floats:
        """(periods, columns): the sums of `amounts`, (requests, columns), over the requests that run."""
        requests, columns = amounts.shape
        return self.totals_by(np.arange(columns), columns, np.arange(requests)[:, None], amounts)

    def totals_by(self, group: Indices, groups: int, request: Indices, size: Floats) -> Floats:
        """(periods, groups): the sums of things that each add a size to a group while their request runs."""
        change = np.zeros((len(self.hours) + 1, groups))
        np.add.at(change, (self.first[request], group), size)
        np.subtract.at(change, (self.stop[request], group), size)
        return change.cumsum(axis=0)[:-1]

    def of(self, requests: Indices) -> Stays:
        """`requests` has the request of each thing."""
        thing, period = spread(self.first[requests], self.stop[requests])
        return Stays(thing, period, self.share(requests[thing], period))

    def peaks_of(self, requests: Indices) -> Stays:
        thing, peak = spread(self.first_peak[requests], self.stop_peak[requests])
        return Stays(thing, peak, self.share(requests[thing], self.peaks[peak]))

    def share(self, request: Indices, period: Indices) -> Floats:
        """(pairs, 1): for how much of the period the request runs."""
        start_h = np.maximum(self._arrival_h[request], self._cuts_h[period])
        end_h = np.minimum(self._end_h[request], self._cuts_h[period + 1])
        shares: Floats = (end_h - start_h) / self.hours[period]
        return shares[:, None]


class Demand:
    """Shapes are in R requests, V visits, L legs and D domains. A leg joins two consecutive stops.

    A domain is the servers that can host one type and, where a visit has `allowed_servers`, are among those.
    """

    def __init__(self, tables: SolverTables, requests: Sequence[Request]) -> None:
        infrastructure = tables.infrastructure
        nodes = infrastructure.node_index
        self.hours = floats(request.duration_h for request in requests)  # (R,), as all of this block
        self.mbps = floats(request.bandwidth_mbps for request in requests)
        self.rps = floats(request.rate_rps for request in requests)
        self.mpps = floats(request.rate_mpps for request in requests)
        self.penalty = floats(map(infrastructure.penalty, requests))
        self.directions = floats(1 + request.round_trip for request in requests)  # 2 for a round trip
        self.ingress: Indices = np.array([NONE if r.ingress is None else nodes[r.ingress] for r in requests])
        self.egress: Indices = np.array([NONE if r.egress is None else nodes[r.egress] for r in requests])
        self.length: Indices = np.array([len(request.chain) for request in requests])
        self.stop_visit: Indices = np.cumsum(self.length)
        self.first_visit: Indices = self.stop_visit - self.length
        arrival_h = floats(request.arrival_h for request in requests)
        self.periods = Periods(arrival_h, arrival_h + self.hours)
        self.is_offline = len(self.periods.hours) == 1  # all requests arrive together, and end together
        self.features = tables.features | features_of(requests, "requests")
        if not self.is_offline:
            self.features |= {"several periods"}

        self.visit_request: Indices = np.repeat(np.arange(len(requests)), self.length)  # (V,)
        self.visit_type: Indices = np.array([infrastructure.vnf_index[v] for r in requests for v in r.chain])
        self.visit_mbps = self.mbps[self.visit_request]
        capacity_mbps = lenient(tables.capacity_mbps[self.visit_type])
        self.fits_instance: Flags = self.visit_mbps <= capacity_mbps  # (V,)
        self.instance_share = np.where(tables.is_shared[self.visit_type], self.visit_mbps / capacity_mbps, 1)
        """(V,): how much of an instance each visit fills."""
        visit_ms = tables.vnf_delay_ms[self.visit_type]
        visit_ms = visit_ms + tables.vnf_delay_ms_per_gbps[self.visit_type] * self.visit_mbps / 1000
        self.processing_ms: Floats = np.add.reduceat(visit_ms, self.first_visit)  # (R,)
        self.slack_ms = floats(r.delay_budget_ms for r in requests) - self.processing_ms  # (R,)
        """What the budget leaves for links and queues."""

        self.processing_cost: Floats = tables.prices.delay_ms * self.processing_ms  # (R,)
        traffic = SimpleNamespace(
            round_trip=self.directions - 1, bandwidth_mbps=self.mbps, duration_h=self.hours
        )
        self.route_prices = np.column_stack(route_prices(tables.prices, traffic))
        """(R, 3): what a request pays for each unit of the `arc_lengths` on its way out."""
        self.route_delays = np.column_stack(
            [0 * self.mbps, self.directions, self.directions * self.mbps / 1000]
        )
        """(R, 3): the ms that each unit takes from its budget."""

        # A request's legs lead to each of its visits and past the last, but for missing endpoints.
        self.leg_request, reached = spread(
            self.first_visit + (self.ingress == NONE), self.stop_visit + (self.egress != NONE)
        )
        self.leg_from = np.where(reached > self.first_visit[self.leg_request], reached - 1, NONE)  # (L,)
        self.leg_to = np.where(reached < self.stop_visit[self.leg_request], reached, NONE)  # (L,)
        self._find_domains(tables, requests)
        self.apart = [
            (index, np.sort(visits)) for index, r in enumerate(requests) for visits in r.apart if visits[1:]
        ]
        """Each list of two or more visits, as its request and the rising positions in that chain."""
        self.earlier_apart = np.zeros(len(self.visit_type), np.int64)
        """(V,): bit p is set if the visit must avoid the server of the one at the earlier position p."""
        for request, positions in self.apart:
            self.earlier_apart[self.first_visit[request] + positions[1:]] |= (1 << positions[:-1]).cumsum()

    def _find_domains(self, tables: SolverTables, requests: Sequence[Request]) -> None:
        domains: dict[tuple[int, tuple[int, ...] | None], int]
        domains = {(vnf, None): vnf for vnf in range(len(tables.needs))}
        self.visit_domain: Indices = self.visit_type.copy()  # (V,)
        for request, first in zip(requests, self.first_visit.tolist(), strict=True):
            for visit, servers in enumerate(request.allowed_servers or (), first):
                self.visit_domain[visit] = domains.setdefault((self.visit_type[visit], servers), len(domains))
        self.domain_type: Indices = np.array([vnf for vnf, _ in domains])  # (D,)
        self.in_domain: Flags = tables.can_host[self.domain_type]  # (D, S)
        for (_, servers), domain in domains.items():
            if servers is not None:
                self.in_domain[domain] &= np.isin(np.arange(tables.server_count), servers)

    @cached_property
    def may_run(self) -> Flags:
        """(V, S): whether the server could serve the visit if nothing else ran."""
        return self.in_domain[self.visit_domain] & self.fits_instance[:, None]

    def with_stride(self, stride: int) -> "Demand":
        merged = copy(self)
        merged.periods = self.periods.merged(stride)
        return merged

    def without_legs(self) -> "Demand":
        unrouted = copy(self)
        unrouted.leg_request = unrouted.leg_from = unrouted.leg_to = np.empty(0, np.intp)
        return unrouted

    def repeats_type(self) -> Flags:
        """(V,): whether an earlier visit of the same chain has the same type."""
        keys = self.visit_type * len(self.length) + self.visit_request
        repeats = np.ones(len(keys), bool)
        repeats[np.unique(keys, return_index=True)[1]] = False
        return repeats
