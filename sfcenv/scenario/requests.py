"""An episode's requests as arrays, and the way to and from `Request` objects."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sfcenv.errors import InputError, unknown
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.rules import NO_RULES, Rules, as_words, rule_fields, rules_of
from sfcenv.scenario.schema import Request

NO_NODE = -1

REQUEST = np.dtype(
    [
        ("arrival_h", "f8"),
        ("duration_h", "f8"),
        ("bandwidth_mbps", "f8"),
        ("rate_rps", "f8"),
        ("rate_mpps", "f8"),
        ("max_delay_ms", "f8"),  # infinite without a bound
        ("delay_probability", "f8"),
        ("rejection_penalty", "f8"),  # the objective's, unless the request has its own
        ("ingress", "i4"),  # a node's index, or NO_NODE
        ("egress", "i4"),
        ("first_visit", "i4"),  # where its chain starts in `visit_types`
        ("length", "i2"),
        ("round_trip", "?"),
    ],
    align=True,
)
RAW_REQUEST = np.dtype((np.void, REQUEST.itemsize))  # numpy copies bytes far faster than records
NUMBERS = (*(name for name in REQUEST.names or () if REQUEST[name] == "f8"), "round_trip")
"""The fields of a row that hold a `Request`'s own value."""
_DEFAULTS = {name: field.default for name, field in Request.model_fields.items()}


class RequestTable(NamedTuple):
    """Validated requests in order of arrival. Several may point at the same stretch of `visit_types`."""

    rows: NDArray[np.void]  # (requests,) of REQUEST
    visit_types: NDArray[np.int16]  # each visit's index in the scenario's VNF types
    visit_rules: Rules = NO_RULES  # (visits, words) beside `visit_types`; of size 0 where no rule can occur


class PaddedRequests(NamedTuple):
    """Requests whose visits each fill a line of one width. Types beyond a chain's end mean nothing."""

    rows: NDArray[np.void]  # (..., requests) of REQUEST
    chains: NDArray[np.int16]  # (..., requests, width)
    rules: Rules  # (..., requests, width, words), with 0 words where no rule can occur

    @classmethod
    def of(cls, table: RequestTable, width: int) -> Self:
        visits = table.rows["first_visit"][:, None] + np.arange(width)
        is_visit = np.arange(width) < table.rows["length"][:, None]
        chains = table.visit_types.take(visits, mode="clip") * is_visit
        if not table.visit_rules.size:
            return cls(table.rows, chains, np.zeros((*chains.shape, 0), np.uint64))
        return cls(table.rows, chains, table.visit_rules.take(visits, 0, mode="clip") * is_visit[:, :, None])

    def take(self, indices: NDArray[np.intp]) -> "PaddedRequests":
        rows = self.rows.view(RAW_REQUEST).take(indices).view(REQUEST)
        return PaddedRequests(rows, self.chains[indices], self.rules[indices])

    def tables(self) -> list[RequestTable]:
        """An episode for each line of (episodes, requests) rows."""
        episodes, requests, width, words = self.rules.shape
        self.rows["first_visit"] = np.arange(requests, dtype=np.int32) * width
        shape = episodes, requests * width
        return list(
            map(RequestTable, self.rows, self.chains.reshape(shape), self.rules.reshape(*shape, words))
        )


def rows_with(
    columns: Mapping[str, ArrayLike], count: int, infrastructure: Infrastructure
) -> NDArray[np.void]:
    """Rows with these of their `NUMBERS`. One that is absent, None or NaN takes its default."""
    unstated = {"max_delay_ms": math.inf, "rejection_penalty": infrastructure.objective.rejection_penalty}
    rows = np.zeros(count, REQUEST)
    for field in NUMBERS:
        given = np.asarray(columns.get(field), float)
        rows[field] = np.where(np.isnan(given), unstated.get(field, _DEFAULTS[field]), given)
    return rows


def to_table(requests: Sequence[Request], infrastructure: Infrastructure) -> RequestTable:
    """Check the requests' names, and sort them by arrival with ties in the given order."""
    columns = {field: [getattr(request, field) for request in requests] for field in NUMBERS}
    rows, places = rows_with(columns, len(requests), infrastructure), []
    visit_types: list[int] = []
    rules, servers = list[int](), len(infrastructure.servers)
    for index, request in enumerate(requests):
        try:
            chain = chain_indices(request.chain, infrastructure)
            ingress = node_index(request.ingress, infrastructure, "ingress")
            egress = node_index(request.egress, infrastructure, "egress")
            rules += rules_of(request, servers)
        except InputError as error:
            raise error.within(index) from None
        places.append((ingress, egress, len(visit_types), len(chain)))
        visit_types += chain
    rows[["ingress", "egress", "first_visit", "length"]] = places
    rows = rows[np.argsort(rows["arrival_h"], kind="stable")]
    return RequestTable(
        rows, np.array(visit_types, np.int16), as_words(rules, servers) if any(rules) else NO_RULES
    )


def to_requests(table: RequestTable, infrastructure: Infrastructure) -> tuple[Request, ...]:
    nodes: list[str | None] = [*infrastructure.network.nodes, None]  # NO_NODE finds the None
    types = list(infrastructure.vnfs)
    requests = []
    for row in table.rows.tolist():
        fields = dict(zip(REQUEST.names or (), row, strict=True))
        first, length = fields.pop("first_visit"), fields.pop("length")
        fields["chain"] = tuple(types[vnf] for vnf in table.visit_types[first : first + length].tolist())
        fields["ingress"], fields["egress"] = nodes[fields["ingress"]], nodes[fields["egress"]]
        if fields["max_delay_ms"] == math.inf:
            fields["max_delay_ms"] = None
        if fields["rejection_penalty"] == infrastructure.objective.rejection_penalty:
            fields["rejection_penalty"] = None
        if table.visit_rules.size:
            fields |= rule_fields(table.visit_rules[first : first + length], len(infrastructure.servers))
        requests.append(Request.model_construct(**fields))
    return tuple(requests)


def chain_indices(
    chain: Sequence[str], infrastructure: Infrastructure, field: str | int = "chain"
) -> list[int]:
    for position, name in enumerate(chain):
        if name not in infrastructure.vnfs:
            raise InputError(unknown("VNF type", name, infrastructure.vnfs), (field, position))
    return [infrastructure.vnf_index[name] for name in chain]


def node_index(node: str | None, infrastructure: Infrastructure, field: str) -> int:
    if node is None:
        return NO_NODE
    if node not in infrastructure.node_index:
        raise InputError(unknown("node", node, infrastructure.network.nodes), (field,))
    return infrastructure.node_index[node]
