"""Constraint 5: every running chain meets its delay budget, whatever arrives after it."""

import math
from heapq import heappop, heappush
from itertools import count

from sfcenv.checker.chains import Chain
from sfcenv.checker.gauge import ceiling
from sfcenv.checker.occupancy import ServerUse
from sfcenv.checker.violation import PlanViolation


class DelayWatch:
    """Looks at a running chain again only when it may have become late.

    A chain's slack is dealt out evenly to its visits. While no queue has grown by more than that share, the
    chain is on time. Each server therefore holds alarms, set to the sojourn at which a share is used up.
    """

    def __init__(self, servers: list[ServerUse]) -> None:
        self._servers = servers
        self._alarms: list[list[tuple[float, int, Chain]]] = [[] for _ in servers]  # heaps
        self._tickets = count()
        self._latest_tickets: dict[int, int] = {}  # by request; an alarm with another ticket is void

    def admit(self, chain: Chain) -> float:
        """Check a chain whose load is on its servers, and those that it slows. Return its delay."""
        delay_ms = self._examine(chain)
        for server in set(chain.placement.servers):
            alarms, sojourn_ms = self._alarms[server], self._servers[server].sojourn_ms()
            while alarms and alarms[0][0] < sojourn_ms:
                _, ticket, slowed = heappop(alarms)
                if self._latest_tickets.get(slowed.number) == ticket:
                    self._examine(slowed)
        return delay_ms

    def release(self, chain: Chain) -> None:
        self._latest_tickets.pop(chain.number, None)

    def _examine(self, chain: Chain) -> float:
        servers, budget_ms = chain.placement.servers, chain.request.delay_budget_ms
        sojourns_ms = [self._servers[server].sojourn_ms() for server in servers]
        queueing_ms = sum(sojourns_ms)
        slack_ms = ceiling(budget_ms) - chain.fixed_delay_ms - queueing_ms
        if slack_ms < 0:
            raise PlanViolation(
                "delay",
                f"the chain of request {chain.number} takes {chain.fixed_delay_ms:.12g} ms fixed and "
                f"{queueing_ms:.12g} ms queueing, over its budget of {budget_ms:.12g} ms",
            )
        if queueing_ms > 0 and slack_ms < math.inf:
            ticket = self._latest_tickets[chain.number] = next(self._tickets)
            for server, sojourn_ms in dict(zip(servers, sojourns_ms, strict=True)).items():
                heappush(self._alarms[server], (sojourn_ms + slack_ms / len(servers), ticket, chain))
        return chain.fixed_delay_ms + queueing_ms
