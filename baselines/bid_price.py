"""Bid price: reject a chain unless its penalty covers its cost and the price of the capacity that it takes.

Any heuristic places the chain, and `common/bids.py` prices it. `sfcenv.agents.bid_price` tunes both.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sfcenv.baselines.common.bids import PRICES, Offer, bid, count_pending
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import Kernel
from sfcenv.engine.handles import row_of
from sfcenv.engine.records import Array, Tables
from sfcenv.engine.state import State
from sfcenv.envs.batch_decision import BatchDecision
from sfcenv.policies import Decision
from sfcenv.policies.admission import BatchAdmission
from sfcenv.policies.interface import BatchPolicy


def _bid_rows(tables: Tables, states: State, servers: Array, prices: Array, bids: Array) -> None:
    """Fill `bids` for the rows whose chain would be complete on their server."""
    for row in range(len(states.cursor)):
        state, server = row_of(states, row), servers[row]
        cursor = state.cursor[0]
        is_placing = 0 <= server < tables.settings[0].servers and 0 <= cursor.request < len(state.requests)
        if is_placing and cursor.position + 1 == state.requests[cursor.request].length:
            placed, last = state.steps[cursor.position], one(state.candidates, server)
            cost, core_hours = placed.cost + last.cost, placed.core_hours + last.core_hours
            pending = count_pending(state.requests, cursor.request)
            offer = Offer(cost, core_hours, last.core_hours / cursor.planned_h, pending)
            bids[row] = bid(tables, state, offer, prices[row % len(prices)])


BID_ROWS = Kernel(_bid_rows, "the policy bid-price", ["sfcenv.baselines.common"], seconds=1)


class BidPrice(BatchAdmission):
    may_tune = True
    """Whether the policy `bid-price` may spend a minute on a scenario that it does not know."""

    def __init__(self, placer: BatchPolicy, prices: ArrayLike) -> None:
        """`prices` is a `BidPrices`, or a row of the same numbers for each episode of a batch."""
        self.placer, self.prices = placer, np.array(prices, float, order="C", ndmin=2).view(PRICES).ravel()

    def surcharge(self, decision: Decision | BatchDecision, server: Any) -> Any:
        states = decision._states
        servers, bids = np.full(len(states.cursor), server, np.int64), np.zeros(len(states.cursor))
        BID_ROWS.call(decision._tables, states, servers, self.prices, bids)
        return bids
