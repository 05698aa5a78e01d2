"""The nodes that a search has reached, nearest first.

Where links are alike, nearly every new entry is the nearest or the furthest, and joins an end of a sorted
line. A heap takes the rest.
"""

from sfcenv.engine.compiling import compiled
from sfcenv.engine.records import Array, Frontier, Record
from sfcenv.scenario.schema import TOLERANCE


@compiled
def is_shorter(first: float, second: float, other_first: float, other_second: float) -> bool:
    return (first < other_first - TOLERANCE) | (
        (first <= other_first + TOLERANCE) & (second < other_second - TOLERANCE)
    )


@compiled
def is_nearer(entry: Record, other: Record) -> bool:
    return is_shorter(entry.first, entry.second, other.first, other.second)


@compiled
def clear(frontier: Frontier) -> None:
    ends = frontier.ends[0]
    ends.front = ends.back = len(frontier.heap)
    ends.heaped = 0


@compiled
def is_empty(frontier: Frontier) -> bool:
    ends = frontier.ends[0]
    empty: bool = ends.front == ends.back and ends.heaped == 0
    return empty


@compiled
def _open_hole(heap: Array, hole: int, first: float, second: float) -> int:
    while hole > 0 and is_shorter(first, second, heap[(hole - 1) >> 1].first, heap[(hole - 1) >> 1].second):
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    return hole


@compiled
def _drop_top(heap: Array, last: int) -> None:
    hole, child = 0, 1
    while child < last:
        child += (child + 1 < last) & is_nearer(heap[child + 1], heap[child])
        if not is_nearer(heap[child], heap[last]):
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[last]


@compiled
def push(frontier: Frontier, node: int, first: float, second: float) -> None:
    """An entry that is as near as the nearest goes before it. A search pushes at most once for each arc."""
    ends, line = frontier.ends[0], frontier.line
    nearest, furthest = line[ends.front], line[ends.back - 1]
    if ends.front == ends.back or not is_shorter(nearest.first, nearest.second, first, second):
        ends.front -= 1
        entry = line[ends.front]
    elif not is_shorter(first, second, furthest.first, furthest.second):
        entry = line[ends.back]
        ends.back += 1
    else:
        entry = frontier.heap[_open_hole(frontier.heap, int(ends.heaped), first, second)]
        ends.heaped += 1
    entry.node, entry.first, entry.second = node, first, second


@compiled
def pop(frontier: Frontier) -> tuple[int, float, float]:
    """Take out the nearest node, with its length."""
    ends, top = frontier.ends[0], frontier.heap[0]
    lined = frontier.line[ends.front]
    if ends.heaped == 0 or (ends.front < ends.back and not is_nearer(top, lined)):
        ends.front += 1
        return lined.node, lined.first, lined.second
    nearest = top.node, top.first, top.second
    ends.heaped -= 1
    _drop_top(frontier.heap, int(ends.heaped))
    return nearest
