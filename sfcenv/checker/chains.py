"""What one accepted request asks of the network, whatever else is running."""

from dataclasses import dataclass
from itertools import combinations, groupby, pairwise

from sfcenv.checker.switches import SubChain
from sfcenv.checker.violation import PlanViolation
from sfcenv.notes import some
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.schema import Link

Direction = tuple[str, str]
"""A link, from one node to the other."""


@dataclass(frozen=True, slots=True)
class Chain:
    number: int
    request: Request
    placement: Placement
    hops: int
    """Links crossed one way."""
    crossings: list[Direction]
    """Every crossing of a link, those of the way back included."""
    sub_chains: list[tuple[int, SubChain]]
    """The server of each sub-chain, and the sub-chain."""
    fixed_delay_ms: float


class ChainBuilder:
    """Checks that each placement is well formed, and works out its `Chain`."""

    def __init__(self, infrastructure: Infrastructure) -> None:
        self._servers = infrastructure.servers
        self._vnfs = infrastructure.vnfs
        self._links: dict[Direction, Link] = {}
        for link in infrastructure.network.links:
            one, other = link.between
            self._links[one, other] = self._links[other, one] = link
        self._homes: dict[int, tuple[str, int]] = {}

    def build(self, number: int, request: Request, placement: Placement) -> Chain:
        self._check_visits(request, placement)
        _check_rules(request, placement.servers)
        way_there = self._follow_routes(request, placement)
        way_back = [(head, tail) for tail, head in way_there] if request.round_trip else []
        crossings = way_there + way_back
        return Chain(
            number,
            request,
            placement,
            len(way_there),
            crossings,
            [(server, (len(list(run)), request.rate_mpps)) for server, run in groupby(placement.servers)],
            self._fixed_delay_ms(request, crossings),
        )

    def _check_visits(self, request: Request, placement: Placement) -> None:
        if not len(request.chain) == len(placement.servers) == len(placement.instances):
            raise PlanViolation(
                "placement",
                f"a chain of {len(request.chain)} needs as many servers and instances, "
                f"but has {len(placement.servers)} and {len(placement.instances)}",
            )
        for vnf, server, instance in zip(request.chain, placement.servers, placement.instances, strict=True):
            if not 0 <= server < len(self._servers):
                last = len(self._servers) - 1
                raise PlanViolation("placement", f"there is no server {server}; they run from 0 to {last}")
            home_vnf, home_server = self._homes.setdefault(instance, (vnf, server))
            if home_vnf != vnf or home_server != server:
                raise PlanViolation(
                    "placement",
                    f"instance {instance} is of {home_vnf!r} on server {home_server}, "
                    f"so it cannot also be of {vnf!r} on server {server}",
                )

    def _follow_routes(self, request: Request, placement: Placement) -> list[Direction]:
        nodes = (request.ingress, *[self._servers[server].at for server in placement.servers], request.egress)
        stops = [node for node in nodes if node is not None]
        if len(placement.routes) != len(stops) - 1:
            raise PlanViolation(
                "placement",
                f"the stops {stops} need {len(stops) - 1} routes, but there are {len(placement.routes)}",
            )
        crossings: list[Direction] = []
        for route, (start, end) in zip(placement.routes, pairwise(stops), strict=True):
            if not route or route[0] != start or route[-1] != end:
                raise PlanViolation("placement", f"route {list(route)} must lead from {start!r} to {end!r}")
            crossings += pairwise(route)
        for tail, head in crossings:
            if (tail, head) not in self._links:
                raise PlanViolation("placement", f"a route goes from {tail!r} to {head!r}, but no link does")
        return crossings

    def _fixed_delay_ms(self, request: Request, crossings: list[Direction]) -> float:
        gbps = request.bandwidth_mbps / 1000
        links, vnfs = map(self._links.__getitem__, crossings), map(self._vnfs.__getitem__, request.chain)
        on_links = sum([link.delay_ms + link.delay_ms_per_gbps * gbps for link in links])
        return on_links + sum([vnf.delay_ms + vnf.delay_ms_per_gbps * gbps for vnf in vnfs])


def _check_rules(request: Request, servers: tuple[int, ...]) -> None:
    def visit(position: int) -> str:
        return f"visit {position} ({request.chain[position]!r})"

    for visits in request.apart:
        for one, other in combinations(visits, 2):
            if servers[one] == servers[other]:
                detail = f"{visit(one)} and {visit(other)} must be apart, but share server {servers[one]}"
                raise PlanViolation("apart", detail)
    for position, allowed in enumerate(request.allowed_servers or ()):
        if allowed is not None and servers[position] not in allowed:
            choice = some(map(str, allowed))
            detail = f"{visit(position)} is on server {servers[position]}, but may use only [{choice}]"
            raise PlanViolation("allowed servers", detail)
