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
def has_bit(word: np.uint64, index: int) -> bool:
    """`index` may count from the start of an earlier word."""
    return bool(word >> np.uint64(index % WORD_BITS) & np.uint64(1))


@compiled
def has_rule(state: State, visit: int) -> bool:
    """Call the functions below only if some visit of the chain has one."""
    bits = np.uint64(0)
    for word in range(state.visit_rules.shape[1]):
        bits |= _word(state, visit, word)
    return bool(bits)


@compiled
def avoided(state: State, visit: int) -> np.uint64:
    """A bit for each visit from which it must be apart."""
    return _word(state, visit, 0)


@compiled
def are_apart(state: State, visit: int, other: int) -> bool:
    return has_bit(avoided(state, visit), other)


@compiled
def avoids_unplaced(state: State, visit: int) -> bool:
    """Whether it must be apart from a visit that is still to be placed."""
    return bool(avoided(state, visit) >> np.uint64(state.cursor[0].position))


@compiled
def is_barred(state: State, visit: int, server: int) -> bool:
    """By its `allowed_servers`, or by a visit that is placed there."""
    if one(state.servers, server).own_visits > 0:
        for placed in range(state.cursor[0].position):
            if state.steps[placed + 1].server == server and are_apart(state, visit, placed):
                return True
    return has_bit(_word(state, visit, 1 + server // WORD_BITS), server)
