"""The engine's state as a policy reads it, for one episode or for a batch of them."""

from abc import ABC, abstractmethod
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sfcenv.engine.blocks import column
from sfcenv.engine.records import ALLOWED, NONE, Floats as Floats, Records, Tables
from sfcenv.engine.state import State
from sfcenv.engine.ties import keep_least
from sfcenv.envs.fresh_arrays import fresh
from sfcenv.envs.spaces import Mask, checked_actions
from sfcenv.errors import InputError, unknown
from sfcenv.scenario import Infrastructure
from sfcenv.scenario.requests import NO_NODE, node_index

Integer = TypeVar("Integer")
Number = TypeVar("Number")


class Distances(NamedTuple):
    """From one node to each server, on the empty network. Both are infinite where no route exists."""

    delay_ms: Floats
    hops: Floats


class NetworkView(ABC, Generic[Integer, Number]):
    """The network, and a chain partly placed on it. Arrays have one entry for each server.

    In a `BatchDecision`, every number and array has the environments on one more axis in front. With
    lifetimes hidden, every duration and cost is the engine's estimate.
    """

    infrastructure: Infrastructure
    _tables: Tables
    _at: int | slice = 0
    """What to take of the first axis of the engine's arrays."""

    @property
    @abstractmethod
    def _states(self) -> State: ...

    @property
    @abstractmethod
    def _details(self) -> Records:
        """(rows, blocks) `DETAIL`: what the next visit would do on each server."""

    @property
    def position(self) -> Integer:
        """How many VNFs of the present chain are placed."""
        return self._integer(self._states.cursor["position"][:, 0])

    @property
    def cost(self) -> Number:
        """What the VNFs of the present chain that are placed so far add to the objective."""
        return self._number(self._of_last_step("cost"))

    @property
    def delay_ms(self) -> Number:
        """The link and processing delay of the present chain so far, in ms and without queueing."""
        return self._number(self._of_last_step("fixed_ms"))

    @property
    def penalty(self) -> Number:
        """What rejecting the present request adds to the objective."""
        return self._number(self._of_request("rejection_penalty"))

    @property
    def ingress_node(self) -> Integer:
        """The index of the request's ingress in `infrastructure.network.nodes`, or -1 without one."""
        return self._integer(self._of_request("ingress"))

    @property
    def egress_node(self) -> Integer:
        """The index of the request's egress in `infrastructure.network.nodes`, or -1 without one."""
        return self._integer(self._of_request("egress"))

    @property
    def previous_node(self) -> Integer:
        """The index in `infrastructure.network.nodes` of the node that the traffic comes from, or -1."""
        servers = self._of_last_step("server")
        nodes = self._tables.sites["node"].ravel()[servers]
        return self._integer(np.where(servers == NONE, self._of_request("ingress"), nodes))

    @property
    def previous_stop(self) -> Any:
        """The name of the node that the traffic comes from: the last server's, the ingress, or None."""
        return self._node_names(self.previous_node)

    @property
    @fresh
    def step_cost(self) -> Floats:
        """For each server, what placing the next VNF there adds to the objective.

        For a chain's last VNF it includes the route to the egress. It is infinite on a masked server.
        """
        return self._if_allowed(self._states.candidates, "cost")

    def step_cost_on(self, server: ArrayLike) -> Number:
        """Look up what placing the next VNF on a chosen server adds to the objective.

        Parameters
        ----------
        server
            A server's index or `reject`. In a batch it is an array with one for each environment.

        Returns
        -------
        float or numpy.ndarray
            The cost, which is infinite for a masked server and for `reject`.
        """
        costs = np.atleast_2d(self.step_cost)
        actions = checked_actions(np.atleast_1d(server), len(costs), costs.shape[1])
        return self._number(_picked_by_row(np.pad(costs, ((0, 0), (0, 1)), constant_values=np.inf), actions))

    @property
    @fresh
    def step_delay_ms(self) -> Floats:
        """For each server, the link and processing delay that the next VNF adds there. Infinite if masked."""
        return self._if_allowed(self._states.candidates, "delay_ms")

    @property
    @fresh
    def step_hops(self) -> Floats:
        """For each server, the links crossed, one way, to place the next VNF there. Infinite if masked."""
        return self._if_allowed(self._details, "hops")

    @property
    @fresh
    def step_cores(self) -> Floats:
        """For each server, the cpu that the next VNF takes there, switching included. Infinite if masked."""
        return self._if_allowed(self._details, "cores")

    @property
    @fresh
    def step_instance_h(self) -> Floats:
        """For each server, the hours that the next VNF adds to its instance's life. Infinite if masked."""
        return self._if_allowed(self._details, "instance_h")

    @property
    @fresh
    def step_server_h(self) -> Floats:
        """For each server, the hours by which the next VNF keeps it active longer. Infinite if masked."""
        return self._if_allowed(self._details, "server_h")

    @property
    @fresh
    def starts_instance(self) -> Mask:
        """For each server, whether the next VNF would start a new instance there. False if masked."""
        starts: Mask = self._is_allowed & (self._column(self._details, "is_new") > 0)
        return starts

    @property
    @fresh
    def free_resources(self) -> Floats:
        """(servers, resources): what is left of each, in the order of `infrastructure.resource_names`."""
        return self._column(self._states.free, "amount").swapaxes(-1, -2)

    @property
    def free(self) -> Floats:
        """Another name for `free_resources`."""
        return self.free_resources

    @property
    @fresh
    def spare_rps(self) -> Floats:
        """Each server's speed less its load, in requests a second."""
        return self._column(self._states.servers, "spare_rps")

    @property
    @fresh
    def instance_counts(self) -> NDArray[np.int32]:
        """How many instances each server runs."""
        return self._column(self._states.servers, "instances").astype(np.int32)

    @property
    @fresh
    def active(self) -> Mask:
        """Whether each server runs an instance."""
        return self.instance_counts > 0

    @property
    @fresh
    def free_mbps(self) -> Floats:
        """(links, 2): the Mbps left in the direction of each link's `between`, and against it."""
        arcs = self._states.free_mbps[self._at, : len(self._tables.graph.arcs)].copy()
        return arcs.reshape(*arcs.shape[:-1], arcs.shape[-1] // 2, 2)

    def residual_mbps(self, vnf: str) -> Floats:
        """Find how much more traffic a running instance of one VNF type can take.

        Parameters
        ----------
        vnf
            The name of the type.

        Returns
        -------
        numpy.ndarray
            For each server, the most Mbps that one instance can still take, or minus infinity without one.

        Raises
        ------
        InputError
            If the scenario has no such type.
        """
        if vnf not in self.infrastructure.vnf_index:
            raise InputError(unknown("VNF type", vnf, self.infrastructure.vnfs), ("vnf",))
        return self._column(self._states.pools[:, self.infrastructure.vnf_index[vnf]], "most_residual_mbps")

    def room_mbps(self, vnf: str) -> Floats:
        """Another name for `residual_mbps`: the most Mbps that an instance on each server can still take.

        Parameters
        ----------
        vnf
            The name of the instances' type.
        """
        return self.residual_mbps(vnf)

    def distances(self, node: ArrayLike | None) -> Distances:
        """Measure the routes from a node to each server on the empty network.

        Parameters
        ----------
        node
            A node's name or index, or an array of either. From None or -1, an absent endpoint, all are 0.

        Returns
        -------
        Distances
            The arrays `delay_ms`, which leaves out `delay_ms_per_gbps`, and `hops`, with an entry for each
            server. Both are infinite where no route exists.
        """
        routes = self._tables.routes.lengths[self._node_indices(node)]
        servers = len(self.infrastructure.servers)
        hops = column(routes, "hops", servers)
        return Distances(column(routes, "delay_ms", servers), np.where(hops == NONE, np.inf, hops))

    @property
    def _is_allowed(self) -> Mask:
        is_allowed: Mask = self._column(self._states.candidates, "verdict") == ALLOWED
        return is_allowed

    def _least(self, masks: Mask, criteria: tuple[ArrayLike, ...]) -> Integer:
        rows, servers = len(masks), masks.shape[1] - 1
        stacked, choices = np.empty((len(criteria), rows, servers)), np.empty(rows, np.int64)
        for index, values in enumerate(criteria):
            try:
                stacked[index] = values
            except ValueError:
                cause = (
                    f"must have a number for each of the {servers} servers, not the shape {np.shape(values)}"
                )
                raise InputError(cause, ("criteria", index)) from None
        keep_least.call(masks, stacked, choices, np.empty(servers, bool))
        return self._integer(choices)

    def _number(self, rows: NDArray[Any]) -> Number:
        return cast(Number, rows if isinstance(self._at, slice) else rows.item())

    def _integer(self, rows: NDArray[Any]) -> Integer:
        return cast(Integer, self._number(rows.astype(np.int64)))

    def _column(self, blocks: Records, field: str) -> Floats:
        return column(blocks[self._at], field, len(self.infrastructure.servers))

    def _if_allowed(self, blocks: Records, field: str) -> Floats:
        return np.where(self._is_allowed, self._column(blocks, field), np.inf)

    def _of_last_step(self, field: str) -> NDArray[Any]:
        return _picked_by_row(self._states.steps[field], self._states.cursor["position"][:, 0])

    def _of_request(self, field: str) -> NDArray[Any]:
        """A field of each row's present request, or after the last step of its last request."""
        requests = self._states.requests
        indices = np.minimum(self._states.cursor["request"][:, 0], requests.shape[1] - 1)
        return _picked_by_row(requests[field], indices)

    def _node_names(self, nodes: Any) -> Any:
        names = self.infrastructure.network.nodes
        if isinstance(nodes, int):
            return None if nodes == NO_NODE else names[nodes]
        return np.array([self._node_names(node) for node in nodes.tolist()], object)

    def _node_indices(self, node: Any) -> Any:
        if node is None or isinstance(node, str):
            return node_index(node, self.infrastructure, "node")
        nodes, count = np.asarray(node), len(self.infrastructure.network.nodes)
        if nodes.dtype.kind not in "iu":
            names = np.atleast_1d(nodes).tolist()
            return np.array([node_index(name, self.infrastructure, "node") for name in names])
        if nodes.min() < NO_NODE or nodes.max() >= count:
            raise InputError(f"must be a name, or an index from -1 to {count - 1}", ("node",))
        return nodes[()]


def _picked_by_row(values: NDArray[Any], indices: NDArray[Any]) -> NDArray[Any]:
    """`values[row, indices[row]]` for every row."""
    picked: NDArray[Any] = values[np.arange(len(indices)), indices]
    return picked
