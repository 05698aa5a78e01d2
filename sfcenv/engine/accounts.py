"""Taking and giving back capacity without drift."""

import numpy as np

from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Array, Graph, Record


@compiled
def on_grid(amount: float, limit: float) -> float:
    """`amount`, rounded to the spacing of the floats around `limit`.

    Sums of such amounts are exact, so an account returns to its very limit in whatever order they leave.
    """
    return (amount + limit) - limit if limit < np.inf else 0.0


@compiled
def carry(graph: Graph, free_mbps: Array, request: Record, arcs: Array, sign: int) -> None:
    """Put a request's traffic on `arcs` (sign 1), or take it off (-1)."""
    for arc in arcs:
        mbps = sign * on_grid(request.bandwidth_mbps, graph.arcs[arc].bandwidth_mbps)
        free_mbps[arc] -= mbps
        if request.round_trip:
            free_mbps[arc ^ 1] -= mbps
