"""An infrastructure's servers as arrays, for policies that weigh all servers at once."""

from operator import attrgetter

import numpy as np

from sfcenv.baselines.distances import Distances
from sfcenv.envs.decision import Floats
from sfcenv.envs.spaces import Mask
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.schema import TOLERANCE


class Fleet:
    """Each array has one entry for each server. Prices are those of the objective, per hour."""

    def __init__(self, infrastructure: Infrastructure) -> None:
        self.infrastructure = infrastructure
        servers, prices, names = (
            infrastructure.servers,
            infrastructure.objective,
            infrastructure.resource_names,
        )

        def column(field: str) -> Floats:
            values = map(attrgetter(field), servers)
            return np.array([np.inf if value is None else value for value in values], float)

        self.nodes = np.array([infrastructure.node_index[server.at] for server in servers])
        self.distances = Distances(infrastructure, self.nodes)
        self.speed_rps, self.max_instances = column("speed_rps"), column("max_instances")
        self.base_cores = column("switching.base_cores")
        self._nic_cores = column("switching.nic_cores_per_mpps")
        self._vnf_cores = column("switching.vnf_cores_per_mpps")
        self._length_exponent = column("switching.length_exponent")

        core_energy_price = prices.energy_price * column("watts_per_core") / 1000
        self.switching_core_price = prices.switching_price + core_energy_price
        idle_price = prices.energy_price * column("idle_w") / 1000
        self.active_price = column("site_price") + idle_price + self.base_cores * self.switching_core_price
        rent, core_price = column("instance_price"), column("cpu_price") + core_energy_price
        self.instance_price: dict[str, Floats] = {}
        self._hosts: dict[str, Mask] = {}
        self.demand: dict[str, Floats] = {}  # (resources,)
        for name, vnf in infrastructure.vnfs.items():
            self.instance_price[name] = vnf.license_price + rent + vnf.cpu * core_price
            self._hosts[name] = np.array([server.hosts is None or name in server.hosts for server in servers])
            self.demand[name] = np.array([vnf.resources.get(resource, 0.0) for resource in names])

    def can_serve(self, vnf: str, request: Request) -> Mask:
        """Where an instance of `vnf` may run and could carry the request's bandwidth."""
        capacity_mbps = self.infrastructure.vnfs[vnf].capacity_mbps
        return self._hosts[vnf] & (
            capacity_mbps is None or request.bandwidth_mbps <= capacity_mbps + TOLERANCE
        )

    def cores_per_mpps(self, longest: int) -> Floats:
        """(longest, servers): the switching cores of a sub-chain of 1, 2, ... visits."""
        lengths = np.arange(1.0, longest + 1)[:, None]
        cores: Floats = self._nic_cores + self._vnf_cores * lengths**self._length_exponent
        return cores
