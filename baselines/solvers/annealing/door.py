"""The only way into the compiled search. It checks what it is given, and makes its own state."""

import numpy as np

from sfcenv.baselines.solvers.annealing.kernel import anneal
from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.baselines.solvers.annealing.state import REJECTED, PlanArrays, empty_state
from sfcenv.baselines.solvers.doors import (
    LARGEST,
    require,
    require_indices,
    require_parts,
    require_shapes,
    require_within,
)
from sfcenv.engine.handles import handle_to
from sfcenv.engine.records import NONE, Array

MOST_PLACEMENTS = 100_000
"""In one call, during which nothing can stop the search."""

_MOST_WORK = 20_000_000
_MEAN_MOVE = 5.0


class Walk:
    """The search from one plan, which it takes over and changes."""

    def __init__(self, problem: SearchSpace, start: PlanArrays, stream: Array) -> None:
        _check_servers(problem)
        _check_measurements(problem)
        _check_network(problem)
        _check_requests(problem)
        _check_plan(problem, start)
        require(stream.shape == (1,), "one stream of random numbers")
        require_within(1, np.iinfo(np.int32).max - 1, stream=stream["state"])
        self._problem, self.state = handle_to(problem), empty_state(problem, start, stream)

    def go_on(self, placements: int, temperature: float, noise: float) -> int:
        """Make moves until this many requests have been placed. Return how many are left for another call."""
        require_within(1, MOST_PLACEMENTS, placements=placements)
        require_within(0, LARGEST, temperature=temperature, noise=noise)
        return anneal.call(self._problem, self.state, placements, temperature, noise, _MEAN_MOVE, _MOST_WORK)


def _check_servers(problem: SearchSpace) -> None:
    servers, types, resources = len(problem.servers), len(problem.vnfs), problem.needs.shape[1]
    require(servers > 0 and resources > 0, "a server and a resource")
    require_shapes(problem, hostings=(servers, types), needs=(types, resources), limits=(servers, resources))
    require_shapes(problem, in_domain=(len(problem.in_domain), servers))
    require_indices(len(problem.distances), node=problem.servers["node"])
    require_indices(problem.sub_chain_cores.shape[2], switch=problem.servers["switch"])
    first_slot, slots = problem.hostings["first_slot"], problem.hostings["slots"]
    require_within(0, slots.sum() - first_slot, slots=slots)
    require_within(0, slots.sum(), first_slot=first_slot)


def _check_measurements(problem: SearchSpace) -> None:
    grids, numbers = problem.measurements
    require_shapes(problem.measurements, grids=problem.servers.shape)
    measured = grids[grids["rates"] != 0]
    first, rates, copies = measured["first"], measured["rates"], measured["copies"]
    require_within(2, len(numbers), rates=rates, copies=copies)
    require_within(0, len(numbers) - rates - copies * (1 + problem.visits.shape[1] * rates), first=first)


def _check_network(problem: SearchSpace) -> None:
    nodes, (arcs, first_out, out_arcs) = len(problem.distances), problem.graph
    require_shapes(problem, distances=(nodes, nodes))
    require_shapes(problem.graph, first_out=(nodes + 1,), out_arcs=arcs.shape)
    require(len(arcs) % 2 == 0, "two arcs for each link")
    require_indices(nodes, head=arcs["head"], head_out=out_arcs["head"])
    require_parts(len(arcs), 0, first_out=first_out)
    require_indices(len(arcs), arc=out_arcs["arc"])
    tails = np.arange(nodes).repeat(np.diff(first_out))
    require((arcs["head"][out_arcs["arc"] ^ 1] == tails).all(), "each node's own arcs as its exits")


def _check_requests(problem: SearchSpace) -> None:
    requests, (count, longest), periods = problem.requests, problem.visits.shape, len(problem.ticks)
    require(count > 0, "a request")
    require_shapes(problem, requests=(count,))
    require(problem.sub_chain_cores.shape[:2] == (count, longest), "cores for each request and length")
    require_within(1, longest, length=requests["length"])
    visits = problem.visits[_are_visits(problem)]
    require_indices(len(problem.vnfs), vnf=visits["vnf"])
    require_indices(len(problem.in_domain), domain=visits["domain"])
    require_within(NONE, len(problem.distances) - 1, ingress=requests["ingress"], egress=requests["egress"])
    require_indices(periods, peaks=problem.peaks)
    for suffix, most in ("", periods), ("_peak", len(problem.peaks)), ("_rival", count):
        first, stop = f"first{suffix}", f"stop{suffix}"
        require_indices(most, **{first: requests[first]})
        require_within(requests[first] + 1, most, **{stop: requests[stop]})


def _check_plan(problem: SearchSpace, plan: PlanArrays) -> None:
    count, most_hops = len(problem.requests), plan.arcs.shape[1]
    require_shapes(plan, seats=problem.visits.shape, hops=(count,), arcs=(count, most_hops))
    require_within(REJECTED, most_hops, hops=plan.hops)
    require_indices(len(problem.graph.arcs), arcs=plan.arcs[np.arange(most_hops) < plan.hops[:, None]])
    is_seated = _are_visits(problem) & (plan.hops != REJECTED)[:, None]
    require_within(np.where(is_seated, 0, NONE), len(problem.servers) - 1, server=plan.seats["server"])
    require_within(NONE, problem.hostings["slots"].sum() - 1, slot=plan.seats["slot"])


def _are_visits(problem: SearchSpace) -> Array:
    """(R, L): false where a chain is padded to the longest."""
    return np.arange(problem.visits.shape[1]) < problem.requests["length"][:, None]
