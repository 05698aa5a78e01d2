"""The relaxation over given periods, and the arrays that its iterations change."""

import numpy as np

from sfcenv.baselines.common.arrays import Indices, spread
from sfcenv.baselines.solvers.demand import Periods
from sfcenv.baselines.solvers.lagrangian.compiled.layout import (
    Averages,
    Chains,
    Charges,
    IterationScratch,
    Multipliers,
    Point,
    Relaxation,
    Times,
)


def times_of(chains: Chains, periods: Periods) -> Times:
    stays = periods.stop - periods.first
    return Times(
        hours=periods.hours,
        first=periods.first,
        stays=np.append(0, stays.cumsum()),
        share=periods.of(np.arange(len(stays))).share.ravel(),
        visit_stays=np.append(0, stays[chains.visit_request].cumsum()),
    )


def origin(relaxation: Relaxation) -> Point:
    """No prices, and nothing chosen yet."""
    chains, times = relaxation.chains, relaxation.times
    requests, visits, periods = len(chains.penalty), len(chains.visit_request), len(times.hours)
    servers, loads, features = relaxation.servers.capacity.shape
    longest = int(np.diff(chains.visits).max())
    return Point(
        Multipliers(
            visit=np.zeros((servers, times.visit_stays[-1])),
            load=np.zeros((servers, loads, periods)),
            network_rows=np.zeros(len(relaxation.network_rows.limit)),
        ),
        Averages(
            accepted=np.zeros(requests),
            placed=np.zeros((visits, servers)),
            load=np.zeros((servers, loads, periods)),
            features=np.zeros((servers, features, periods)),
        ),
        Charges(
            accepting=np.zeros(requests),
            visit=np.zeros((visits, servers)),
            load=np.zeros((periods, loads, servers)),
            load_before=np.zeros((periods + 1, loads, servers)),
            earnings=np.zeros((servers, features, periods)),
        ),
        IterationScratch(
            load_charge=np.zeros((loads, servers)),
            cost=np.zeros((longest * (longest + 1) // 2, servers)),
            entered=np.zeros((longest, servers)),
            left=np.zeros((longest, servers)),
            excess=np.zeros(periods),
            profit=np.zeros(periods),
            best_profit=np.zeros(periods),
            best_pattern=np.zeros(periods, np.intp),
        ),
    )


def refine(point: Point, coarse: Times, finer: Point, relaxation: Relaxation, parent: Indices) -> None:
    """Copy `point` into `finer`, in which each period of `relaxation` takes the values of its `parent`."""
    times, request = relaxation.times, relaxation.chains.visit_request
    visit, period = spread(times.first[request], times.first[request] + np.diff(times.visit_stays))
    stay = coarse.visit_stays[visit] + parent[period] - coarse.first[request[visit]]
    finer.multipliers.visit[:] = point.multipliers.visit[:, stay]
    finer.multipliers.load[:] = point.multipliers.load[..., parent]
    network_rows = point.multipliers.network_rows.reshape(-1, len(coarse.hours))[:, parent].ravel()
    finer.multipliers.network_rows[: len(network_rows)] = network_rows  # later rows are new
    finer.averages.accepted[:] = point.averages.accepted
    finer.averages.placed[:] = point.averages.placed
    finer.averages.load[:] = point.averages.load[..., parent]
    finer.averages.features[:] = point.averages.features[..., parent]
    finer.charges.visit[:] = point.charges.visit
