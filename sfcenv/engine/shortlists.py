"""Picking out the few servers or arcs that need a closer look, without a branch in the loop over all."""

import numpy as np

from sfcenv.engine.compiling import compiled
from sfcenv.engine.lanes import WIDTH, Flags, as_bits, lowest_bit
from sfcenv.engine.records import Array, Shortlist


@compiled
def note(shortlist: Shortlist, count: int, block: int, flags: Flags) -> int:
    """Note the flagged lanes of a block, after `count` other blocks. Return the new count."""
    bits: int = as_bits(flags)
    shortlist.groups[np.uint64(count)] = block << WIDTH | bits
    return count + (bits != 0)


@compiled(pasted=True)
def noted(shortlist: Shortlist, count: int) -> Array:
    """The indices of the flagged lanes, in order."""
    picked = 0
    for index in range(count):
        block, bits = divmod(np.int64(shortlist.groups[index]), 1 << WIDTH)
        while bits:
            shortlist.picked[np.uint64(picked)] = block * WIDTH + lowest_bit(int(bits))
            picked += 1
            bits &= bits - 1
    return shortlist.picked[:picked]
