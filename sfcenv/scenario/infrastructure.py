"""Everything in a scenario but its requests: all that an online policy may know beforehand."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from frozendict import frozendict

from sfcenv.notes import counted
from sfcenv.scenario.schema import Network, Objective, Request, Server, VnfType

Lifetimes = Literal["shown", "hidden"]


@dataclass(frozen=True)
class Infrastructure:
    """All of a scenario but its requests, which is all that an online policy may know beforehand.

    It is `Scenario.infrastructure`, and `Policy.reset` receives it. All shorthand is resolved, and nothing
    in it can be changed.
    """

    name: str
    """The scenario's name."""
    network: Network
    """The nodes, the links and the rule by which the engine routes."""
    servers: tuple[Server, ...]
    """The servers. A server's index here is the action that chooses it."""
    vnfs: Mapping[str, VnfType]
    """The VNF types, by name."""
    objective: Objective
    """The prices that hold in the whole network, and the usual penalty of a rejection."""
    lifetimes: Lifetimes
    """Whether observations and online policies see how long a request will stay: `shown` or `hidden`."""
    positions: Mapping[str, tuple[float, float]]
    """The coordinates at which to draw each node whose place is known, by its name."""

    def __repr__(self) -> str:
        return f"<Infrastructure of {self.name}: {self._sizes}>"

    @property
    def _sizes(self) -> str:
        parts = self.network.nodes, self.network.links, self.servers, self.vnfs
        return ", ".join(map(counted, map(len, parts), ("node", "link", "server", "VNF type")))

    @cached_property
    def node_index(self) -> Mapping[str, int]:
        """Each node's index in `network.nodes`, and in every array over the nodes, by its name."""
        return frozendict({node: index for index, node in enumerate(self.network.nodes)})

    @cached_property
    def vnf_index(self) -> Mapping[str, int]:
        """Each VNF type's index in `vnfs`, and in every array over the types, by its name."""
        return frozendict({name: index for index, name in enumerate(self.vnfs)})

    @cached_property
    def resource_names(self) -> tuple[str, ...]:
        """The order of every array over resources: `cpu`, then all others that a VNF type needs, sorted."""
        needed = {name for vnf in self.vnfs.values() for name in vnf.resources}
        return ("cpu", *sorted(needed - {"cpu"}))

    def penalty(self, request: Request) -> float:
        """Say what rejecting a request costs.

        Parameters
        ----------
        request
            A request of this scenario.

        Returns
        -------
        float
            The request's own `rejection_penalty` or, without one, the objective's.
        """
        own = request.rejection_penalty
        return self.objective.rejection_penalty if own is None else own
