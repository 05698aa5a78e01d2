"""What a plan uses of each server and link over time, as the checker's sweep finds it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sfcenv.checker.chains import Chain
from sfcenv.checker.gauge import Gauge
from sfcenv.checker.sweep import Sweep
from sfcenv.errors import InputError
from sfcenv.plan import Plan
from sfcenv.scenario import Infrastructure, Request
from sfcenv.scenario.values import Floats
from sfcenv.validation import Model, Number, Positive, brief, validate

_MOST_CUTS = 1_000_000


class _History:
    """A sweep's changes. Each is a row: the hour, the server or the link's direction, and the new levels."""

    def __init__(self, infrastructure: Infrastructure, requests: Sequence[Request], plan: Plan) -> None:
        self._resource_names = infrastructure.resource_names
        ways = (way for link in infrastructure.network.links for way in (link.between, link.between[::-1]))
        self._columns = {way: column for column, way in enumerate(ways)}
        self._mbps = defaultdict[int, Gauge](lambda: Gauge(None))
        self.of_servers: list[tuple[float, ...]] = []
        self.of_links: list[tuple[float, ...]] = []
        self._sweep = Sweep(infrastructure, self._record)
        self._sweep.play(requests, plan.placements)

    def _record(self, chain: Chain, now_h: float, sign: int) -> None:
        for server in set(chain.placement.servers):
            use = self._sweep.occupancy.servers[server]
            levels = [use.resources[name].level if use.instances else 0.0 for name in self._resource_names]
            self.of_servers.append((now_h, server, use.instances, *levels))
        for column in map(self._columns.__getitem__, chain.crossings):
            self._mbps[column].add(sign * chain.request.bandwidth_mbps)
            self.of_links.append((now_h, column, self._mbps[column].level))


class UsageOverTime:
    """An episode in periods within which nothing changes, as `usage_over_time` returns it.

    The first axis of each array is the period. Servers and links are in the infrastructure's order. An array
    is computed when it is first read.

    Attributes
    ----------
    start_h
        (periods,) the hour at which each period starts. It ends where the next starts.
    duration_h
        (periods,) the hours that each lasts. So `duration_h @ watts` is each server's energy in Wh.
    """

    def __init__(self, infrastructure: Infrastructure, history: _History, cuts_h: Floats) -> None:
        self._infrastructure = infrastructure
        self._of_servers = np.reshape(history.of_servers, (-1, 3 + len(infrastructure.resource_names)))
        self._of_links = np.reshape(history.of_links, (-1, 3))
        instants = np.union1d(cuts_h, self._of_servers[:, 0])
        self.start_h: Floats = instants[:-1]
        self.duration_h: Floats = np.diff(instants)

    def __repr__(self) -> str:
        hours = f"{self.duration_h.sum():.6g} hours in {len(self.start_h):,} periods"
        return f"<UsageOverTime of {self._infrastructure.name}: {hours}>"

    @cached_property
    def instances(self) -> NDArray[np.int64]:
        """(periods, servers) the instances that run. A server is active while it has one."""
        return self._held(self._of_servers, 2, len(self._infrastructure.servers)).astype(np.int64)

    @cached_property
    def resources(self) -> dict[str, Floats]:
        """By resource, the (periods, servers) amounts in use. `cpu` includes the switching cores."""
        names, servers = self._infrastructure.resource_names, len(self._infrastructure.servers)
        return {name: self._held(self._of_servers, field, servers) for field, name in enumerate(names, 3)}

    @cached_property
    def watts(self) -> Floats:
        """(periods, servers) the power in W, which is 0 for an inactive server."""
        idle, per_core = np.transpose([(s.idle_w, s.watts_per_core) for s in self._infrastructure.servers])
        return np.asarray(idle * (self.instances > 0) + per_core * self.resources["cpu"])

    @cached_property
    def kwh(self) -> Floats:
        """(periods, servers) the energy in kWh. It sums to the metric `energy_kwh`."""
        return self.watts * self.duration_h[:, None] / 1000

    @cached_property
    def link_mbps(self) -> Floats:
        """(periods, links, 2) the Mbps from the first node of a link's `between` to the second, and back."""
        links = len(self._infrastructure.network.links)
        return self._held(self._of_links, 2, 2 * links).reshape(len(self.start_h), links, 2)

    def _held(self, changes: Floats, field: int, width: int) -> Floats:
        """(periods, width): in each column, the field of the latest change, or 0 before the first."""
        latest = np.zeros((len(self.start_h) + 1, width), np.int32)
        cells = np.searchsorted(self.start_h, changes[:, 0]), changes[:, 1].astype(int)
        np.maximum.at(latest, cells, np.arange(1, len(changes) + 1, dtype=np.int32))
        return np.append(0.0, changes[:, field])[np.maximum.accumulate(latest[:-1])]


