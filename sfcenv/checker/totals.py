"""The cost terms and the physical totals of a finished sweep."""

from collections.abc import Collection, Sequence
from math import fsum
from statistics import quantiles

from sfcenv.checker.occupancy import ServerUse
from sfcenv.checker.sweep import Sweep
from sfcenv.scenario import Infrastructure, Request


class Totals:
    def __init__(self, infrastructure: Infrastructure, requests: Sequence[Request], sweep: Sweep) -> None:
        self._vnfs = infrastructure.vnfs
        self._prices = infrastructure.objective
        self._requests = requests
        self._sweep = sweep
        self._servers = [use for use in sweep.occupancy.servers if use.instance_hours]

    def costs(self) -> dict[str, float]:
        servers, chains, prices = self._servers, self._sweep.chains, self._prices
        mbps_hours = (
            chain.request.bandwidth_mbps * len(chain.crossings) * chain.request.duration_h for chain in chains
        )
        return {
            "license": fsum(
                self._vnfs[vnf].license_price * hours
                for use in servers
                for vnf, hours in use.instance_hours.items()
            ),
            "rental": fsum(use.server.instance_price * fsum(use.instance_hours.values()) for use in servers),
            "compute": fsum(use.server.cpu_price * self._core_hours(use) for use in servers),
            "site": fsum(use.server.site_price * use.active_hours for use in servers),
            "energy": prices.energy_price * fsum(map(self._energy_kwh, servers)),
            "switching": prices.switching_price * fsum(use.switching_core_hours for use in servers),
            "bandwidth": prices.bandwidth_price * fsum(mbps_hours),
            "delay": prices.delay_price * fsum(chain.fixed_delay_ms for chain in chains),
            "rejection": fsum(
                prices.rejection_penalty if request.rejection_penalty is None else request.rejection_penalty
                for request, delay_ms in zip(self._requests, self._sweep.delays_ms, strict=True)
                if delay_ms is None
            ),
        }

    def physical(self) -> dict[str, float]:
        servers, chains, occupancy = self._servers, self._sweep.chains, self._sweep.occupancy
        delays_ms = [delay_ms for delay_ms in self._sweep.delays_ms if delay_ms is not None]
        server_hours = fsum(use.active_hours for use in servers)
        visits = sum(len(chain.request.chain) for chain in chains)
        return {
            "requests": len(self._requests),
            "accepted": len(chains),
            "acceptance": _ratio(len(chains), len(self._requests)),
            "mean_delay_ms": _mean(delays_ms),
            "p95_delay_ms": _percentile_95(delays_ms),
            "mean_hops": _mean([chain.hops for chain in chains]),
            "energy_kwh": fsum(map(self._energy_kwh, servers)),
            "core_hours": fsum(map(self._core_hours, servers)),
            "switching_core_hours": fsum(use.switching_core_hours for use in servers),
            "server_hours": server_hours,
            "mean_active_servers": _ratio(server_hours, _span_h(self._requests)),
            "peak_active_servers": occupancy.peak_active_servers,
            "instances": occupancy.instances_started,
            "sharing_ratio": _ratio(visits - occupancy.instances_started, visits),
            "single_server_share": _mean([len(set(chain.placement.servers)) == 1 for chain in chains]),
            **self._revenue("revenue", [1.0] * len(chains)),
            **self._revenue("lifetime_revenue", [chain.request.duration_h for chain in chains]),
        }

    def _revenue(self, name: str, weights: Sequence[float]) -> dict[str, float]:
        """As in virtual network embedding: what chains ask for, and its ratio to what they take."""
        cpu = {vnf: kind.resources.get("cpu", 0) for vnf, kind in self._vnfs.items()}
        asked, taken = [], []
        for chain, weight in zip(self._sweep.chains, weights, strict=True):
            request = chain.request
            cores = sum(map(cpu.__getitem__, request.chain))
            virtual_links = len(chain.placement.routes) * (2 if request.round_trip else 1)
            asked.append(weight * (cores + request.bandwidth_mbps * virtual_links))
            taken.append(weight * (cores + request.bandwidth_mbps * len(chain.crossings)))
        return {name: fsum(asked), f"{name}_to_cost": _ratio(fsum(asked), fsum(taken))}

    def _core_hours(self, use: ServerUse) -> float:
        hours_by_type = use.instance_hours.items()
        return fsum(self._vnfs[vnf].resources.get("cpu", 0) * hours for vnf, hours in hours_by_type)

    def _energy_kwh(self, use: ServerUse) -> float:
        server = use.server
        peak_w = server.idle_w if server.peak_w is None else server.peak_w
        busy_core_hours = self._core_hours(use) + use.switching_core_hours
        hours_at_full_load = _ratio(busy_core_hours, server.resources.get("cpu", 0))
        return (server.idle_w * use.active_hours + (peak_w - server.idle_w) * hours_at_full_load) / 1000


def _span_h(requests: Sequence[Request]) -> float:
    if not requests:
        return 0.0
    return max(request.arrival_h + request.duration_h for request in requests) - requests[0].arrival_h


def _percentile_95(values: Collection[float]) -> float:
    return quantiles(values, n=20, method="inclusive")[-1] if len(values) > 1 else _mean(values)


def _mean(values: Collection[float]) -> float:
    return _ratio(fsum(values), len(values))


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0
