"""Viterbi: the cheapest whole chain, by dynamic programming over a stage for each visit.

The heuristic of Bari, Chowdhury, Ahmed and Boutaba, "On Orchestrating Virtual Network Functions", CNSM 2015.
Each stage has a node for every server that may take the visit, and keeps the cheapest way to reach it.
"""

from typing import Any

from sfcenv.baselines.common.beam_search import Beam, beam_search, new_beam
from sfcenv.baselines.common.fallbacks import NARROWED
from sfcenv.baselines.common.rows import kernel_of
from sfcenv.baselines.common.sandbox import Sandbox, position, reject_above_the_penalty
from sfcenv.baselines.common.whole_chains import WholeChainPolicy
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Array, Record
from sfcenv.scenario import Infrastructure
from sfcenv.validation import checked_count


@compiled
def _no_step_prices(sandbox: Sandbox, pricing: Any, memory: Record, step_prices: Array) -> None:
    step_prices[:] = 0


@compiled
def _no_route_price(sandbox: Sandbox, pricing: Any, memory: Record) -> float:
    return 0.0


_search = beam_search(_no_step_prices, _no_route_price)


@compiled(pasted=True)
def _place(sandbox: Sandbox, beam: Beam, memory: Record) -> None:
    start = position(sandbox)
    _search(sandbox, beam, beam.prices, memory)
    sandbox.fallbacks[NARROWED] += beam.was_narrowed[0]
    reject_above_the_penalty(sandbox, start)


class Viterbi(WholeChainPolicy):
    """A stage keeps at most `width` servers, which bounds the time on a large network."""

    kernel = kernel_of(_place, "the policy viterbi")

    def __init__(self, width: int = 128) -> None:
        self._width = checked_count(width, "width")

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> Beam:
        return new_beam(infrastructure, sandbox, self._width)
