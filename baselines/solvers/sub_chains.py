"""Every run of consecutive visits that could share a server, and what it would ask of each."""

import numpy as np

from sfcenv.baselines.common.arrays import CPU, Flags, Floats, lenient, spread
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.limits import MAX_MAGNITUDE
from sfcenv.scenario.schema import TOLERANCE


class SubChains:
    """Shapes are in G sub-chains, ordered by first visit and then by length, and S servers."""

    def __init__(self, tables: SolverTables, residual: Residual, demand: Demand) -> None:
        self._tables, self._residual, self._demand = tables, residual, demand
        visits = np.arange(len(demand.visit_type))
        self.first, self.last = spread(visits, demand.stop_visit[demand.visit_request])  # (G,) visits
        self.request = demand.visit_request[self.first]  # (G,)
        self.goes_on: Flags = self.last + 1 < demand.stop_visit[self.request]  # (G,): the chain does
        self._length = length = self.last - self.first + 1

        self.switching_cores = tables.switches.sub_chain_cores(length, demand.mpps[self.request])  # (G, S)
        for server, cores in residual.sub_chain_cores.items():
            self.switching_cores[:, server] = cores[length - 1]
        load_rps = (length * demand.rps[self.request])[:, None]
        spare_rps = np.maximum(residual.speed_rps - load_rps, TOLERANCE)
        self.queueing_ms = length[:, None] * 1000 / spare_rps  # (G, S)
        bearable_rps = self._bearable_rps()  # (G, S)
        self.fits: Flags = self._fits_alone() & (load_rps <= bearable_rps)  # (G, S)
        self.fits[self._has_visits_apart()] = False
        self.most_rps: Floats = np.where(self.fits, bearable_rps, 0).max(axis=0)  # (S,)

    def _has_visits_apart(self) -> Flags:
        """(G,): whether the last visit must avoid another, here or in a shorter one with the same start."""
        start = self.first - self._demand.first_visit[self.request]
        so_far = np.cumsum(self._demand.earlier_apart[self.last] >> start > 0)
        has_some: Flags = so_far > so_far[np.arange(len(so_far)) + 1 - self._length]
        return has_some

    def _bearable_rps(self) -> Floats:
        """The most load that the server can take on while the sub-chain is there, and its chain on time."""
        demand, residual, request = self._demand, self._residual, self.request
        least_wait_ms = 1000 / np.maximum(residual.speed_rps.max() - demand.rps[request], TOLERANCE)
        left_ms = lenient(demand.slack_ms)[request] - (demand.length[request] - self._length) * least_wait_ms
        moves = (self.first > demand.first_visit[request]).astype(float) + self.goes_on
        move_ms = np.minimum(self._tables.nearest_other_ms, MAX_MAGNITUDE)
        travel_ms = np.outer(moves * demand.directions[request], move_ms)
        wait_ms = (left_ms[:, None] - travel_ms) / self._length[:, None]
        spare_rps = np.maximum(1000 / np.maximum(wait_ms, 1e-100) * (1 - 1e-9), TOLERANCE)
        bearable: Floats = np.minimum(residual.speed_rps - spare_rps, lenient(residual.load_rps))
        return bearable

    def _fits_alone(self) -> Flags:
        """Whether the instances that the sub-chain cannot do without fit the server."""
        demand, tables, residual = self._demand, self._tables, self._residual
        may_share = demand.repeats_type() & tables.is_shared[demand.visit_type]
        needs_instance = (residual.seats[demand.visit_type] == 0) & ~may_share[:, None]  # (V, S)

        def total(per_visit: Floats) -> Floats:
            running = np.cumsum(needs_instance * per_visit[:, None], axis=0)
            running = np.vstack([np.zeros(tables.server_count), running])
            sums: Floats = running[self.last + 1] - running[self.first]
            return sums - 1e-13 * running[-1:]  # the running sum's rounding

        fits: Flags = total(np.ones(len(may_share))) <= residual.server_instances
        for resource, needs in enumerate(tables.needs[demand.visit_type].T):
            used = total(needs) + (resource == CPU) * self.switching_cores
            fits &= used <= lenient(residual.resources[:, resource])
        return fits
