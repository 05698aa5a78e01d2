"""The bid price of a chain: what the capacity that it takes is worth to later requests."""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.next_visit import current_request
from sfcenv.engine.records import CPU, Array, Record, Tables, record_dtype
from sfcenv.engine.state import State
from sfcenv.scenario.schema import TOLERANCE


class BidPrices(NamedTuple):
    """The first four are prices of a core for an hour, on a full network."""

    claim: float = 0.0
    """For the cores that the placed chain adds: fewer where it shares, and more for its switching."""
    cores: float = 0.0
    """For the cores of its VNF types, wherever they run."""
    packets: float = 0.0
    """For the same, times its Mpps."""
    traffic: float = 0.0
    """For the same, times its Mbps."""
    discount: float = 0.0
    """The share of the chain's own cost that does not count, as for a placer that has weighed it already."""
    scarcity_power: float = 2.0
    duration_power: float = 1.0


PRICES = record_dtype(floats=" ".join(BidPrices._fields))
PRICE_LEVELS = slice(5)
"""Those that are no powers."""


class Offer(NamedTuple):
    """The current chain, as it would be placed."""

    cost: float
    core_hours: float
    unplaced_cores: float
    """Those that the state still counts as free."""
    pending: int
    """How many later requests wait."""


@compiled
def bid(tables: Tables, state: State, offer: Offer, prices: Record) -> float:
    """What to add to the chain's cost before it is compared with the penalty."""
    request, hours, cores = current_request(state), state.cursor[0].planned_h, 0.0
    for visit in range(request.first_visit, request.first_visit + request.length):
        cores += tables.vnfs[state.visit_types[visit]].cores
    of_a_core = prices.cores + prices.packets * request.rate_mpps + prices.traffic * request.bandwidth_mbps
    price = prices.claim * offer.core_hours / hours + of_a_core * cores
    price *= _scarcity(tables, state, offer) ** prices.scarcity_power * hours**prices.duration_power
    return float(price - prices.discount * offer.cost)


@compiled
def free_cores(tables: Tables, state: State, unplaced: float) -> float:
    """In the whole network, less the `unplaced` ones that the state still counts as free."""
    free = -unplaced
    for server in range(tables.settings[0].servers):
        free += one(state.free[CPU], server).amount
    return free


@compiled
def _scarcity(tables: Tables, state: State, offer: Offer) -> float:
    """The share of the cpu in use with the chain. Until time passes, the waiting demand stands for that."""
    history, free = state.history[0], free_cores(tables, state, offer.unplaced_cores)
    wanted = tables.settings[0].total_cpu - free
    if state.cursor[0].now_h <= history.first_arrival_h + TOLERANCE:
        wanted = 0.0
        for vnf in range(len(tables.vnfs)):
            wanted += tables.vnfs[vnf].cores * state.type_counts[vnf].visits_seen
        wanted *= offer.pending / history.requests
    return abs(wanted) / (abs(wanted) + abs(free)) if wanted else 0.0  # rounding can take either below 0


@compiled
def count_pending(requests: Array, current: int) -> int:
    """Count the later requests of this instant, which have arrived already."""
    arrivals_h = requests["arrival_h"][current:]
    return int(np.searchsorted(arrivals_h, arrivals_h[0] + TOLERANCE, side="right")) - 1
