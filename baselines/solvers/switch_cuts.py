"""The true price of measured switches, which the model learns one set of sub-chains at a time."""

from itertools import product

import numpy as np

from sfcenv.baselines.common.arrays import Floats, Indices
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.switches import MeasuredTable

_ROUNDING = 1e-12


class SwitchCuts:
    """For a set that it has seen, a variable charges what the model's lower estimate leaves out.

    The variable is 1 when a server holds exactly that set in that period, so no plan is ever overcharged.
    """

    def __init__(self, model: IntegerModel) -> None:
        self._model = model
        self._seen: set[tuple[MeasuredTable, int, bytes]] = set()

    def sharpen(self, solution: Floats) -> bool:
        """Make the switching cost of `solution` exact. False if it was already."""
        model, is_sharper = self._model, False
        periods, request = model.demand.periods, model.sub_chains.request
        for (server, table), period in product(
            model.tables.switches.tables.items(), range(len(periods.hours))
        ):
            running = np.flatnonzero((periods.first[request] <= period) & (period < periods.stop[request]))
            held = running[solution[model.sub_chain[running, server]] > 0]
            if len(held) and (table, period, held.tobytes()) not in self._seen:
                self._seen.add((table, period, held.tobytes()))
                is_sharper |= self._charge(table, period, running, held)
        return is_sharper

    def _charge(self, table: MeasuredTable, period: int, running: Indices, held: Indices) -> bool:
        """On every server with this table, or the next solution would only move the set."""
        model, runs = self._model, self._model.sub_chains
        servers = np.array([server for server, own in model.tables.switches.tables.items() if own is table])
        cores = table.cores(runs.last[held] - runs.first[held] + 1, model.demand.mpps[runs.request[held]])
        left_out = cores * (1 - _ROUNDING) - runs.switching_cores[held, servers[0]].sum()
        cost = left_out * model.prices.switching_core[servers] * model.demand.periods.hours[period]
        if cost.max() <= 0:
            return False
        rows = model.program.at_most(servers.shape, len(held) - 1)
        signs = np.where(np.isin(running, held), 1, -1)[:, None]
        model.program.add(rows, signs, model.sub_chain[running[:, None], servers])
        model.program.add(rows, -1, model.program.variables(servers.shape, cost=cost))
        return True
