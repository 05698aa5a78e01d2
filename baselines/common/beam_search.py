"""Viterbi's search for a whole chain, with the price of a step passed in.

Of all ways to place the first k visits, it keeps the best that ends on each server, and of those the most
promising: the *beam*. Each is extended in the sandbox, so sharing, switching and every constraint count as in
the engine.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sfcenv.baselines.common.prices import Prices, route_prices
from sfcenv.baselines.common.sandbox import (
    Sandbox,
    candidate,
    is_allowed,
    longest_chain,
    move_to,
    position,
    request_of,
    server_count,
    take_back,
)
from sfcenv.baselines.common.ties import first_least, is_less_by
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array, Record, record_dtype
from sfcenv.engine.ties import TIE
from sfcenv.scenario import Infrastructure

PriceSteps = Callable[[Sandbox, Any, Record, Array], None]
"""Fills the array with what to add to the next visit's cost on each allowed server."""

PriceRoutes = Callable[[Sandbox, Any, Record], float]
"""Returns what to add for the sandbox's prefix as a whole."""

_PREFIX = record_dtype(floats="value", longs="server parent")
"""Its value is its cost plus its steps' prices. The parent is one visit shorter."""


class Beam(NamedTuple):
    """Shapes are in L visits and S servers."""

    prices: Prices
    tie: float
    prefixes: Array  # (L + 1, width) _PREFIX, for each number of visits placed, the most promising first
    extensions: Array  # (S,) _PREFIX: the best that ends on each server
    ranks: Array  # (S,) their values, with the prices of their routes and the cost of the leg to the egress
    egress_legs: Array  # (S,)
    step_prices: Array  # (S,)
    servers: Array  # (L,)
    was_narrowed: Array  # (1,) whether the latest search dropped a prefix for lack of width


def new_beam(infrastructure: Infrastructure, sandbox: Sandbox, width: int, tie: float = TIE) -> Beam:
    """Among values within the share `tie` of each other, the first that is found wins."""
    servers, longest = len(infrastructure.servers), longest_chain(sandbox)
    return Beam(
        Prices.of(infrastructure),
        tie,
        np.zeros((longest + 1, min(width, servers)), _PREFIX),
        np.zeros(servers, _PREFIX),
        np.zeros(servers),
        np.zeros(servers),
        np.zeros(servers),
        np.zeros(longest, np.int64),
        np.zeros(1, bool),
    )


@compiled
def go_to(sandbox: Sandbox, beam: Beam, start: int, placed: int, index: int) -> None:
    """Put a prefix of `placed` visits into the sandbox, of a search that began at the visit `start`."""
    for visit in range(placed - 1, start - 1, -1):
        prefix = beam.prefixes[visit + 1, index]
        beam.servers[visit], index = prefix.server, prefix.parent
    move_to(sandbox, beam.servers, start, placed)


@compiled
def _begin_stage(sandbox: Sandbox, beam: Beam, placed: int) -> None:
    """A leg to the egress is priced as on the empty network. The last step pays the true one."""
    request = request_of(sandbox)
    units, routes = route_prices(beam.prices, request), sandbox.tables.routes.lengths[request.egress]
    for server in range(server_count(sandbox)):
        route = one(routes, server)
        is_ahead = placed < request.length - 1 and route.hops != NONE
        beam.egress_legs[server] = units.delay_ms * route.delay_ms + units.hop * route.hops if is_ahead else 0
        beam.ranks[server] = np.inf


@compiled
def _extend(sandbox: Sandbox, beam: Beam, parent: int, route_price: float) -> None:
    """Offer each allowed server the sandbox's prefix."""
    so_far = beam.prefixes[position(sandbox), parent].value
    for server in range(server_count(sandbox)):
        value = so_far + (candidate(sandbox, server).cost + beam.step_prices[server])
        rank = value + route_price + beam.egress_legs[server]
        if is_allowed(sandbox, server) and is_less_by(beam.tie, rank, beam.ranks[server]):
            extension = beam.extensions[server]
            extension.value, extension.server, extension.parent = value, server, parent
            beam.ranks[server] = rank


@compiled
def _keep_most_promising(beam: Beam, prefixes: Array) -> int:
    """Return how many extensions are kept."""
    for count in range(len(prefixes)):
        server = first_least(beam.ranks, beam.tie)
        if beam.ranks[server] == np.inf:
            return count
        prefixes[count], beam.ranks[server] = beam.extensions[server], np.inf
    return len(prefixes)


def grow_beam(
    price_steps: PriceSteps, price_routes: PriceRoutes
) -> Callable[[Sandbox, Beam, Any, Record], int]:
    """A compiled `grow(sandbox, beam, pricing, memory)`, which returns how many complete chains it has found.

    They are the first of the beam's `prefixes` of the chain's length. Both functions are given the sandbox
    with a prefix in it, and `pricing` and `memory` as they are.
    """

    @compiled(pasted=True)
    def grow(sandbox: Sandbox, beam: Beam, pricing: Any, memory: Record) -> int:
        start, length, count = position(sandbox), request_of(sandbox).length, 1
        beam.prefixes[start, 0].value, beam.was_narrowed[0] = 0, False
        for placed in range(start, length):
            _begin_stage(sandbox, beam, placed)
            for parent in range(count):
                go_to(sandbox, beam, start, placed, parent)
                price_steps(sandbox, pricing, memory, beam.step_prices)
                _extend(sandbox, beam, parent, price_routes(sandbox, pricing, memory))
            count = _keep_most_promising(beam, beam.prefixes[placed + 1])
            has_more = beam.ranks[first_least(beam.ranks, beam.tie)] < np.inf
            beam.was_narrowed[0] |= has_more and placed < length - 1
        return count

    return grow


def beam_search(
    price_steps: PriceSteps, price_routes: PriceRoutes
) -> Callable[[Sandbox, Beam, Any, Record], float]:
    """As `grow_beam`, but it leaves the chain of the least value in the sandbox, and returns that value.

    The value is infinite if there is no chain. The price of the routes must never be negative.
    """
    grow = grow_beam(price_steps, price_routes)

    @compiled(pasted=True)
    def search(sandbox: Sandbox, beam: Beam, pricing: Any, memory: Record) -> float:
        start, length = position(sandbox), request_of(sandbox).length
        count = grow(sandbox, beam, pricing, memory)
        best, least = NONE, np.inf
        for index in range(count):
            if is_less_by(beam.tie, beam.prefixes[length, index].value, least):
                go_to(sandbox, beam, start, length, index)
                value = beam.prefixes[length, index].value + price_routes(sandbox, pricing, memory)
                if is_less_by(beam.tie, value, least):
                    best, least = index, value
        if best == NONE:
            take_back(sandbox, start)
        else:
            go_to(sandbox, beam, start, length, best)
        return least

    return search
