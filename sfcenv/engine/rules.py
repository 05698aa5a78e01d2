"""The current request's placement rules, in the bits that `scenario.rules` describes.

A `visit` is a position in the current chain. Until an episode brings a rule, every rule has 0 words.
"""

import numpy as np

from sfcenv.engine.blocks import one
from sfcenv.engine.compiling import compiled
from sfcenv.engine.next_visit import current_request
from sfcenv.engine.state import State
from sfcenv.scenario.rules import WORD_BITS


@compiled
def _word(state: State, visit: int, word: int) -> np.uint64:
    return np.uint64(state.visit_rules[current_request(state).first_visit + visit, word])


@compiled
def _has_bit(state: State, visit: int, bit: int) -> bool:
    return bool(_word(state, visit, bit // WORD_BITS) >> np.uint64(bit % WORD_BITS) & np.uint64(1))


@compiled
def has_rule(state: State, visit: int) -> bool:
    """The functions below are only for a visit that has one."""
    bits = np.uint64(0)
    for word in range(state.visit_rules.shape[1]):
        bits |= _word(state, visit, word)
    return bool(bits)


@compiled
def are_apart(state: State, visit: int, other: int) -> bool:
    return _has_bit(state, visit, other)


@compiled
def avoids_unplaced(state: State, visit: int) -> bool:
    """Whether it must be apart from a visit that is still to be placed."""
    return bool(_word(state, visit, 0) >> np.uint64(state.cursor[0].position))


@compiled
def is_barred(state: State, visit: int, server: int) -> bool:
    """By its `allowed_servers`, or by a visit that is placed there."""
    if one(state.servers, server).own_visits > 0:
        for placed in range(state.cursor[0].position):
            if state.steps[placed + 1].server == server and are_apart(state, visit, placed):
                return True
    return _has_bit(state, visit, WORD_BITS + server)
