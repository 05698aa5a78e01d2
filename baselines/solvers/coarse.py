"""A quick bound for episodes of any size. It counts instances and servers, and routes each request alone."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sfcenv.baselines.common.arrays import CPU, Floats, lenient
from sfcenv.baselines.solvers.counting import Counting
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.features import COUNTING
from sfcenv.baselines.solvers.glop import UnsolvedError, optimal_duals
from sfcenv.baselines.solvers.pdlp import dual_bound
from sfcenv.baselines.solvers.program import Allowance, TooLargeError
from sfcenv.baselines.solvers.switches import Switches
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.baselines.solvers.tours import least_tours

_ROUNDING = 1e-13
_ENTRIES_PER_SECOND = 5_000
_ENTRIES_PER_VISIT = 10
_ENTRIES = (50_000, 300_000)
"""The least and the most, beside those for the visits. More would hardly raise the bound."""


def coarse_bound(tables: SolverTables, demand: Demand, seconds: float, allowance: Allowance) -> float:
    """It takes a small part of `seconds`. However few they are, it is above 0 if something must be paid."""
    if not COUNTING.admits(demand.features):
        return 0
    switching_cores, switching_price = _least_switching(tables, demand)
    own = np.minimum(own_costs(tables, demand) + switching_price * demand.hours, demand.penalty)
    savings = demand.penalty - own
    shared = max(
        np.minimum(_hourly_shares(tables, demand) * demand.hours, savings).sum(),
        np.minimum(_hourly_alone(tables, demand) * demand.hours, savings).max(),
    )
    entries = np.clip(_ENTRIES_PER_SECOND * seconds, *_ENTRIES) + _ENTRIES_PER_VISIT * len(demand.visit_type)
    allowance = replace(allowance, entries=min(allowance.entries, entries))
    with suppress(TooLargeError, UnsolvedError):
        program = Counting(tables, demand, savings, switching_cores, allowance).program.arrays()
        shared = max(shared, dual_bound(program, optimal_duals(program, allowance.deadline)))
    return float((own.sum() + shared) * (1 - _ROUNDING))


def own_costs(tables: SolverTables, demand: Demand) -> Floats:
    """(R,): the least that an accepted request pays for links and delay. Infinite if it cannot be served."""
    tours = np.column_stack([least_tours(tables, demand, lengths) for lengths in tables.arc_lengths])
    has_tour = np.isfinite(tours).all(axis=1)
    tours[~has_tour] = 0
    is_on_time = (demand.route_delays * tours).sum(axis=1) * (1 - 1e-12) <= lenient(demand.slack_ms)
    can_run = has_tour & is_on_time & np.logical_and.reduceat(demand.fits_instance, demand.first_visit)
    return np.where(can_run, demand.processing_cost + (demand.route_prices * tours).sum(axis=1), math.inf)


def _least_switching(tables: SolverTables, demand: Demand) -> tuple[Floats, Floats]:
    """(R,) each: the fewest switching cores that a request takes, and the least that they cost an hour."""
    kinds, longest = np.unique(tables.hardware), demand.length.max()
    switches = Switches([tables.infrastructure.servers[server] for server in kinds])
    least = np.zeros((longest + 1, 2, len(demand.length)))  # for the first so many visits
    sub_chain = np.zeros(least.shape)  # for one of each length
    for length in range(1, longest + 1):
        cores = switches.sub_chain_cores(np.full(len(demand.mpps), length), demand.mpps)
        sub_chain[length] = cores.min(axis=1), (cores * tables.prices.switching_core[kinds]).min(axis=1)
        least[length] = (least[:length] + sub_chain[length:0:-1]).min(axis=0)
    cores, price = least[demand.length, :, np.arange(len(demand.length))].T
    return cores, price


def _hourly_shares(tables: SolverTables, demand: Demand) -> Floats:
    """(R,): the price of the parts of instances and servers that a request fills, where they are cheapest."""
    cores = lenient(tables.usable_resources[:, CPU])
    price = tables.prices.instance + np.outer(tables.needs[:, CPU], tables.prices.active_server / cores)
    parts = demand.instance_share * _cheapest(demand, price[demand.domain_type])
    return np.add.reduceat(parts, demand.first_visit)


def _hourly_alone(tables: SolverTables, demand: Demand) -> Floats:
    """(R,): the least price of the whole instances and the one server without which a request cannot run."""
    vnf, prices = demand.visit_type, tables.prices
    needs_own = ~(demand.repeats_type() & tables.is_shared[vnf])
    instances = needs_own * _cheapest(demand, prices.instance[demand.domain_type])
    server = np.maximum.reduceat(_cheapest(demand, prices.active_server), demand.first_visit)
    hourly: Floats = np.add.reduceat(instances, demand.first_visit) + server
    return hourly


def _cheapest(demand: Demand, price: Floats) -> Floats:
    """(V,): the least `price`, (D, S), in each visit's domain, and 0 if that is empty."""
    least = np.where(demand.in_domain, price, math.inf).min(axis=1)[demand.visit_domain]
    return np.where(np.isfinite(least), least, 0)
