"""The arrays of the decomposition.

Shapes are in R requests, V visits, G sub-chains, S servers, P periods, C patterns and:

- F features of a pattern: being active, hosting each shared type, and the count of each kind (`patterns`);
- L loads, which a pattern limits: one for each kind, then the switching cores, then the request rate;
- N network rows, each of which limits a sum over the whole network in one period.
"""

from typing import NamedTuple

from sfcenv.baselines.common.arrays import Floats, Indices

ACTIVE, NO_FEATURE = 0, -1

SWITCHING, RATE = -2, -1
"""Where the switching cores and the request rate stand among the loads."""


class RouteCosts(NamedTuple):
    """No legal route costs a request less than these."""

    ingress: Floats  # (R, S)
    egress: Floats  # (R, S)
    between: Floats  # (tables, S, S), infinite from a server to itself
    table: Indices  # (R,)
    scale: Floats  # (R,), of its table


class Chains(NamedTuple):
    """What the requests choose from."""

    penalty: Floats  # (R,)
    visits: Indices  # (R + 1,): where each request's visits begin
    sub_chains: Indices  # (V + 1,): where those from each visit begin, shortest first
    cost: Floats  # (G, S), infinite where it does not fit
    load: Floats  # (G, L), without the switching cores
    switching_cores: Floats  # (G, S)
    visit_request: Indices  # (V,)
    visit_feature: Indices  # (V,): what it needs of its server, or `NO_FEATURE`


class Servers(NamedTuple):
    """What the servers choose from. An inactive one has no pattern."""

    first_pattern: Indices  # (S,)
    stop_pattern: Indices  # (S,)
    patterns: Floats  # (C, F)
    price: Floats  # (S, F), an hour
    capacity: Floats  # (S, L, F): what each feature adds to the capacity for a load


class Times(NamedTuple):
    """A stay is a request or a visit in one period. Those of one request or visit are neighbours."""

    hours: Floats  # (P,)
    first: Indices  # (R,): its first period
    stays: Indices  # (R + 1,): where each request's stays begin
    share: Floats  # (stays of requests,): for how much of the period it runs
    visit_stays: Indices  # (V + 1,)


class SparseRows(NamedTuple):
    """`sign` x a feature's sum over the servers, plus the sizes of accepted requests, is within `limit`."""

    period: Indices  # (N,)
    feature: Indices  # (N,)
    sign: Floats  # (N,)
    limit: Floats  # (N,)
    terms: Indices  # (N + 1,): where each row's terms begin
    term_request: Indices
    term_size: Floats


class Relaxation(NamedTuple):
    routes: RouteCosts
    chains: Chains
    servers: Servers
    times: Times
    network_rows: SparseRows


class Multipliers(NamedTuple):
    """Prices an hour, never below 0."""

    visit: Floats  # (S, stays of visits)
    load: Floats  # (S, L, P)
    network_rows: Floats  # (N,)


class Averages(NamedTuple):
    """Of the recent choices. They tend to the relaxation's solution."""

    accepted: Floats  # (R,)
    placed: Floats  # (V, S)
    load: Floats  # (S, L, P)
    features: Floats  # (S, F, P)


class Charges(NamedTuple):
    """What the multipliers come to for those who choose."""

    accepting: Floats  # (R,)
    visit: Floats  # (V, S), for all of its time
    load: Floats  # (P, L, S), for all of a period
    load_before: Floats  # (P + 1, L, S), for all earlier periods
    earnings: Floats  # (S, F, P): what a feature earns a server an hour, less its price


class IterationScratch(NamedTuple):
    load_charge: Floats  # (L, S), of one request
    cost: Floats  # (sub-chains of the longest chain, S)
    entered: Floats  # (longest chain, S): the least cost of beginning a sub-chain at a visit
    left: Floats  # (longest chain, S): and of ending one there
    excess: Floats  # (P,), as all below
    profit: Floats
    best_profit: Floats
    best_pattern: Indices


class Point(NamedTuple):
    """All that an iteration changes."""

    multipliers: Multipliers
    averages: Averages
    charges: Charges
    scratch: IterationScratch


class Step(NamedTuple):
    """A multiplier moves by `rise` x its row's excess. What is charged is `lead` x the excess further on."""

    rise: float
    lead: float
    weight: float  # of the new choices, in the averages
    load_scale: Floats  # (S, L): a factor on both for each load; 0 leaves it unlimited
