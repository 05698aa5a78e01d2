"""The Server Selector of Ahvar et al.: where the next instance of a VNF goes.

It reads sums over the flows, which are kept up to date as flows get their instances. Adding them up anew for
each instance would take time in proportion to the square of the number of flows.
"""

import numpy as np

from sfcenv.baselines.ccvp.flows import by_way_of, distance, footprint, passes
from sfcenv.baselines.ccvp.ledger import Ledger
from sfcenv.baselines.common.sandbox import Sandbox
from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import CPU, NONE, Array, Record
from sfcenv.scenario.schema import TOLERANCE

_TIE = 1e-9
"""Sums of money tie within this share, whatever the unit of the prices."""
_ROUNDING = 1e-13


@compiled
def can_use(ledger: Ledger, flow: Record, server: int) -> bool:
    return flow.fits and ledger.is_usable[flow.index, server] and by_way_of(ledger, flow, server) < np.inf


@compiled
def count_flow(ledger: Ledger, flow: Record, unassigned: int, unserved: int) -> None:
    """Add a flow to (1) or take it out of (-1) the sums of those that are not firm, and without a server."""
    for server in range(len(ledger.sums)):
        sums, length = ledger.sums[server], distance(ledger, flow, server)
        sums.distance += unassigned * length if length < np.inf else 0
        if unassigned and can_use(ledger, flow, server) and passes(ledger, flow, server):
            sums.centrality += unassigned * flow.mbps
            sums.passing += unassigned
        if unserved and can_use(ledger, flow, server):
            sums.footprint += unserved * footprint(ledger, flow, server)
            sums.unserved += unserved


@compiled
def _can_start(sandbox: Sandbox, ledger: Ledger, server: int) -> bool:
    tables, state, vnf = sandbox.tables, sandbox.state, ledger.progress[0].vnf
    fits = ledger.type_counts[vnf] != tables.vnfs[vnf].max_instances
    fits &= one(state.servers, server).instances < one(tables.machines, server).max_instances
    for resource in range(len(state.free)):
        fits &= tables.demand[vnf, resource] <= one(state.free[resource], server).amount + TOLERANCE
    return bool(fits)


@compiled
def price_of_starting(sandbox: Sandbox, ledger: Ledger, server: int) -> float:
    """Per hour, with the server's own price where it is not yet active."""
    prices, is_asleep = ledger.costs.prices, one(sandbox.state.servers, server).instances == 0
    return float(prices.instance[ledger.progress[0].vnf, server] + is_asleep * prices.active_server[server])


@compiled
def _first_least(criteria: Array) -> int:
    """The first server that is least by one column after the other, or NONE. Infinity rules a server out."""
    first, last = NONE, criteria.shape[1] - 1
    for column in range(last + 1):
        least = np.inf
        for server in range(len(criteria)):
            least = min(least, criteria[server, column]) if criteria[server, 0] < np.inf else least
        limit = least + (_TIE * abs(least) if column == last else TOLERANCE + _ROUNDING * abs(least))
        for server in range(len(criteria) - 1, -1, -1):
            if criteria[server, column] > limit:
                criteria[server, 0] = np.inf
            elif criteria[server, 0] < np.inf:
                first = server
    return first


@compiled
def select_server(sandbox: Sandbox, ledger: Ledger) -> int:
    """The most load passing, then the shortest routes, the most free cpu and the lowest price. Else NONE.

    Not in the paper: if no path passes a server with room, the flows without an instance make a *detour*, to
    the server that most of them can use, and then to the cheapest.
    """
    for server in range(len(ledger.sums)):
        sums, criteria = ledger.sums[server], ledger.criteria[server]
        if not ((sums.passing or sums.unserved) and _can_start(sandbox, ledger, server)):
            criteria[0] = np.inf
        elif sums.passing:
            criteria[0], criteria[1] = -sums.centrality, sums.distance
            criteria[2] = -one(sandbox.state.free[CPU], server).amount
            criteria[3] = price_of_starting(sandbox, ledger, server)
        else:  # the first is positive, so it comes after every server that a flow passes
            criteria[0], criteria[1], criteria[2] = len(ledger.flows) + 1 - sums.unserved, 0, 0
            hours = ledger.progress[0].unserved_hours
            criteria[3] = sums.footprint + price_of_starting(sandbox, ledger, server) * hours
    return _first_least(ledger.criteria)
