"""Replay a plan in time. Use only rises at an arrival, so that is where constraints are checked."""

import math
from collections.abc import Callable, Sequence
from heapq import heappop, heappush

from sfcenv.checker.chains import Chain, ChainBuilder
from sfcenv.checker.delays import DelayWatch
from sfcenv.checker.occupancy import Occupancy
from sfcenv.checker.violation import PlanViolation
from sfcenv.plan import Placement
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.schema import TOLERANCE


class Sweep:
    """`on_change` gets each chain and the hour, with 1 after its start and -1 after its end."""

    def __init__(
        self, infrastructure: Infrastructure, on_change: Callable[[Chain, float, int], None] = lambda *_: None
    ) -> None:
        self._on_change = on_change
        self.occupancy = Occupancy(infrastructure)
        self.chains: list[Chain] = []
        self.delays_ms: list[float | None] = []
        self._builder = ChainBuilder(infrastructure)
        self._watch = DelayWatch(self.occupancy.servers)
        self._departures: list[tuple[float, int, Chain]] = []

    def play(self, requests: Sequence[Request], placements: Sequence[Placement | None]) -> None:
        """Let every request arrive and every chain end."""
        if len(placements) != len(requests):
            raise PlanViolation(
                "placement",
                f"the episode has {len(requests)} requests, but the plan has {len(placements)} placements",
            )
        for number, (request, placement) in enumerate(zip(requests, placements, strict=True)):
            self._release_until(request.arrival_h)
            try:
                self.delays_ms.append(None if placement is None else self._admit(number, request, placement))
            except PlanViolation as fault:
                raise PlanViolation(fault.constraint, fault.detail, number, request.arrival_h) from None
        self._release_until(math.inf)

    def _admit(self, number: int, request: Request, placement: Placement) -> float:
        chain = self._builder.build(number, request, placement)
        self.occupancy.admit(chain)
        self._on_change(chain, request.arrival_h, 1)
        self.chains.append(chain)
        heappush(self._departures, (request.arrival_h + request.duration_h, number, chain))
        return self._watch.admit(chain)

    def _release_until(self, time_h: float) -> None:
        while self._departures and self._departures[0][0] <= time_h + TOLERANCE:
            end_h, _, chain = heappop(self._departures)
            self.occupancy.release(chain, end_h)
            self._watch.release(chain)
            self._on_change(chain, min(end_h, time_h), -1)  # so that time never runs backwards
