"""The parts of an explicit scenario. An omitted price, delay or demand is 0; an omitted limit is None."""

import math
from typing import Annotated, Any, Literal, Self

from frozendict import frozendict
from pydantic import BeforeValidator, Field, model_validator

from sfcenv.errors import InputError
from sfcenv.limits import MAX_CHAIN_LENGTH
from sfcenv.scenario.switching import Switching
from sfcenv.validation import Amount, Count, Model, Name, Named, Number, Positive, without_nulls

TOLERANCE = 1e-9
"""Times and capacities that differ by no more than this are equal."""

Chain = Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_CHAIN_LENGTH)]
Duration = Annotated[Number, Field(gt=TOLERANCE)]
Probability = Annotated[Amount, Field(lt=1)]
Resources = Annotated[Named[Amount], BeforeValidator(without_nulls)]
Routing = Literal["delay", "hops"]


class LinkProperties(Model):
    """How long a link delays traffic, and how much it carries."""

    delay_ms: Amount = 0
    """The delay of each crossing, in ms."""
    delay_ms_per_gbps: Amount = 0
    """A further delay of each crossing, in ms for each Gbps of the request's own bandwidth."""
    bandwidth_mbps: Amount | None = None
    """The most traffic in each direction, in Mbps. Omitted, it is unlimited."""


class Link(LinkProperties):
    """A link between two nodes, which carries traffic in both directions."""

    between: tuple[Name, Name]
    """The names of the two nodes that it joins."""

    @model_validator(mode="after")
    def _joins_two_nodes(self) -> Self:
        if self.between[0] == self.between[1]:
            raise InputError(f"joins {self.between[0]!r} to itself", ("between",))
        return self


class Network(Model):
    """The graph on which the servers stand and the traffic is routed."""

    nodes: tuple[Name, ...]
    """The name of every node. A node's position here is its index in all arrays."""
    links: tuple[Link, ...] = ()
    """The links, of which at most one joins any two nodes."""
    routing: Routing = "delay"
    """What the engine's routes minimise first: `delay` or `hops`. The other breaks ties."""


class Hardware(Model):
    """What a server offers and what it costs, wherever it stands."""

    resources: Resources = frozendict()
    """The amount of each resource, by any name. `cpu` is in cores. One that is not listed is 0."""
    max_instances: Count | None = None
    """The most VNF instances that it runs at once. Omitted, it is unlimited."""
    hosts: tuple[Name, ...] | None = None
    """The VNF types that it may run. Omitted, it may run all."""
    speed_rps: Positive | None = None
    """The service rate of its M/M/1 queue, in requests a second. Omitted, nothing queues there."""
    instance_price: Amount = 0
    """The price of an hour of each instance on it: the `rental` term."""
    cpu_price: Amount = 0
    """The price of an hour of each core that its instances take: the `compute` term."""
    site_price: Amount = 0
    """The price of each hour in which it runs any instance: the `site` term."""
    idle_w: Amount = 0
    """Its power in watts while it is active and no core is busy. An inactive server draws none."""
    peak_w: Amount | None = None
    """Its power in watts with all of its `cpu` busy. Omitted, it is `idle_w`."""
    switching: Switching = Field(default_factory=Switching)
    """The cores that its virtual switch takes, or the name of a preset. Omitted, it takes none."""

    @model_validator(mode="after")
    def _peak_is_not_below_idle(self) -> Self:
        if self.peak_w is not None and self.peak_w < self.idle_w:
            raise InputError(f"must be at least idle_w ({self.idle_w:g}), not {self.peak_w:g}", ("peak_w",))
        return self

    @property
    def cpu(self) -> float:
        """The server's cores: its resource `cpu`, or 0 without one."""
        return self.resources.get("cpu", 0.0)

    @property
    def watts_per_core(self) -> float:
        """The power that each busy core adds to `idle_w`, in watts."""
        if self.peak_w is None or self.cpu == 0:
            return 0.0
        return (self.peak_w - self.idle_w) / self.cpu


class Server(Hardware):
    """A server at a node of the network. Its position in the scenario's list is its action."""

    at: Name
    """The name of its node. Several servers may share one."""


