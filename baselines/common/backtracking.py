"""Placing a chain visit by visit, and going back at a dead end."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sfcenv.baselines.common.estimates import begin_estimates, estimate
from sfcenv.baselines.common.fallbacks import GAVE_UP, MOST_STEPS
from sfcenv.baselines.common.matching.workspace import Matching
from sfcenv.baselines.common.sandbox import (
    Sandbox,
    is_allowed,
    is_complete,
    place,
    position,
    request_of,
    server_count,
    take_back,
)
from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import NONE, Array


class Backtracking(NamedTuple):
    matching: Matching  # for the policy's first try, and for the estimates that show a search to be hopeless
    guide: Any  # what the policy's choice of a server reads
    untried: Array  # (longest chain, servers): the allowed servers that a visit has not yet been given
    visits: Array  # 0, 1, 2, ...


def new_backtracking(matching: Matching, guide: Any) -> Backtracking:
    untried = np.zeros(matching.bounds.shape, bool)
    return Backtracking(matching, guide, untried, np.arange(len(untried), dtype=np.uint16))


@compiled
def _is_hopeless(sandbox: Sandbox, search: Backtracking) -> bool:
    """Whether some visit fits nowhere, whatever comes before it."""
    estimates = search.matching.estimates
    begin_estimates(estimates)
    for visit in range(request_of(sandbox).length - position(sandbox)):
        estimate(sandbox, estimates, search.visits[visit : visit + 1])
        if not estimates.fits.any():
            return True
    return False


def backtracking(
    choose: Callable[[Sandbox, Any, Array], int],
) -> Callable[[Sandbox, Backtracking], None]:
    """A search that gives each visit left the first of its choices from which the chain can be finished.

    `choose(sandbox, guide, untried)` picks one of the flagged servers for the next visit, or NONE.
    """

    @compiled(pasted=True)
    def backtrack(sandbox: Sandbox, search: Backtracking) -> None:
        untried, start, steps, is_new = search.untried, position(sandbox), 0, True
        is_over = is_complete(sandbox) or _is_hopeless(sandbox, search)
        while not is_over and steps < MOST_STEPS:
            visit = position(sandbox)
            if is_new:
                for server in range(server_count(sandbox)):
                    untried[visit, server] = is_allowed(sandbox, server)
            server = choose(sandbox, search.guide, untried[visit])
            is_new = server != NONE
            if is_new:
                untried[visit, server], steps = False, steps + 1
                place(sandbox, server)
                is_over = is_complete(sandbox)
            else:
                take_back(sandbox, max(visit - 1, start))
                is_over = visit == start
        sandbox.fallbacks[GAVE_UP] += not is_over

    return backtrack
