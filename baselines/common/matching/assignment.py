"""A minimum-weight matching of parts to servers, by shortest augmenting paths (Jonker and Volgenant, 1987).

SciPy's `linear_sum_assignment` finds the same matching, but compiled code cannot call it.
"""

from typing import NamedTuple

import numpy as np

from sfcenv.engine.compiling import compiled, subroutine
from sfcenv.engine.records import NONE, Array


class Assignment(NamedTuple):
    """The latest matching, and the working memory for it. Shapes are in L parts and S servers."""

    server_of: Array  # (L,)
    part_at: Array  # (S,) or NONE
    part_duals: Array  # (L,)
    server_duals: Array  # (S,)
    distances: Array  # (S,) along alternating paths, from the part that is being added
    reached_from: Array  # (S,) the last part on that path
    queue: Array  # (S,) the servers that are not yet reached, and then the others


def new_assignment(parts: int, servers: int) -> Assignment:
    integers = np.zeros((3, servers), np.int64)
    return Assignment(
        np.zeros(parts, np.int64), integers[0], np.zeros(parts), *np.zeros((2, servers)), *integers[1:]
    )


@compiled(pasted=True)
def _add_part(matching: Assignment, weights: Array, parts: Array, is_taken: Array, added: int) -> bool:
    """Dijkstra's search from a part to the nearest free server, and the change of partners along the way."""
    distances, queue, part_at = matching.distances, matching.queue, matching.part_at
    for server in range(len(queue)):
        distances[server], queue[server] = np.inf, len(queue) - 1 - server
    part, distance, server, unreached = added, 0.0, NONE, len(queue)
    while part != NONE:
        nearest, least = NONE, np.inf
        for index in range(unreached):
            server = queue[index]
            weight = np.inf if is_taken[server] else weights[parts[part], server]
            by_part = distance + weight - matching.part_duals[part] - matching.server_duals[server]
            if by_part < distances[server]:
                distances[server], matching.reached_from[server] = by_part, part
            if distances[server] < least or (distances[server] == least and part_at[server] == NONE):
                nearest, least = index, distances[server]
        if least == np.inf:
            return False
        server, distance, unreached = queue[nearest], least, unreached - 1
        queue[nearest], queue[unreached] = queue[unreached], server
        part = part_at[server]

    matching.part_duals[added] += distance
    for index in range(unreached + 1, len(queue)):
        slack = distance - distances[queue[index]]
        matching.server_duals[queue[index]] -= slack
        matching.part_duals[part_at[queue[index]]] += slack
    while part != added:
        part = part_at[server] = matching.reached_from[server]
        server, matching.server_of[part] = matching.server_of[part], server
    return True


@subroutine
def least_matching(matching: Assignment, weights: Array, parts: Array, is_taken: Array) -> float:
    """Match these rows of `weights` to servers that are not taken. The weight is infinite if none can."""
    for server in range(len(is_taken)):
        matching.part_at[server], matching.server_duals[server] = NONE, 0
    for part in range(len(parts)):
        matching.part_duals[part] = 0
        if not _add_part(matching, weights, parts, is_taken, part):
            return np.inf
    total = 0.0
    for part in range(len(parts)):
        total += weights[parts[part], matching.server_of[part]]
    return total
