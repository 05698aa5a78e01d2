"""What the search changes: a plan, what the plan holds at each time, and scratch space.

Shapes are those of `SearchSpace`, with Q peaks, I slots, H arcs in a request's routes and C candidates.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.baselines.solvers.annealing.problem import SearchSpace
from sfcenv.engine.compiling import compiled
from sfcenv.engine.handles import handle_to
from sfcenv.engine.records import ENDS, ENTRY, LINE, NONE, Array, Frontier, record_dtype

REJECTED = -1
"""In place of a request's number of hops."""

_MOST_CANDIDATES = 16

SEAT = record_dtype(ints="server slot")
CANDIDATE = record_dtype(floats="waking_cost spare_rps", longs="server node longest", flags="is_idle")
# A step is one visit on one candidate. It has the best ways to enter a sub-chain there, and to end one.
STEP = record_dtype(
    floats="cost entry_cost entry_ms exit_cost exit_ms", longs="previous start", flags="starts_instance"
)
CHOICE = record_dtype(longs="server candidate")
SUB_CHAIN = record_dtype(longs="request length")
LABEL = record_dtype(floats="cost", longs="arc search")
# Within one move, shared things seem `discount` times as dear, and each step up to `noise` dearer or cheaper.
# No visit may go to the shunned server, or only none of the shunned type. With a `target`, such visits first
# try that server, and in a swap those that were on the target try the shunned one.
MOVE = record_dtype(
    floats="discount noise", longs="size shunned_server shunned_vnf target searches", flags="is_swap"
)
# `held` counts the requests of the first plan taken up, and `work` a call's steps on measured switches.
SCORE = record_dtype(floats="cost best_cost", longs="held work")


class PlanArrays(NamedTuple):
    """A plan as arrays."""

    seats: Array  # (R, L) SEAT; a visit of a type that is not shared has no slot
    hops: Array  # (R,)
    arcs: Array  # (R, H): the routes, one after another


class Holdings(NamedTuple):
    slot_visits: Array  # (I, P)
    slot_mbps: Array  # (I, Q)
    slot_total: Array  # (I,) visits in the whole episode
    server_visits: Array  # (S, P)
    visits_on: Array  # (S, R)
    used: Array  # (S, K, Q)
    instances: Array  # (T, Q)
    switch_cores: Array  # (S, P), of the measured switches
    load_rps: Array  # (S, Q)
    sojourn_ms: Array  # (S, Q)
    arc_mbps: Array  # (A, Q)
    link_ms: Array  # (R,)


class MoveScratch(NamedTuple):
    candidates: Array  # (C,) CANDIDATE
    free: Array  # (C + 1, K): the least over the request's stay. The last row is for sums
    steps: Array  # (L, C) STEP
    path: Array  # (L,) CHOICE
    labels: Array  # (V,) LABEL
    frontier: Frontier
    sub_chains: Array  # (visits,) SUB_CHAIN, those on one server
    line: Array  # (visits + 1,) LINE, those of them that run in one period
    moved: Array  # (R,) the requests of this move
    keys: Array  # (R,) by which they are sorted


class WalkState(NamedTuple):
    plan: PlanArrays
    before: PlanArrays  # the requests of this move, as they were
    best: PlanArrays
    occupancy: Holdings
    scratch: MoveScratch
    move: Array  # (1,) MOVE
    score: Array  # (1,) SCORE
    stream: Array  # (1,) of random numbers


def rejecting_all(problem: SearchSpace) -> PlanArrays:
    requests, longest = problem.visits.shape
    hops = problem.distances["hops"]
    diameter = int(hops[hops < len(hops)].max())
    most_arcs = (longest + 1) * min(2 * diameter, len(hops) - 1)
    return PlanArrays(
        np.full(problem.visits.shape, NONE, SEAT),
        np.full(requests, REJECTED, np.int32),
        np.zeros((requests, most_arcs), np.int32),
    )


def empty_state(problem: SearchSpace, plan: PlanArrays, stream: Array) -> WalkState:
    """The plan holds nothing yet."""
    (requests, longest), (servers, resources) = problem.visits.shape, problem.limits.shape
    periods, peaks = len(problem.ticks), problem.requests["stop_peak"].max()
    slots, candidates = problem.hostings["slots"].sum(), min(servers, _MOST_CANDIDATES)
    arcs = len(problem.graph.arcs)
    occupancy = Holdings(
        slot_visits=np.zeros((slots, periods), np.int32),
        slot_mbps=np.zeros((slots, peaks)),
        slot_total=np.zeros(slots, np.int32),
        server_visits=np.zeros((servers, periods), np.int32),
        visits_on=np.zeros((servers, requests), np.int16),
        used=np.zeros((servers, resources, peaks)),
        instances=np.zeros((len(problem.vnfs), peaks)),
        switch_cores=np.zeros((servers, periods)),
        load_rps=np.zeros((servers, peaks)),
        sojourn_ms=np.zeros((servers, peaks)),
        arc_mbps=np.zeros((arcs, peaks)),
        link_ms=np.zeros(requests),
    )
    scratch = MoveScratch(
        candidates=np.zeros(candidates, CANDIDATE),
        free=np.zeros((candidates + 1, resources)),
        steps=np.zeros((longest, candidates), STEP),
        path=np.zeros(longest, CHOICE),
        labels=np.zeros(len(problem.distances), LABEL),
        frontier=Frontier(np.zeros(1, ENDS), np.zeros(2 * arcs + 3, ENTRY), np.zeros(arcs + 1, ENTRY)),
        sub_chains=np.zeros(problem.visits.size, SUB_CHAIN),
        line=np.zeros(problem.visits.size + 1, LINE),
        moved=np.zeros(requests, np.int64),
        keys=np.zeros(requests),
    )
    before, best = (PlanArrays(*map(np.copy, plan)) for _ in range(2))
    score = np.zeros(1, SCORE)
    score["best_cost"] = np.inf
    return handle_to(WalkState(plan, before, best, occupancy, scratch, np.zeros(1, MOVE), score, stream))


@compiled
def copy_request(source: PlanArrays, target: PlanArrays, number: int) -> None:
    target.hops[number] = source.hops[number]
    for position in range(source.seats.shape[1]):
        target.seats[number, position] = source.seats[number, position]
    for hop in range(source.hops[number]):
        target.arcs[number, hop] = source.arcs[number, hop]


@compiled
def is_unchanged(plan: PlanArrays, before: PlanArrays, number: int) -> bool:
    is_same = plan.hops[number] == before.hops[number]
    for position in range(plan.seats.shape[1]):
        seat, old = plan.seats[number, position], before.seats[number, position]
        is_same &= (seat.server == old.server) & (seat.slot == old.slot)
    for hop in range(plan.hops[number]):
        is_same &= plan.arcs[number, hop] == before.arcs[number, hop]
    return bool(is_same)
