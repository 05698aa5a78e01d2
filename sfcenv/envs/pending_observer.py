"""`+pending` after an observation's name: the requests that wait at this instant."""

from bisect import bisect_right
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from gymnasium import spaces

from sfcenv.engine.batch import Batch
from sfcenv.engine.features import RATIO_LIMIT
from sfcenv.engine.records import NONE, Array
from sfcenv.envs.base_observer import BaseObserver
from sfcenv.envs.spaces import Columns, Observation
from sfcenv.scenario import Scenario
from sfcenv.scenario.requests import RAW_REQUEST, REQUEST
from sfcenv.scenario.schema import TOLERANCE

_SHOWN, _TINY = 8, 1e-30
_FIELDS = ("length", "duration_h", "bandwidth_mbps", "rate_rps", "rejection_penalty")
_IN_HISTORY = ("visits", "duration_h", "bandwidth_mbps", "rate_rps", "penalty")
_AMOUNTS = ("present", "cores", "length", "duration", "bandwidth", "rate", "penalty")
_SHARES = ("packet_rate", "strictness", "delay_probability", "round_trip")
_IN_COMMON = ("same_ingress", "same_egress", "next_type", "same_types")
_COLUMNS = {"pending": (*_AMOUNTS, *_SHARES, *_IN_COMMON), "pending_total": ("log_count", *_AMOUNTS[1:])}
_INDICES = {"pending_chains": ("present", "vnf"), "pending_ends": ("ingress", "egress")}


class PendingObserver(BaseObserver):
    """Adds to the `base`. One that is kept between steps must see the first step of each episode."""

    def __init__(self, base: BaseObserver, with_indices: bool) -> None:
        self._base, self._with_indices, self._uses_features = base, with_indices, base._uses_features
        self._columns: Columns = {**_COLUMNS, **(_INDICES if with_indices else {})}
        self._known: WeakKeyDictionary[Batch, tuple[Array, Array]] = WeakKeyDictionary()

    def __reduce__(self) -> tuple[Any, ...]:
        return PendingObserver, (self._base, self._with_indices)

    def space(self, scenario: Scenario) -> spaces.Dict:
        limits = np.array([RATIO_LIMIT if name in _AMOUNTS[1:] else 1 for name in _COLUMNS["pending"]], "f4")
        types, nodes = len(scenario.infrastructure.vnfs), len(scenario.infrastructure.network.nodes)
        boxes: dict[str, spaces.Box] = {
            "pending": spaces.Box(0, np.tile(limits, (_SHOWN, 1))),
            "pending_total": spaces.Box(0, RATIO_LIMIT, (len(_AMOUNTS),)),
            "pending_chains": spaces.Box(0, types, (_SHOWN, scenario.workload.longest_chain, 2), np.int64),
            "pending_ends": spaces.Box(NONE, nodes, (_SHOWN, 2), np.int64),
        }
        return spaces.Dict({**self._base.space(scenario), **{key: boxes[key] for key in self._columns}})

    def columns(self, scenario: Scenario) -> Columns:
        return self._base.columns(scenario) | self._columns

    def _of_batch(self, batch: Batch) -> Observation:
        cursor, settings = batch.states.cursor[:, 0], batch.tables.settings[0]
        waits = _waits(batch, cursor["request"][:, None] + np.arange(_SHOWN + 1))
        rows, places = waits[:, :_SHOWN].nonzero()
        requests, chains, amounts = _read(batch, rows, cursor["request"][rows] + places)
        present = np.arange(len(rows)) - places  # each row lists its present request first
        history = np.array([batch.states.history[name][rows, 0] for name in ("requests", *_IN_HISTORY)])
        per_usual = np.ones_like(amounts)
        per_usual[1], per_usual[2:] = 1 / (settings["mean_cpu"] + _TINY), history[0] / (history[1:] + _TINY)
        if settings["lifetimes_hidden"]:  # the history's durations are the true ones too
            per_usual[_AMOUNTS.index("duration")] = 1

        firsts = (places == 0).nonzero()[0]
        sums = np.add.reduceat(amounts, firsts, axis=1)
        if (is_crowded := waits[:, _SHOWN]).any() or batch in self._known:  # which may be outdated
            sums[:, is_crowded[rows[firsts]]] = self._sums(batch, is_crowded)
        totals = sums * per_usual[:, firsts] / sums[0]
        totals[0], totals[1] = np.log10(sums[0]), sums[1] / (settings["total_cpu"] + _TINY)

        shares = _shares(requests, chains, present, cursor["position"][rows])
        described = np.minimum([*(amounts * per_usual), *shares], RATIO_LIMIT).T.astype(np.float32)
        arrays = {"pending": described}
        if self._with_indices:
            arrays["pending_chains"] = np.stack([chains != NONE, chains.clip(0)]).T
            arrays["pending_ends"] = np.array([requests["ingress"], requests["egress"]], np.int64).T
        observation = self._base._of_batch(batch)
        for key, array in arrays.items():
            observation[key] = np.zeros((batch.size, _SHOWN, *array.shape[1:]), array.dtype)
            observation[key][rows, places] = array
        observation["pending_total"] = np.zeros((batch.size, len(_AMOUNTS)), np.float32)
        observation["pending_total"][rows[firsts]] = np.minimum(totals.T, RATIO_LIMIT)
        return observation

    def _sums(self, batch: Batch, is_crowded: Array) -> Array:
        """The amounts of all that wait in the crowded rows. Each instant is added up once, from its end."""
        cursor, requests = batch.states.cursor[:, 0], batch.states.requests
        if batch not in self._known:
            self._known[batch] = np.zeros(batch.size, int), np.empty((*requests.shape, len(_AMOUNTS)))
        ends, sums = self._known[batch]
        ends[(cursor["request"] == 0) & (cursor["position"] == 0)] = 0
        for row in (is_crowded & _waits(batch, ends[:, None])[:, 0]).nonzero()[0]:
            start = cursor["request"][row]
            end = ends[row] = bisect_right(requests["arrival_h"][row], cursor["now_h"][row] + TOLERANCE)
            amounts = _read(batch, row, np.arange(start, end))[2]
            sums[row, start:end] = amounts.T[::-1].cumsum(axis=0)[::-1]
        return np.transpose(sums[is_crowded, cursor["request"][is_crowded]])


