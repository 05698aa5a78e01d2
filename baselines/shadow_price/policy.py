"""Shadow price: the whole chain at the least cost plus congestion prices, unless rejecting is cheaper."""

from sfcenv.baselines.common.beam_search import beam_search, new_beam
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.sandbox import Sandbox, chain_cost, is_complete, position, request_of, take_back
from sfcenv.baselines.common.ties import is_less
from sfcenv.baselines.common.whole_chains import WholeChainPolicy
from sfcenv.baselines.shadow_price.congestion import (
    DEMAND,
    Congestion,
    Weights,
    note_request,
    price_routes,
    price_steps,
)
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Record
from sfcenv.scenario import Infrastructure

_BEAM_WIDTH = 12

_search = beam_search(price_steps, price_routes)


@compiled(pasted=True)
def _place(sandbox: Sandbox, congestion: Congestion, demand: Record) -> None:
    start, spent = position(sandbox), chain_cost(sandbox)
    value = spent + _search(sandbox, congestion.beam, congestion, demand)
    if is_complete(sandbox):
        note_request(sandbox, demand)
    if is_less(request_of(sandbox).rejection_penalty, value):
        take_back(sandbox, start)


class ShadowPrice(WholeChainPolicy):
    kernel = kernel_of(_place, "the policy shadow-price")
    memory = DEMAND

    def __init__(self, weights: Weights = Weights()) -> None:  # noqa: B008 (immutable)
        self._weights = weights

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> Congestion:
        queues = sum(server.speed_rps is not None for server in infrastructure.servers)
        return Congestion(new_beam(infrastructure, sandbox, _BEAM_WIDTH, tie=0.0), queues)

    def _prepare_rows(self, count: int, length: int) -> None:
        is_due = bool(self._new_episodes) or self._rows.plans.shape != (count, length)
        super()._prepare_rows(count, length)
        if is_due:
            for name, values in self._weights._asdict().items():
                self._rows.memory["weights"][name] = values
