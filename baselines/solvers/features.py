"""Which features of the model an episode uses, and which of them each solver and bound handles.

Features are found from the data. A field that is not listed here, and is not at its default, counts as a
feature of its own that nobody handles or may leave out. So a new field can never make a result wrong.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from typing import Any, NamedTuple

from sfcenv.baselines.common.prices import priced_fields
from sfcenv.errors import InputError
from sfcenv.validation import Model


class Feature(NamedTuple):
    fields: str
    """Their places in an infrastructure, or under `requests`."""
    only_adds: bool = False
    """It is a restriction or a cost of 0 or more: without it, every plan stays legal and costs no more."""


FEATURES = {
    "chains": Feature(
        """name positions lifetimes network.nodes network.routing network.links.between network.links.delay_ms
        network.links.delay_ms_per_gbps servers.at vnfs vnfs.shared vnfs.delay_ms vnfs.delay_ms_per_gbps
        objective.rejection_penalty requests.chain requests.arrival_h requests.duration_h requests.ingress
        requests.egress requests.round_trip requests.bandwidth_mbps requests.rejection_penalty"""
    ),
    "several periods": Feature(""),  # `Demand` finds it from the arrivals and ends together
    "prices": Feature("servers.idle_w servers.peak_w", only_adds=True),  # and the `priced_fields`
    "hosting rules": Feature("servers.hosts", only_adds=True),
    "placement rules": Feature("requests.apart requests.allowed_servers", only_adds=True),
    "capacities": Feature(
        "servers.resources servers.max_instances vnfs.resources vnfs.capacity_mbps vnfs.max_instances",
        only_adds=True,
    ),
    "link capacities": Feature("network.links.bandwidth_mbps", only_adds=True),
    "queues": Feature("servers.speed_rps requests.rate_rps", only_adds=True),
    "delay budgets": Feature("requests.max_delay_ms requests.delay_probability", only_adds=True),
    "switching": Feature(
        """requests.rate_mpps servers.switching.base_cores servers.switching.cores_per_sub_chain
        servers.switching.nic_cores_per_mpps servers.switching.vnf_cores_per_mpps
        servers.switching.length_exponent servers.switching.measured.length servers.switching.measured.copies
        servers.switching.measured.rate_mpps servers.switching.measured.cores""",
        only_adds=True,
    ),
}


@dataclass(frozen=True)
class Scope:
    """What one method handles. A bound leaves out any other feature that `only_adds`, and a solver none."""

    name: str
    handles: frozenset[str]
    is_bound: bool = False

    def obstacles(self, used: Iterable[str]) -> list[str]:
        may_go = {name for name, feature in FEATURES.items() if self.is_bound and feature.only_adds}
        return sorted(set(used) - self.handles - may_go)

    def admits(self, used: Iterable[str]) -> bool:
        return not self.obstacles(used)

    def require(self, used: Iterable[str]) -> None:
        if obstacles := self.obstacles(used):
            raise InputError(f"{self.name} cannot handle a scenario with {', '.join(obstacles)}")


_BASICS = frozenset({"chains", "prices", "hosting rules"})
_ON_SERVERS = _BASICS | {"several periods", "capacities", "switching"}
_ALSO_ON_LINKS = _ON_SERVERS | {"queues", "link capacities", "delay budgets", "placement rules"}

PER_REQUEST = Scope("a per-request oracle", _ALSO_ON_LINKS)
OPTIMUM = Scope("optimum", _ALSO_ON_LINKS)
COUNTING = Scope("counting", _ON_SERVERS, is_bound=True)
DECOMPOSED = Scope("the decomposition", _ON_SERVERS, is_bound=True)
LINEAR = Scope("the linear relaxation", _ALSO_ON_LINKS - {"queues"}, is_bound=True)
OFFLINE = Scope("islands and sharing", _BASICS | {"queues", "delay budgets"}, is_bound=True)


def features_of(parts: Sequence[Any], place: str = "") -> frozenset[str]:
    """The features that an infrastructure uses or, at the place `requests`, that requests use."""
    return frozenset(_feature_by_field().get(field, field) for field in _fields_in_use(parts, place))


@cache
def _feature_by_field() -> dict[str, str]:
    listed = {field: name for name, feature in FEATURES.items() for field in feature.fields.split()}
    return dict.fromkeys(priced_fields(), "prices") | listed


def _fields_in_use(parts: Sequence[Any], place: str) -> Iterator[str]:
    """The places of the values in `parts` that are not at their default."""
    defaults = {name: default for kind in set(map(type, parts)) for name, default in _defaults(kind).items()}
    for name, default in defaults.items():
        values = [value for part in parts if (value := getattr(part, name, default)) != default]
        inner = f"{place}.{name}" if place else name
        if values:  # a section that says nothing may still mean something by being there
            yield from list(_fields_in_use(list(_sections_in(values)), inner)) or [inner]


def _defaults(section: Any) -> dict[str, object]:
    """A required field has a marker that equals no value."""
    if is_dataclass(section):
        return {field.name: field.default for field in fields(section)}
    return {
        name: field.get_default(call_default_factory=True) for name, field in section.model_fields.items()
    }


def _sections_in(values: Iterable[object]) -> Iterator[Model]:
    for value in values:
        if isinstance(value, Model):
            yield value
        elif isinstance(value, Mapping | tuple):
            yield from _sections_in(value.values() if isinstance(value, Mapping) else value)