def _waits(batch: Batch, indices: Array) -> Array:
    """Whether the requests with these (rows, n) indices have arrived, in the episodes that are running."""
    arrivals, rows = batch.states.requests["arrival_h"], np.arange(batch.size)[:, None]
    last, now_h = arrivals.shape[1] - 1, batch.states.cursor["now_h"]
    has_arrived = arrivals[rows, np.minimum(indices, last)] <= now_h + TOLERANCE
    return np.asarray(has_arrived & (indices <= last) & ~batch.output.is_over[:, None])


def _read(batch: Batch, rows: Array | np.intp, indices: Array) -> tuple[Array, Array, Array]:
    """n requests, their (longest chain, n) types with NONE as padding, and their (`_AMOUNTS`, n)."""
    requests = batch.states.requests.view(RAW_REQUEST)[rows, indices].view(REQUEST)
    positions, types = np.arange(batch.scenario.workload.longest_chain)[:, None], batch.states.visit_types
    visits = types.take(rows * types.shape[1] + requests["first_visit"] + positions, mode="clip")
    chains = np.where(positions < requests["length"], visits.astype(np.int64), NONE)
    cores = np.append(batch.tables.vnfs["cores"], 0)[chains].sum(axis=0)
    amounts = np.array([np.ones(len(requests)), cores, *(requests[name] for name in _FIELDS)])
    if batch.tables.settings["lifetimes_hidden"][0]:
        amounts[_AMOUNTS.index("duration")] = 1
    return requests, chains, amounts


def _shares(requests: Array, chains: Array, present: Array, positions: Array) -> list[Array]:
    """`_SHARES` and `_IN_COMMON`. For each request, `present` indexes the one that is being placed."""
    compared = requests["rate_mpps"], 1 / (requests["max_delay_ms"] + _TINY)
    is_same = (chains[:, None] == chains[:, present]).any(axis=1) & (chains != NONE)
    return [
        *(each / (each + each[present] + _TINY) for each in compared),
        *(requests[name] for name in ("delay_probability", "round_trip")),
        *(requests[name] == requests[name][present] for name in ("ingress", "egress")),
        *(each.sum(axis=0) / requests["length"] for each in (chains == chains[positions, present], is_same)),
    ]
