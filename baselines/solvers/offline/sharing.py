"""A bound from how far instances can be shared, for budgets that are too loose for islands.

Each group of visits needs an instance, and more if no server bears its load. One instance of each, on its
cheapest servers, is the fullest sharing. If no such plan is on time, every plan costs a step more.
"""

import math
import time

import numpy as np

from sfcenv.baselines.solvers.offline.episode import UNLIMITED_MS, OfflineEpisode, wait_ms
from sfcenv.scenario.schema import TOLERANCE

_NODES_PER_SECOND = 50_000


def sharing_bound(episode: OfflineEpisode, enough: float, seconds: float, deadline: float) -> float:
    """Of the cost above the episode's fixed cost. It searches only if counting gives less than `enough`."""
    prices, one_rejection = episode.group_price, float(episode.penalty.min())
    least = prices.min(axis=1)
    bound = sum(
        _fewest_instances(episode, group) * price if price else 0 for group, price in enumerate(least)
    )
    if bound < one_rejection:
        dearer = np.where(prices > least[:, None], prices - least[:, None], np.inf)
        one_step_up = float(least.sum() + min(least.min(), dearer.min()))
        is_open = bound < min(one_step_up, enough * (1 - TOLERANCE))
        if is_open and not _FullestSharing(episode, seconds, deadline).may_be_on_time():
            bound = one_step_up
    return min(bound, one_rejection)


def _fewest_instances(episode: OfflineEpisode, group: int) -> float:
    """An instance serves no more visits than the lightest that its fastest server bears."""
    rates_rps = np.sort(episode.demand.rps[episode.demand.visit_request[episode.group == group]])
    fastest_rps = episode.speed_rps[np.isfinite(episode.group_price[group])].max(initial=0)
    most = int((wait_ms(fastest_rps, rates_rps.cumsum()) < UNLIMITED_MS).sum())
    return math.ceil(len(rates_rps) / most) if most else math.inf


class _FullestSharing:
    """A depth-first search for the server of each group."""

    def __init__(self, episode: OfflineEpisode, seconds: float, deadline: float) -> None:
        demand, prices = episode.demand, episode.group_price
        self._nodes_left, self._deadline = _NODES_PER_SECOND * seconds, deadline
        self._chains = [each.tolist() for each in np.split(episode.group, demand.first_visit[1:])]
        self._slacks_ms, self._directions = episode.slack_ms.tolist(), demand.directions.tolist()
        self._between_ms, self._spare_rps = episode.between_ms.tolist(), episode.speed_rps.tolist()
        self._loads_rps = np.bincount(episode.group, demand.rps[demand.visit_request]).tolist()
        self._choices = [np.flatnonzero(own == own.min()).tolist() for own in prices]
        self._alone_ms = [
            float(wait_ms(episode.speed_rps[servers], load_rps).min())
            for servers, load_rps in zip(self._choices, self._loads_rps, strict=True)
        ]
        self._twins = _first_twins(episode)
        self._server_of: dict[int, int] = {}
        self._order: list[int] = []
        while waiting := [group for group in range(len(prices)) if group not in self._order]:
            self._order.append(max(waiting, key=self._entanglement))

    def _entanglement(self, group: int) -> tuple[int, float]:
        """Groups that meet many placed ones come first, since they fail soonest."""
        met = sum(other in self._order for chain in self._chains if group in chain for other in chain)
        return met, self._loads_rps[group]

    def may_be_on_time(self) -> bool:
        """False only if no way of placing the remaining groups is. A search that is cut short says True."""
        self._nodes_left -= 1
        if not all(map(self._is_on_time, self._chains, self._slacks_ms, self._directions)):
            return False
        if (
            len(self._server_of) == len(self._order)
            or self._nodes_left < 0
            or time.monotonic() > self._deadline
        ):
            return True
        group, used = self._order[len(self._server_of)], set(self._server_of.values())
        idle = {self._twins[server]: server for server in self._choices[group] if server not in used}
        for server in (*used.intersection(self._choices[group]), *idle.values()):
            spare_rps = self._spare_rps[server]
            self._server_of[group], self._spare_rps[server] = server, spare_rps - self._loads_rps[group]
            if self._spare_rps[server] > TOLERANCE / 2 and self.may_be_on_time():
                return True
            self._spare_rps[server] = spare_rps
            del self._server_of[group]
        return False

    def _is_on_time(self, chain: list[int], slack_ms: float, directions: float) -> bool:
        """A visit that is not placed yet waits as briefly as it could, and shortens no route."""
        previous = None
        for group in chain:
            if (server := self._server_of.get(group)) is None:
                slack_ms -= self._alone_ms[group]
                continue
            slack_ms -= 1000 / self._spare_rps[server]
            slack_ms -= 0 if previous is None else directions * self._between_ms[previous][server]
            previous = server
        return slack_ms >= -TOLERANCE


def _first_twins(episode: OfflineEpisode) -> list[int]:
    """For each server, the first that could swap places with it and change nothing."""

    def are_twins(one: int, other: int) -> bool:
        rest = np.delete(episode.between_ms[[one, other]], [one, other], axis=1)
        return bool(
            episode.speed_rps[one] == episode.speed_rps[other]
            and (episode.group_price[:, one] == episode.group_price[:, other]).all()
            and (rest[0] == rest[1]).all()
        )

    servers = range(episode.server_count)
    return [next(other for other in servers if are_twins(one, other)) for one in servers]
