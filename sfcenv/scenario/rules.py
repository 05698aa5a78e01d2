"""Placement rules as bits, and the way to and from a request's `apart` and `allowed_servers`.

A visit's rule is a line of 64-bit words, in which a set bit forbids something. Bit v of the first word says
that the visit may not share a server with visit v of its chain, which has the mirrored bit. Bit s % 64 of
word 1 + s // 64 bars server s. So zeros are no rule, and a line means the same wherever it is copied.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfcenv.errors import InputError
from sfcenv.scenario.schema import Request

Rules = NDArray[np.uint64]

NO_RULES: Rules = np.zeros((0, 0), np.uint64)
WORD_BITS = 64


def rule_words(server_count: int) -> int:
    return 1 + -(-server_count // WORD_BITS)


def as_words(rules: Sequence[int], server_count: int) -> Rules:
    """(rules, words), from one long number for each rule."""
    words = rule_words(server_count)
    content = b"".join(rule.to_bytes(8 * words, "little") for rule in rules)
    return np.frombuffer(content, "<u8").reshape(-1, words).astype(np.uint64)


def only_on(servers: Iterable[int], server_count: int) -> int:
    """The rule that bars every other server."""
    return ((1 << server_count) - 1 & ~_bits(servers)) << WORD_BITS


def rules_of(request: Request, server_count: int) -> list[int]:
    """The rule of each visit."""
    rules = [0] * len(request.chain)
    for visits in request.apart:
        for visit in visits:
            rules[visit] |= _bits(visits) - (1 << visit)
    for visit, servers in enumerate(request.allowed_servers or ()):
        if servers and max(servers) >= server_count:
            cause = f"there is no server {max(servers)}; they run from 0 to {server_count - 1}"
            raise InputError(cause, ("allowed_servers", visit))
        if servers is not None:
            rules[visit] |= only_on(servers, server_count)
    return rules


def rule_fields(rules: Rules, server_count: int) -> dict[str, Any]:
    """The fields of a request that say what the `rules` of its visits do."""
    barred = np.unpackbits(rules[:, 1:].astype("<u8").view(np.uint8), 1, server_count, "little")
    allowed = tuple(tuple(np.flatnonzero(line == 0).tolist()) if line.any() else None for line in barred)
    return {"apart": _lists(rules[:, 0].tolist()), "allowed_servers": allowed if barred.any() else None}


def _lists(avoided: list[int]) -> tuple[tuple[int, ...], ...]:
    """Lists that keep the same pairs of visits apart, each made as long as it can be."""
    lists, unlisted = [], list(avoided)
    for visit in range(len(avoided)):
        while unlisted[visit]:
            members = [visit]
            for other in range(visit + 1, len(avoided)):
                if unlisted[visit] >> other & 1 and all(avoided[other] >> member & 1 for member in members):
                    members.append(other)
            for member in members:
                unlisted[member] &= ~_bits(members)
            lists.append(tuple(members))
    return tuple(lists)


def _bits(positions: Iterable[int]) -> int:
    return sum(1 << position for position in set(positions))
