"""Everything in a scenario but its requests: all that an online policy may know beforehand."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from frozendict import frozendict

from sfcenv.scenario.schema import Network, Objective, Request, Server, VnfType

Lifetimes = Literal["shown", "hidden"]


@dataclass(frozen=True)
class Infrastructure:
    name: str
    network: Network
    servers: tuple[Server, ...]
    vnfs: Mapping[str, VnfType]
    objective: Objective
    lifetimes: Lifetimes
    """Whether observations and online policies see how long a request will stay."""
    positions: Mapping[str, tuple[float, float]]
    """Where to draw the nodes, for those whose place is known."""

    def __repr__(self) -> str:
        return f"Infrastructure({self.name!r}, {len(self.network.nodes)} nodes, {len(self.servers)} servers)"

    @cached_property
    def node_index(self) -> Mapping[str, int]:
        return frozendict({node: index for index, node in enumerate(self.network.nodes)})

    @cached_property
    def vnf_index(self) -> Mapping[str, int]:
        return frozendict({name: index for index, name in enumerate(self.vnfs)})

    @cached_property
    def resource_names(self) -> tuple[str, ...]:
        """`cpu`, then every other resource that some VNF type needs, by name."""
        needed = {name for vnf in self.vnfs.values() for name in vnf.resources}
        return ("cpu", *sorted(needed - {"cpu"}))

    def penalty(self, request: Request) -> float:
        """What rejecting `request` costs."""
        own = request.rejection_penalty
        return self.objective.rejection_penalty if own is None else own
