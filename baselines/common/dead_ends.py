"""Keeping a search off the servers that the `apart` rule of a later visit cannot do without.

The mask would show such a dead end only at that visit. By then a beam has dropped the other prefixes, and
backtracking has every choice in between to try. If k later visits must be apart from the next one and from
each other, and have only k servers among them, the next visit can have none of these (Hall's condition).
This never rules out a way to finish the chain, but it does not find every dead end.
"""

import numpy as np

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled, kernel, subroutine
from sfcenv.engine.next_visit import current_request
from sfcenv.engine.records import NO_RESOURCES, Tables
from sfcenv.engine.rules import are_apart, avoided, has_bit, is_barred
from sfcenv.engine.state import State
from sfcenv.scenario.schema import TOLERANCE


@subroutine
def _may_take(tables: Tables, state: State, visit: int, server: int) -> bool:
    """Errs only on the hopeful side."""
    request = current_request(state)
    vnf, has_room = state.visit_types[request.first_visit + visit], True
    for resource in range(len(state.free)):
        has_room &= tables.demand[vnf, resource] <= one(state.free[resource], server).amount + TOLERANCE
    has_room |= request.bandwidth_mbps <= one(state.pools[vnf], server).most_residual_mbps + TOLERANCE
    return (
        has_room and one(tables.hosting[vnf], server).is_allowed > 0 and not is_barred(state, visit, server)
    )


@compiled
def _is_confined(tables: Tables, state: State, visit: int, other: int) -> bool:
    """Whether a visit has only servers that the other has too."""
    for server in range(tables.settings[0].servers):
        if _may_take(tables, state, visit, server) and not _may_take(tables, state, other, server):
            return False
    return True


@compiled
def _has_none_to_spare(tables: Tables, state: State, visit: int, first: int, stop: int) -> bool:
    """Whether the visits from `first` to before `stop` need all the servers that this one of them has."""
    spare = 0
    for server in range(tables.settings[0].servers):
        spare += _may_take(tables, state, visit, server)
        if spare > stop - first:
            return False
    rivals = avoided(state, first - 1)
    for rival in range(first, stop):
        if has_bit(rivals, rival) and _is_confined(tables, state, rival, visit):
            rivals, spare = rivals & avoided(state, rival), spare - 1
    return spare <= 0


@kernel("the policies' look at later visits' rules", packages=["sfcenv.baselines.common"])
def rule_out_dead_ends(tables: Tables, state: State) -> None:
    """Mask more of the evaluated candidates of a visit that has a rule."""
    position, length = int(np.int64(state.cursor[0].position)), int(np.int64(current_request(state).length))
    for later in range(position + 1, length):
        if are_apart(state, position, later) and _has_none_to_spare(
            tables, state, later, position + 1, length
        ):
            for server in range(tables.settings[0].servers):
                if _may_take(tables, state, later, server):
                    one(state.candidates, server).verdict = NO_RESOURCES