class VnfType(Model):
    """A kind of virtual network function (VNF), of which servers run instances."""

    resources: Resources = frozendict()
    """What one instance takes of each of its server's resources, by name."""
    shared: bool = True
    """Whether an instance serves any number of visits, up to its capacity, or only one."""
    capacity_mbps: Amount | None = None
    """The most traffic through one instance, in Mbps. Omitted, it is unlimited."""
    max_instances: Count | None = None
    """The most instances of it at once in the whole network. Omitted, it is unlimited."""
    license_price: Amount = 0
    """The price of an hour of each instance: the `license` term."""
    delay_ms: Amount = 0
    """The processing delay of each visit, in ms."""
    delay_ms_per_gbps: Amount = 0
    """A further delay of each visit, in ms for each Gbps of the request's bandwidth."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {} if data is None else data

    @property
    def cpu(self) -> float:
        """The cores that one instance takes: its resource `cpu`, or 0 without one."""
        return self.resources.get("cpu", 0.0)


class Request(Model):
    """A service function chain that asks to run for some time. It is accepted whole or rejected.

    `Scenario.requests` returns those of an episode, and `Decision.request` is the one that is being placed.
    A request cannot be changed. Building one with an invalid field raises pydantic's `ValidationError`.
    """

    chain: Chain
    """The VNF types that its traffic visits, in order. A type may occur more than once."""
    arrival_h: Amount = 0
    """The hour at which it arrives."""
    duration_h: Duration = 1
    """The hours that it stays if it is accepted. With lifetimes hidden, a policy sees an estimate."""
    ingress: Name | None = None
    """The node at which its traffic enters. Omitted, the traffic starts at the first VNF."""
    egress: Name | None = None
    """The node at which its traffic leaves. Omitted, the traffic ends at the last VNF."""
    round_trip: bool = False
    """Whether the traffic returns along the same routes, so that every link is crossed both ways."""
    bandwidth_mbps: Amount = 0
    """Its traffic in Mbps, on every link that it crosses and every instance that it visits."""
    rate_rps: Amount = 0
    """The load that each of its visits adds to its server's queue, in requests a second."""
    rate_mpps: Amount = 0
    """Its packets, in millions a second, which cost cores in the servers' virtual switches."""
    max_delay_ms: Amount | None = None
    """The bound on its delay from end to end, queueing included, in ms. Omitted, there is none."""
    delay_probability: Probability = 0
    """The chance, below 1, with which `max_delay_ms` must be met. At 0 the bound is on the mean."""
    rejection_penalty: Amount | None = None
    """What rejecting it costs. Omitted, it is the objective's `rejection_penalty`."""
    apart: tuple[tuple[Count, ...], ...] = ()
    """Lists of visits, counted from 0. No two visits of one list share a server."""
    allowed_servers: tuple[tuple[Count, ...] | None, ...] | None = None
    """For each visit, the indices of the servers that may run it, or None for any."""

    @model_validator(mode="after")
    def _rules_fit_the_chain(self) -> Self:
        length = len(self.chain)
        for index, visits in enumerate(self.apart):
            if max(visits, default=0) >= length:
                cause = f"there is no visit {max(visits)}; the chain's run from 0 to {length - 1}"
                raise InputError(cause, ("apart", index))
            if len(set(visits)) < len(visits):
                raise InputError("names a visit twice", ("apart", index))
        if self.allowed_servers is not None and (given := len(self.allowed_servers)) != length:
            cause = (
                f"needs a list of servers, or null, for each visit: the chain has {length}, and this {given}"
            )
            raise InputError(cause, ("allowed_servers",))
        return self

    @property
    def end_h(self) -> float:
        """The hour at which the request leaves: `arrival_h + duration_h`."""
        return self.arrival_h + self.duration_h

    @property
    def delay_budget_ms(self) -> float:
        """The most that the mean delay, fixed plus queueing, may be, in ms. It is infinite without a bound.

        It is Chebyshev's bound for `max_delay_ms` and `delay_probability`, solved for the mean.
        """
        if self.max_delay_ms is None:
            return math.inf
        return self.max_delay_ms / (1 + math.sqrt(self.delay_probability / (1 - self.delay_probability)))


class Objective(Model):
    """The prices that hold in the whole network. Servers and VNF types have their own."""

    bandwidth_price: Amount = 0
    """The price of one Mbps across one link for an hour: the `bandwidth` term."""
    energy_price: Amount = 0
    """The price of a kWh: the `energy` term."""
    switching_price: Amount = 0
    """The price of an hour of each core that a virtual switch takes: the `switching` term."""
    delay_price: Amount = 0
    """The price of each ms of an accepted request's fixed delay, paid once: the `delay` term."""
    rejection_penalty: Amount
    """What rejecting a request costs, unless the request has a penalty of its own."""