class _PeriodStarts(Model):
    every_h: Positive | None = None
    at_h: tuple[Number, ...] = ()

    def between(self, first_h: float, last_h: float) -> Floats:
        cuts_h = np.array([first_h, last_h, *self.at_h])
        if self.every_h:
            if (hours := last_h - first_h) > _MOST_CUTS * self.every_h:
                cause = f"cuts {hours:,.6g} hours more than {_MOST_CUTS:,} times; raise it, or give None"
                raise InputError(cause, ("every_h",))
            multiples = np.arange(first_h // self.every_h, last_h // self.every_h + 1)
            cuts_h = np.append(cuts_h, multiples * self.every_h)
        return cuts_h.clip(first_h, last_h)


def usage_over_time(
    infrastructure: Infrastructure,
    requests: Sequence[Request],
    plan: Plan,
    *,
    every_h: float | None = 1,
    at_h: ArrayLike = (),
) -> UsageOverTime:
    """Follow each server's and each link's use through an episode, for a measure of your own.

    The periods reach from the first arrival to the last end of any request. A new one starts whenever a chain
    starts or ends, and by default at each whole hour. So a price that changes by the hour is constant within
    a period, and a sum over the periods is its exact integral.

    Parameters
    ----------
    infrastructure
        The scenario's `infrastructure`.
    requests
        The episode's requests in order of arrival, as `Scenario.requests` lists them.
    plan
        The plan of that episode.
    every_h
        A period also starts at each multiple of so many hours, unless this is None.
    at_h
        Further hours at which a period starts, such as those at which a tariff changes.

    Returns
    -------
    UsageOverTime
        The periods, with each server's instances, resources and power, and each link's traffic.

    Raises
    ------
    PlanViolation
        If the plan breaks a constraint.
    InputError
        If an argument is invalid, or `every_h` gives more than a million periods.

    Examples
    --------
    >>> import sfcenv
    >>> scenario = sfcenv.load_scenario("backbone")
    >>> episode = sfcenv.play(scenario, "orc", seed=3)
    >>> usage = sfcenv.usage_over_time(scenario.infrastructure, scenario.requests(3), episode.plan)
    >>> at_night = usage.kwh[usage.start_h % 24 < 6].sum()
    >>> print(0 < at_night < episode.metrics["energy_kwh"])
    True
    """
    for name, value, kind in (("infrastructure", infrastructure, Infrastructure), ("plan", plan, Plan)):
        if not isinstance(value, kind):
            raise InputError(f"must be of the type {kind.__name__}, not {brief(value)}", (name,))
    if not (isinstance(requests, Sequence) and set(map(type, requests)) == {Request}):
        raise InputError("must be an episode's Requests, as Scenario.requests lists them", ("requests",))
    if any(one.arrival_h > other.arrival_h for one, other in pairwise(requests)):
        raise InputError("must be in order of arrival", ("requests",))
    cuts = validate(_PeriodStarts, {"every_h": every_h, "at_h": np.ravel(at_h).tolist()})
    cuts_h = cuts.between(requests[0].arrival_h, max(request.end_h for request in requests))
    return UsageOverTime(infrastructure, _History(infrastructure, requests, plan), cuts_h)
