"""What an episode's requests would take if all were accepted, against what the servers have."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.requests import RequestTable
from sfcenv.scenario.schema import TOLERANCE, Server, VnfType
from sfcenv.scenario.values import Floats

_ROUNDING = 1e-6
"""A share of an instance. Running sums are not exact, and their error must not count as one more."""


@dataclass(frozen=True)
class Load:
    """`mean` and `peak` are over the moments at which a request arrives."""

    name: str
    mean: float
    peak: float
    capacity: float


def offered_loads(infrastructure: Infrastructure, table: RequestTable) -> Iterator[Load]:
    """The fewest instances that could serve the running chains, and their resources, switching left aside."""
    rows, servers = table.rows, infrastructure.servers
    running = _Running(rows)
    instances = np.zeros(len(rows))
    needs = {resource: np.zeros(len(rows)) for resource in infrastructure.resource_names}
    for index, vnf in enumerate(infrastructure.vnfs.values()):
        visits = chain_sums(table, np.arange(len(infrastructure.vnfs)) == index)
        needed = _instances(vnf, running.total(visits), running.total(visits * rows["bandwidth_mbps"]))
        instances += needed
        for resource, amount in vnf.resources.items():
            needs[resource] += amount * needed

    def load(name: str, amounts: Floats, capacities: list[float | None]) -> Load:
        capacity = sum(math.inf if limit is None else limit for limit in capacities)
        return Load(name, float(amounts.mean()), float(amounts.max()), capacity)

    yield load("chains", running.total(np.ones(len(rows))), [None])
    yield load("instances", instances, [server.max_instances for server in servers])
    for resource, amounts in needs.items():
        yield load(resource, amounts, [server.resources.get(resource, 0) for server in servers])
    yield load(
        "rate_rps", running.total(rows["length"] * rows["rate_rps"]), [server.speed_rps for server in servers]
    )


def chain_sums(table: RequestTable, by_type: NDArray[np.float64 | np.bool_]) -> Floats:
    """For each request, an amount of each VNF type added up along its chain."""
    before, first = np.append(0, by_type[table.visit_types].cumsum()), table.rows["first_visit"]
    sums: Floats = before[first + table.rows["length"]] - before[first]
    return sums


def erlangs(arrivals: Floats, mean_duration_h: float) -> float | None:
    """The arrival rate times the mean duration, or None if all arrive at once."""
    span_h = float(np.ptp(arrivals))
    return (len(arrivals) - 1) / span_h * mean_duration_h if span_h > TOLERANCE else None


def homeless_types(infrastructure: Infrastructure) -> dict[str, str]:
    """The types that fit on no server even when it is empty, each with the reason."""
    reasons = {}
    for name, vnf in infrastructure.vnfs.items():
        allowed = [
            server
            for server in infrastructure.servers
            if server.max_instances != 0 and (server.hosts is None or name in server.hosts)
        ]
        if vnf.max_instances == 0:
            reasons[name] = "its max_instances is 0"
        elif not allowed:
            reasons[name] = "no server may host it"
        elif all(shortages := [_shortages(vnf, server) for server in allowed]):
            scarce = " or ".join(sorted(set().union(*shortages)))
            reasons[name] = f"the servers that may host it have too little {scarce}"
    return reasons


def _shortages(vnf: VnfType, server: Server) -> set[str]:
    needs = {**vnf.resources, "cpu": vnf.cpu + server.switching.least_cores}
    return {name for name, amount in needs.items() if amount > server.resources.get(name, 0) + TOLERANCE}


def _instances(vnf: VnfType, visits: Floats, bandwidth_mbps: Floats) -> Floats:
    if not vnf.shared:
        return visits
    filled = np.ceil(bandwidth_mbps / (vnf.capacity_mbps or math.inf) - _ROUNDING)
    return np.maximum(filled, visits > 0)


class _Running:
    """Sums over the requests that run at each arrival, that one and its ties included."""

    def __init__(self, rows: NDArray[np.void]) -> None:
        now, ends = rows["arrival_h"], rows["arrival_h"] + rows["duration_h"]
        self._by_end = ends.argsort()
        self._arrived = now.searchsorted(now, side="right")
        self._left = ends[self._by_end].searchsorted(now + TOLERANCE, side="right")

    def total(self, amounts: NDArray[np.number]) -> Floats:
        came, went = (np.append(0.0, part.cumsum()) for part in (amounts, amounts[self._by_end]))
        totals: Floats = came[self._arrived] - went[self._left]
        return totals
