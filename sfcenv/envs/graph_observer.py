"""`observation="graph"`: its space, the names of its columns, and the part of it that never changes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from sfcenv.engine.batch import Batch
from sfcenv.engine.graph_columns import EDGE, INSTANCES, NODE, REQUEST, RESOURCE, SERVER, VISIT, VNF
from sfcenv.engine.graph_observation import GraphArrays, write_graphs
from sfcenv.engine.records import NONE
from sfcenv.envs.base_observer import BaseObserver, FeatureObserver
from sfcenv.envs.spaces import Columns, Observation
from sfcenv.scenario import Infrastructure, Scenario
from sfcenv.scenario.schema import Link, Server, VnfType

Value = TypeVar("Value")
Cells = Mapping[str, float | None]

_FEATURE_KEYS = {"servers": "server_features", "request": "request_features"}
_LARGEST = 1e30
"""Far beyond any sum of the amounts that a scenario may hold, and within the range of float32."""

_templates: WeakKeyDictionary[Scenario, dict[tuple[str, ...], GraphArrays]] = WeakKeyDictionary()


class GraphObserver(BaseObserver):
    """The graph, with columns for the resources of all the `scenarios`, so that they can share a batch."""

    def __init__(self, scenarios: Sequence[Scenario], *, with_features: bool) -> None:
        self._resources = _in_order(name for each in scenarios for name in each.infrastructure.resource_names)
        self._uses_features = with_features

    def space(self, scenario: Scenario) -> spaces.Dict:
        last_node = len(scenario.infrastructure.network.nodes) - 1
        boxes = {
            key: spaces.Box(NONE, _LARGEST, array.shape, np.float32)
            if array.dtype.kind == "f"
            else spaces.Box(0, max(last_node, 1), array.shape, np.int64)
            for key, array in self._template(scenario)._asdict().items()
        }
        return spaces.Dict({**boxes, **self._renamed(FeatureObserver().space(scenario).spaces)})

    def columns(self, scenario: Scenario) -> Columns:
        resources = _in_order((*self._resources, *scenario.infrastructure.resource_names))
        return {**_columns(resources), **self._renamed(FeatureObserver().columns(scenario))}

    def _of_batch(self, batch: Batch) -> Observation:
        graphs = GraphArrays._make(
            array[None].repeat(batch.size, 0) for array in self._template(batch.scenario)
        )
        indices = [self._resources.index(name) for name in batch.scenario.infrastructure.resource_names]
        write_graphs.call(batch.tables, batch.states, len(SERVER) + len(RESOURCE) * np.array(indices), graphs)
        features = FeatureObserver()._of_batch(batch) if self._uses_features else {}
        return {**graphs._asdict(), **self._renamed(features)}

    def _renamed(self, features: Mapping[str, Value]) -> dict[str, Value]:
        return {_FEATURE_KEYS[key]: value for key, value in features.items() if self._uses_features}

    def _template(self, scenario: Scenario) -> GraphArrays:
        known = _templates.setdefault(scenario, {})
        if self._resources not in known:
            known[self._resources] = _unchanging_part(scenario, self._resources)
        return known[self._resources]


def _in_order(resources: Iterable[str]) -> tuple[str, ...]:
    return "cpu", *sorted(set(resources) - {"cpu"})


def _columns(resources: Sequence[str]) -> Columns:
    vnf = (*VNF._fields, *(f"{name}_demand" for name in resources))
    return {
        "nodes": NODE._fields,
        "edges": EDGE._fields,
        "servers": (*SERVER._fields, *(f"{name}_{part}" for name in resources for part in RESOURCE._fields)),
        "instances": INSTANCES._fields,
        "vnfs": vnf,
        "chain": (*VISIT._fields, *vnf),
        "request": REQUEST._fields,
    }


def _unchanging_part(scenario: Scenario, resources: Sequence[str]) -> GraphArrays:
    infrastructure, columns = scenario.infrastructure, _columns(resources)
    servers, vnfs = infrastructure.servers, infrastructure.vnfs
    index, links = infrastructure.node_index, infrastructure.network.links
    tails = np.array([index[end] for link in links for end in link.between], np.int64)
    server_nodes = np.array([index[server.at] for server in servers], np.int64)
    nodes = np.zeros((len(index), len(NODE)), np.float32)
    nodes[:, NODE.present] = 1
    nodes[:, NODE.servers] = np.bincount(server_nodes, minlength=len(index))
    nodes[:, NODE.links] = np.bincount(tails, minlength=len(index))
    instances = np.zeros((len(servers), len(vnfs), len(INSTANCES)), np.float32)
    instances[..., INSTANCES.may_host] = [
        [server.hosts is None or name in server.hosts for name in vnfs] for server in servers
    ]
    is_shown = infrastructure.lifetimes == "shown"
    prices = infrastructure.objective.model_dump(exclude={"rejection_penalty"})
    return GraphArrays(
        nodes=nodes,
        edge_index=np.stack([tails, tails[np.arange(len(tails)) ^ 1]]),
        edges=_table(columns["edges"], map(_of_link, links)).repeat(2, axis=0),
        servers=_table(columns["servers"], (_of_server(server, infrastructure) for server in servers)),
        server_nodes=server_nodes,
        instances=instances,
        vnfs=_table(columns["vnfs"], map(_of_vnf, vnfs.values())),
        chain=_table(columns["chain"], [{}] * scenario.workload.longest_chain),
        request=_table(columns["request"], [prices | {"lifetimes_shown": is_shown}])[0],
    )


def _table(columns: Sequence[str], rows: Iterable[Cells]) -> NDArray[np.float32]:
    """The rows as a matrix, in which a cell that is missing or has no limit is 0."""
    cells = [[_finite(row.get(name)) for name in columns] for row in rows]
    return np.array(cells, np.float32).reshape(-1, len(columns))


def _finite(amount: Any) -> float:
    return amount if _is_limit(amount) else 0.0


def _is_limit(amount: float | None) -> bool:
    return amount is not None and amount < math.inf


def _of_link(link: Link) -> Cells:
    return {**dict(link), "present": 1, "has_limit": _is_limit(link.bandwidth_mbps)}


def _of_server(server: Server, infrastructure: Infrastructure) -> Cells:
    amounts = {name: server.resources.get(name, 0.0) for name in infrastructure.resource_names}
    return {
        **dict(server),
        **dict(server.switching),
        "present": 1,
        "has_instance_limit": _is_limit(server.max_instances),
        "has_measured_switch": server.switching.measured is not None,
        "has_speed_limit": _is_limit(server.speed_rps),
        "peak_w": server.idle_w if server.peak_w is None else server.peak_w,
        **{f"{name}_has_limit": _is_limit(amount) for name, amount in amounts.items()},
        **{f"{name}_capacity": amount for name, amount in amounts.items()},
    }


def _of_vnf(vnf: VnfType) -> Cells:
    return {
        **dict(vnf),
        "present": 1,
        "has_capacity_limit": _is_limit(vnf.capacity_mbps),
        "has_instance_limit": _is_limit(vnf.max_instances),
        **{f"{name}_demand": amount for name, amount in vnf.resources.items()},
    }
