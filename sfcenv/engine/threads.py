"""Several threads on one step of a batch.

Each thread works through a share of the rows, and then helps with the others' shares. So the caller never
waits for a helper that is slow to wake, and a step is whole even if none wakes at all.
"""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from sfcenv.engine.compiling import compiled, intrinsic
from sfcenv.engine.llvm import arrays as llvm
from sfcenv.engine.records import Array

_MOST_LOOKS = 20_000
"""A helper's last rows are mostly done in less time than it takes to sleep and wake."""

UNDONE, OUTGROWN, _FIRST_SHARE = range(3)


class Shares(NamedTuple):
    counters: Array  # the rows that are UNDONE, those that are OUTGROWN, and then each share's next row
    stops: Array  # (threads,) where each share ends


def shared_out(start: int, stop: int, threads: int) -> Shares:
    bounds = [start + (stop - start) * thread // threads for thread in range(threads + 1)]
    return Shares(np.array([stop - start, 0, *bounds[:-1]], np.int64), np.array(bounds[1:], np.int64))


@intrinsic(llvm.add_atomically)
def add_atomically(counters: Array, index: int, amount: int) -> int:
    """Return the counter's old value. Who reads the new one sees all that this thread wrote before."""
    counters[index] += amount  # interpreted, a batch has one thread
    return int(counters[index] - amount)


@compiled
def claim(shares: Shares, thread: int, count: int) -> tuple[int, int]:
    """The start and stop of up to `count` rows that no other thread will get."""
    for turn in range(len(shares.stops)):
        share = (thread + turn) % len(shares.stops)
        if shares.counters[_FIRST_SHARE + share] < shares.stops[share]:
            first = add_atomically(shares.counters, _FIRST_SHARE + share, count)
            if 0 <= first < shares.stops[share]:  # the 0 tells the compiler that no row counts from the end
                return first, min(first + count, shares.stops[share])
    return 0, 0


@compiled
def all_finish_soon(shares: Shares) -> bool:
    looks = 0
    while add_atomically(shares.counters, UNDONE, 0) > 0 and looks < _MOST_LOOKS:
        looks += 1
    return looks < _MOST_LOOKS


Job = tuple[Callable[..., object], tuple[Any, ...]]
_inboxes: dict[int, SimpleQueue[Job]] = {}


def hand_to_helper(helper: int, function: Callable[..., object], arguments: tuple[Any, ...]) -> None:
    """Have a helper thread make a call, unless it has not yet taken up the last one."""
    if helper not in _inboxes:
        inbox = _inboxes[helper] = SimpleQueue()
        threading.Thread(target=_serve, args=(inbox,), name=f"sfcenv-{helper}", daemon=True).start()
    if _inboxes[helper].empty():
        _inboxes[helper].put((function, arguments))


def _serve(inbox: SimpleQueue[Job]) -> None:
    while True:
        function, arguments = inbox.get()
        function(*arguments)
        del arguments  # or a closed batch would stay in memory


# Threads do not survive a fork, so a child must start its own.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_inboxes.clear)
