"""What a server can bear: which pieces of chains, under which load, and at what delay to each.

A piece is some visits of one request, as a bit mask. A pattern is one piece, perhaps empty, of each request.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sfcenv.baselines.common.arrays import Floats, Indices
from sfcenv.baselines.solvers.batches.batch import UNLIMITED_MS, OfflineRequests, wait_ms
from sfcenv.baselines.solvers.batches.kernels.pricing import PricingProblem
from sfcenv.baselines.solvers.program import TooLargeError

MOST_TICKS = 64
"""Loads are counted in ticks, and rounded down."""

_MOST_KINDS = 32
_LIKE_WAITS = 0.02
"""Loads make one level while a whole chain's waits under them differ by less than this share of its slack."""


class Level(NamedTuple):
    """A range of loads, all taken to queue as briefly as the lowest."""

    capacity: int
    wait_ms: float
    delay_ms: Floats  # (R, pieces): its queueing and half of the links to and from it; infinite if too late


class Kind(NamedTuple):
    """Servers that are alike here."""

    count_: int
    server: PricingProblem
    active_price: float
    levels: list[Level]


def server_kinds(batch: OfflineRequests) -> list[Kind]:
    pieces = _Pieces(batch)
    twins: defaultdict[bytes, list[int]] = defaultdict(list)
    traits = np.vstack([batch.group_price, batch.active_price, batch.speed_rps, pieces.nearest_ms])
    for server in range(batch.server_count):
        twins[traits[:, server].tobytes()].append(server)
    if len(twins) > _MOST_KINDS:
        raise TooLargeError
    return [pieces.kind(np.array(servers)) for servers in twins.values()]


class _Pieces:
    def __init__(self, batch: OfflineRequests) -> None:
        self._batch, demand = batch, batch.demand
        self._to_others_ms = batch.to_others_ms
        self.nearest_ms = self._to_others_ms.min(axis=1)
        longest = demand.length.max()
        self._has = np.arange(1 << longest)[:, None] >> np.arange(longest) & 1  # (pieces, visits)
        self._size = self._has.sum(axis=1)
        self._exists = np.arange(1 << longest) < 1 << demand.length[:, None]  # (R, pieces)
        is_leg = np.arange(1, longest) < demand.length[:, None]
        self._crossings = demand.directions[:, None] * (is_leg @ np.abs(np.diff(self._has)).T)  # (R, pieces)

    def kind(self, servers: Indices) -> Kind:
        batch, demand, one = self._batch, self._batch.demand, servers[0]
        price = batch.group_price[:, one]
        barred = np.isinf(price[batch.group]) << batch.position
        is_allowed = np.arange(len(self._size)) & np.add.reduceat(barred, demand.first_visit)[:, None] == 0
        left_ms = np.where(self._exists & is_allowed, batch.slack_ms[:, None] - self._rest_ms(servers), -1)
        links_ms = self._crossings * self.nearest_ms[one] / 2
        tick_rps, ticks = _ticks(demand.rps, demand.length, batch.speed_rps[one])
        levels = [
            Level(
                capacity, wait, np.where(self._size * wait <= left_ms, self._size * wait + links_ms, np.inf)
            )
            for capacity, wait in self._levels(batch.speed_rps[one], tick_rps, ticks, left_ms)
        ]
        server = PricingProblem(
            demand.first_visit, demand.length, ticks, batch.group, np.nan_to_num(price, posinf=0)
        )
        return Kind(len(servers), server, float(batch.active_price[one]), levels)

    def _rest_ms(self, servers: Indices) -> Floats:
        """(R, pieces): the least delay of a chain outside the queue of its piece on one of `servers`."""
        batch, demand = self._batch, self._batch.demand
        to_others_ms = self._to_others_ms[servers]
        others = np.maximum(demand.length[:, None] - self._size, 0)  # (R, pieces) visits
        queueing_ms = others[..., None] * wait_ms(batch.speed_rps, (others * demand.rps[:, None])[..., None])
        on_one_ms = (self._crossings[..., None] * to_others_ms.min(axis=0) + queueing_ms).min(axis=2)
        # On several, the chain moves between two of them, or from here to one that is not the nearest.
        nearest_ms, second_ms = np.sort(np.pad(to_others_ms, ((0, 0), (0, 1)), "maximum"))[:, :2].min(axis=0)
        detour_ms = min(self.nearest_ms.min(), second_ms - nearest_ms)
        on_several_ms = self._crossings * nearest_ms + demand.directions[:, None] * detour_ms
        on_several_ms += others * wait_ms(batch.speed_rps.max(), demand.rps[:, None])
        rest_ms: Floats = np.where(others > 1, np.minimum(on_one_ms, on_several_ms), on_one_ms)
        return rest_ms

    def _levels(
        self, speed_rps: float, tick_rps: float, ticks: Indices, left_ms: Floats
    ) -> Iterator[tuple[int, float]]:
        """The capacity and the wait of each. A level also ends where a piece would be late."""
        batch = self._batch
        most_ticks = min(int(ticks @ batch.demand.length), MOST_TICKS)
        waits_ms = wait_ms(speed_rps, tick_rps * np.arange(most_ticks + 1, dtype=np.float64))
        borne = (self._size[1:] * waits_ms[:, None, None] <= left_ms[:, 1:]).sum(axis=(1, 2))
        step_ms = _LIKE_WAITS * np.min(
            batch.slack_ms / batch.demand.length, where=batch.slack_ms > 0, initial=UNLIMITED_MS
        )
        lowest = ticks.min()
        for load in range(lowest, np.count_nonzero(borne)):
            is_last = load + 1 == len(borne) or borne[load + 1] < borne[load]
            if is_last or waits_ms[load + 1] > waits_ms[lowest] + step_ms:
                yield load, float(waits_ms[lowest])
                lowest = load + 1


def _ticks(rps: Floats, length: Indices, speed_rps: float) -> tuple[float, Indices]:
    """The rate of a tick, and each request's ticks. Rates that are multiples of the least lose nothing."""
    least_rps = np.min(rps, where=rps > 0, initial=math.inf)
    if math.isinf(speed_rps) or math.isinf(least_rps):
        return 0, np.zeros(len(rps), np.intp)
    tick_rps = min(speed_rps, float(rps @ length)) / MOST_TICKS
    if least_rps >= tick_rps:
        tick_rps = least_rps if (rps % least_rps == 0).all() else least_rps / (least_rps // tick_rps)
    ticks = np.minimum(rps / tick_rps * (1 + 1e-14), MOST_TICKS + 1).astype(np.intp)
    return float(tick_rps * (1 - 1e-13)), ticks
