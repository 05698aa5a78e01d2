"""The parts of an explicit scenario. An omitted price, delay or demand is 0; an omitted limit is None."""

import math
from typing import Annotated, Any, Literal, Self

from frozendict import frozendict
from pydantic import Field, model_validator

from sfcenv.errors import InputError, unknown
from sfcenv.limits import MAX_CHAIN_LENGTH
from sfcenv.validation import Amount, Count, Model, Name, Named, Number, Positive

TOLERANCE = 1e-9
"""Times and capacities that differ by no more than this are equal."""

Chain = Annotated[tuple[Name, ...], Field(min_length=1, max_length=MAX_CHAIN_LENGTH)]
Duration = Annotated[Number, Field(gt=TOLERANCE)]
Probability = Annotated[Amount, Field(lt=1)]
Routing = Literal["delay", "hops"]

# Stand-ins for the measurements of Luizelli et al.; docs/model.md says where each number comes from.
SWITCHES = {
    "kernel": {
        "base_cores": 0.5,
        "nic_cores_per_mpps": 1.6,
        "vnf_cores_per_mpps": 1.6,
        "length_exponent": 1.2,
    },
    "dpdk": {"base_cores": 2, "nic_cores_per_mpps": 0.22, "vnf_cores_per_mpps": 0.22, "length_exponent": 1.2},
}


class LinkProperties(Model):
    """What a link delays and carries. `bandwidth_mbps` holds in each direction."""

    delay_ms: Amount = 0
    delay_ms_per_gbps: Amount = 0
    bandwidth_mbps: Amount | None = None


class Link(LinkProperties):
    between: tuple[Name, Name]

    @model_validator(mode="after")
    def _joins_two_nodes(self) -> Self:
        if self.between[0] == self.between[1]:
            raise InputError(f"joins {self.between[0]!r} to itself", ("between",))
        return self


class Network(Model):
    """Every node, and at most one link between any two."""

    nodes: tuple[Name, ...]
    links: tuple[Link, ...] = ()
    routing: Routing = "delay"


class Switching(Model):
    """The cores that a server's virtual switch takes."""

    base_cores: Amount = 0
    nic_cores_per_mpps: Amount = 0
    vnf_cores_per_mpps: Amount = 0
    length_exponent: Annotated[Number, Field(ge=1, le=8)] = 1

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if not isinstance(data, str):
            return data
        if data not in SWITCHES:
            raise InputError(unknown("switch", data, SWITCHES))
        return SWITCHES[data]


class Hardware(Model):
    """A server, wherever it stands."""

    resources: Named[Amount] = frozendict()
    max_instances: Count | None = None
    hosts: tuple[Name, ...] | None = None
    speed_rps: Positive | None = None
    instance_price: Amount = 0
    cpu_price: Amount = 0
    site_price: Amount = 0
    idle_w: Amount = 0
    peak_w: Amount | None = None
    switching: Switching = Field(default_factory=Switching)

    @model_validator(mode="after")
    def _peak_is_not_below_idle(self) -> Self:
        if self.peak_w is not None and self.peak_w < self.idle_w:
            raise InputError(f"must be at least idle_w ({self.idle_w:g}), not {self.peak_w:g}", ("peak_w",))
        return self

    @property
    def cpu(self) -> float:
        return self.resources.get("cpu", 0.0)

    @property
    def watts_per_core(self) -> float:
        """The power that each busy core adds to `idle_w`."""
        if self.peak_w is None or self.cpu == 0:
            return 0.0
        return (self.peak_w - self.idle_w) / self.cpu


class Server(Hardware):
    at: Name


class VnfType(Model):
    resources: Named[Amount] = frozendict()
    shared: bool = True
    capacity_mbps: Amount | None = None
    max_instances: Count | None = None
    license_price: Amount = 0
    delay_ms: Amount = 0
    delay_ms_per_gbps: Amount = 0

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {} if data is None else data

    @property
    def cpu(self) -> float:
        return self.resources.get("cpu", 0.0)


class Request(Model):
    chain: Chain
    arrival_h: Amount = 0
    duration_h: Duration = 1
    ingress: Name | None = None
    egress: Name | None = None
    round_trip: bool = False
    bandwidth_mbps: Amount = 0
    rate_rps: Amount = 0
    rate_mpps: Amount = 0
    max_delay_ms: Amount | None = None
    delay_probability: Probability = 0
    rejection_penalty: Amount | None = None

    @property
    def end_h(self) -> float:
        return self.arrival_h + self.duration_h

    @property
    def delay_budget_ms(self) -> float:
        """The most that fixed and queueing delay may add up to: Chebyshev's bound, solved for the mean."""
        if self.max_delay_ms is None:
            return math.inf
        return self.max_delay_ms / (1 + math.sqrt(self.delay_probability / (1 - self.delay_probability)))


class Objective(Model):
    bandwidth_price: Amount = 0
    energy_price: Amount = 0
    switching_price: Amount = 0
    delay_price: Amount = 0
    rejection_penalty: Amount
