"""The only way into the compiled iteration. It checks what it is given, and makes its own point."""

import numpy as np

from sfcenv.baselines.common.arrays import Floats
from sfcenv.baselines.solvers.doors import (
    LARGEST,
    require,
    require_indices,
    require_parts,
    require_shapes,
    require_within,
)
from sfcenv.baselines.solvers.lagrangian.compiled.iteration import ITERATE
from sfcenv.baselines.solvers.lagrangian.compiled.layout import NO_FEATURE, SWITCHING, Relaxation, Step
from sfcenv.baselines.solvers.lagrangian.points import origin


class Iterations:
    """A relaxation, and the point that its iterations have reached. That begins at the origin."""

    def __init__(self, relaxation: Relaxation, load_scale: Floats) -> None:
        _check_choices(relaxation)
        _check_times(relaxation)
        _check_network_rows(relaxation)
        require(load_scale.shape == relaxation.servers.capacity.shape[:2], "a scale for each server and load")
        require_within(0, LARGEST, load_scale=load_scale)
        self.relaxation, self.point, self._load_scale = relaxation, origin(relaxation), load_scale

    def step(self, rise: float, lead: float, weight: float) -> float:
        """Returns the Lagrangian at the new prices. The arguments are those of `Step`."""
        require(0 <= rise <= LARGEST and 0 <= lead <= LARGEST, "a rise and a lead of 0 or more")
        require(0 <= weight <= 1, "a weight from 0 to 1")
        return ITERATE.call(self.relaxation, self.point, Step(rise, lead, weight, self._load_scale))


def _check_choices(relaxation: Relaxation) -> None:
    routes, chains, servers = relaxation.routes, relaxation.chains, relaxation.servers
    count, loads, features = servers.capacity.shape
    requests, visits, sub_chains = len(chains.penalty), len(chains.visit_request), len(chains.cost)
    require(min(requests, count, features) > 0 and loads >= -SWITCHING, "requests, servers and their loads")

    require_shapes(routes, ingress=(requests, count), egress=(requests, count))
    require_shapes(routes, between=(len(routes.between), count, count), table=(requests,), scale=(requests,))
    require_indices(len(routes.between), table=routes.table)

    require_shapes(chains, visits=(requests + 1,), sub_chains=(visits + 1,), visit_feature=(visits,))
    require_shapes(chains, cost=(sub_chains, count), switching_cores=(sub_chains, count))
    require_shapes(chains, load=(sub_chains, loads))
    require_parts(visits, 1, visits=chains.visits)
    require_parts(sub_chains, 1, sub_chains=chains.sub_chains)
    require_indices(requests, visit_request=chains.visit_request)
    to_the_end = chains.visits[chains.visit_request + 1] - np.arange(visits)
    require((np.diff(chains.sub_chains) == to_the_end).all(), "a sub-chain from each visit to each later one")
    require_within(NO_FEATURE, features - 1, visit_feature=chains.visit_feature)

    require_shapes(servers, first_pattern=(count,), stop_pattern=(count,), price=(count, features))
    require_shapes(servers, patterns=(len(servers.patterns), features))
    require_within(0, len(servers.patterns), first=servers.first_pattern, stop=servers.stop_pattern)


def _check_times(relaxation: Relaxation) -> None:
    times, chains = relaxation.times, relaxation.chains
    requests, visits = len(chains.penalty), len(chains.visit_request)
    require_shapes(times, first=(requests,), stays=(requests + 1,), visit_stays=(visits + 1,))
    require_parts(len(times.share), 1, stays=times.stays)
    stays = np.diff(times.stays)
    require_within(0, len(times.hours) - stays, first=times.first)
    visit_stays = np.append(0, stays[chains.visit_request].cumsum())
    require((times.visit_stays == visit_stays).all(), "as many stays for a visit as for its request")


def _check_network_rows(relaxation: Relaxation) -> None:
    rows, count = relaxation.network_rows, len(relaxation.network_rows.limit)
    require_shapes(rows, period=(count,), feature=(count,), sign=(count,), terms=(count + 1,))
    require_shapes(rows, term_size=rows.term_request.shape)
    require_parts(len(rows.term_request), 0, terms=rows.terms)
    require_indices(len(relaxation.times.hours), period=rows.period)
    require_indices(relaxation.servers.capacity.shape[2], feature=rows.feature[rows.sign != 0])
    require_indices(len(relaxation.chains.penalty), term_request=rows.term_request)
