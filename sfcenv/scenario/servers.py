"""The `servers` section: single servers, and classes of them spread over a group of nodes."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from frozendict import frozendict
from pydantic import Discriminator, Tag, model_validator

from sfcenv.errors import InputError, errors_within, require_known
from sfcenv.limits import MAX_SERVERS, require_at_most
from sfcenv.scenario.networks import NodeChoice, Substrate
from sfcenv.scenario.schema import Hardware, Server
from sfcenv.validation import Count, PositiveCount, Share


class ServerClass(Hardware):
    """Equal servers on nodes of `among` that no earlier class has taken: `count`, a `share`, or all."""

    among: NodeChoice
    """A group or a node, or a list of them."""
    count: Count | None = None
    """How many nodes get servers. Without this and `share`, all that are left do."""
    share: Share | None = None
    """The share of all the nodes in `among` that get servers, rounded up."""
    pick: Literal["spread", "first", "central", "random"] = "spread"
    """Which nodes: evenly spread ones, the first, those with the most links, or random ones."""
    seed: Count = 0
    """Decides the nodes for `pick: random`."""
    per_node: PositiveCount = 1
    """The number of servers on each node."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.count is not None and self.share is not None:
            raise InputError("give count or share, not both")
        return self

    def choose_nodes(self, substrate: Substrate, taken: set[str]) -> list[str]:
        group = substrate.select(self.among, "among")
        free = [node for node in group if node not in taken]
        if self.count is not None and self.count > len(free):
            raise InputError(f"is {self.count}, but only {len(free)} of its nodes are left", ("count",))
        wanted = len(free) if self.share is None else math.ceil(round(self.share * len(group), 9))
        count = min(wanted, len(free)) if self.count is None else self.count
        match self.pick:
            case "first":
                return free[:count]
            case "spread":
                return [free[index * len(free) // count] for index in range(count)]
            case "central":
                degree = Counter(end for link in substrate.network.links for end in link.between)
                return sorted(free, key=lambda node: -degree[node])[:count]
            case "random":
                order = np.random.default_rng(self.seed).random(len(free)).argsort()
                return [free[index] for index in sorted(order[:count])]

    def server_at(self, node: str, substrate: Substrate) -> Server:
        fields = {field: getattr(self, field) for field in Hardware.model_fields}
        if (cpu := substrate.nodes[node].cpu) is not None:
            fields["resources"] = frozendict({**self.resources, "cpu": cpu / self.per_node})
        return Server.model_construct(at=node, **fields)


def _kind_of_entry(entry: Any) -> str:
    is_class = isinstance(entry, ServerClass) or (isinstance(entry, Mapping) and "among" in entry)
    return "a class" if is_class else "a server"


ServerEntry = Annotated[
    Annotated[Server, Tag("a server")] | Annotated[ServerClass, Tag("a class")], Discriminator(_kind_of_entry)
]


def resolve_servers(
    entries: Sequence[Server | ServerClass], substrate: Substrate, vnf_names: Sequence[str]
) -> tuple[Server, ...]:
    servers: list[Server] = []
    taken: set[str] = set()
    for index, entry in enumerate(entries):
        with errors_within(index):
            for position, name in enumerate(entry.hosts or ()):
                require_known("VNF type", name, vnf_names, "hosts", position)
            if isinstance(entry, Server):
                require_at_most(len(servers) + 1, MAX_SERVERS, "servers")
                servers.append(entry.model_copy(update={"at": substrate.node(entry.at, "at")}))
            else:
                nodes = entry.choose_nodes(substrate, taken)
                require_at_most(len(servers) + len(nodes) * entry.per_node, MAX_SERVERS, "servers")
                taken.update(nodes)
                servers += [entry.server_at(node, substrate) for node in nodes for _ in range(entry.per_node)]
    if not servers:
        raise InputError("place no server")
    return tuple(servers)
