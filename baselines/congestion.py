"""What `shadow-price` adds to a step's cost: the worth, to later requests, of the capacity it takes.

An hour of a full resource is worth what the requests so far would have saved per hour of it, had they been
accepted instead of rejected. A resource with room is worth that times a power of its utilisation.
"""

from dataclasses import dataclass

import numpy as np

from sfcenv.envs.decision import Floats, Situation
from sfcenv.scenario import Infrastructure, Request


@dataclass(frozen=True)
class Weights:
    """One set for every scenario, chosen on the validation seeds of `edge`, `datacenter` and `backbone`."""

    cpu: float = 0.05
    network_cpu: float = 0.9
    queue: float = 0.75
    link: float = 0.2
    steepness: float = 10
    sharing: float = 0.4
    """How far an instance is charged by the share used, not by the life added: later chains will share it."""
    busy_load: float = 0.25
    """From this offered share of all cpu on, waking a server is free: others would have woken it."""
    delay: float = 0.12
    """The part of the penalty charged for using the whole delay budget, which later chains must respect."""


class CongestionPrices:
    def __init__(self, infrastructure: Infrastructure, weights: Weights) -> None:
        self._infrastructure, self._weights = infrastructure, weights
        servers, prices = infrastructure.servers, infrastructure.objective
        names = infrastructure.resource_names
        self._capacity = np.array(
            [[server.resources.get(name, 0) for name in names] for server in servers], float
        )
        self._speed_rps = np.array([server.speed_rps or np.inf for server in servers])
        self._link_mbps = np.array([link.bandwidth_mbps or np.inf for link in infrastructure.network.links])[
            :, None
        ]
        kw_per_core = np.array([server.watts_per_core / 1000 for server in servers])
        self._core_price = (
            np.array([server.cpu_price for server in servers]) + prices.energy_price * kw_per_core
        )
        self._rental = np.array([server.instance_price for server in servers])
        self._server_price = np.array([s.site_price + prices.energy_price * s.idle_w / 1000 for s in servers])
        self._saved = self._core_hours = self._rps_hours = self._mbps_hours = 0.0
        self._busyness = 0.0
        self._first_arrival_h = np.inf

    def note_request(self, request: Request, cost: float) -> None:
        """Count a request that has arrived, and what placing it would cost."""
        self._saved += max(self._infrastructure.penalty(request) - cost, 0)
        cores = sum(self._infrastructure.vnfs[vnf].cpu * self._share(request, vnf) for vnf in request.chain)
        self._core_hours += cores * request.duration_h
        self._rps_hours += request.rate_rps * len(request.chain) * request.duration_h
        self._mbps_hours += request.bandwidth_mbps * request.duration_h
        self._first_arrival_h = min(self._first_arrival_h, request.arrival_h)
        offered_h = (
            (request.arrival_h - self._first_arrival_h) * self._capacity[:, 0].sum() * self._weights.busy_load
        )
        self._busyness = min(self._core_hours / offered_h, 1.0) if offered_h else 0.0

    def of_step(self, situation: Situation, request: Request, servers: np.ndarray) -> Floats:
        """What to add to the cost of the next visit on each of these allowed servers."""
        weights, name = self._weights, request.chain[situation.position]
        vnf, hours = self._infrastructure.vnfs[name], request.duration_h
        added_h = situation.step_instance_h[servers]
        charged_h = added_h + weights.sharing * (self._share(request, name) * hours - added_h)
        instance_price = vnf.license_price + self._rental[servers] + vnf.cpu * self._core_price[servers]
        price: Floats = (charged_h - added_h) * instance_price
        price -= self._busyness * situation.step_server_h[servers] * self._server_price[servers]

        free, cores = situation.free, situation.step_cores[servers]
        switching_cores = cores - vnf.cpu * situation.starts_instance[servers]
        left = free[servers]
        left[:, 0] -= cores / 2
        scarcity = weights.cpu * self._steep(_used(left, self._capacity[servers]).max(axis=1))
        scarcity += weights.network_cpu * self._steep(_used(free[:, 0].sum(), self._capacity[:, 0].sum()))
        price += self._worth(self._core_hours) * scarcity * (vnf.cpu * charged_h + switching_cores * hours)

        if request.rate_rps:
            load = _used(situation.spare_rps[servers] - request.rate_rps, self._speed_rps[servers])
            price += (
                self._worth(self._rps_hours) * weights.queue * self._steep(load) * request.rate_rps * hours
            )
        if 0 < request.delay_budget_ms < np.inf:
            delay_ms = situation.step_delay_ms[servers] + 1000 / (
                situation.spare_rps[servers] - request.rate_rps
            )
            price += (
                weights.delay * self._infrastructure.penalty(request) * delay_ms / request.delay_budget_ms
            )
        return price

    def of_routes(self, request: Request, before_mbps: Floats, after_mbps: Floats) -> float:
        """The price of the bandwidth that a chain has taken between two readings of `free_mbps`."""
        links, directions = (after_mbps < before_mbps).nonzero()
        after = after_mbps[links, directions]
        scarcity = self._weights.link * self._steep(_used(after, self._link_mbps[links, 0]))
        taken_mbps = before_mbps[links, directions] - after
        return float(self._worth(self._mbps_hours) * scarcity @ taken_mbps * request.duration_h)

    def _share(self, request: Request, name: str) -> float:
        """The part of an instance that one visit fills."""
        vnf = self._infrastructure.vnfs[name]
        if not vnf.shared:
            return 1.0
        return min(request.bandwidth_mbps / vnf.capacity_mbps, 1.0) if vnf.capacity_mbps else 0.0

    def _worth(self, hours: float) -> float:
        return self._saved / hours if hours else 0.0

    def _steep(self, utilisation: Floats) -> Floats:
        return utilisation**self._weights.steepness


def _used(free: Floats, capacity: Floats) -> Floats:
    """Utilisation, which is 0 without capacity or without a limit."""
    is_limited = (capacity > 0) & (capacity < np.inf)
    left: Floats = np.divide(free, capacity, out=np.ones(np.shape(free)), where=is_limited)
    return np.maximum(1 - left, 0)
