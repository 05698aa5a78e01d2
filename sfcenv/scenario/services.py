"""Service classes: what a generated request asks for, and between which nodes."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Discriminator, Field, Tag, model_validator

from sfcenv.errors import InputError
from sfcenv.limits import MAX_CHAIN_LENGTH
from sfcenv.scenario.infrastructure import Infrastructure
from sfcenv.scenario.networks import NodeChoice, Substrate
from sfcenv.scenario.requests import NO_NODE
from sfcenv.scenario.schema import TOLERANCE, Chain, Probability
from sfcenv.scenario.values import Floats, Value, WeightedChoice
from sfcenv.validation import Amount, Model, Name, Named, PositiveCount

Length = Annotated[PositiveCount, Field(le=MAX_CHAIN_LENGTH)]


class ZipfChain(Model):
    """Random chains, in which the k-th of `types` has weight 1 / k^zipf."""

    zipf: Annotated[Amount, Field(le=50)] = 0
    """The exponent. With 0, all types are equally likely."""
    length: tuple[Length, Length]
    """One length, or the least and the most, all equally likely."""
    types: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None
    """The VNF types to draw from. The default is all of them."""
    repeats: bool = True
    """Whether a type may occur twice in a chain."""

    @classmethod
    def _expand(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(data.get("length"), str | int | float):
            return {**data, "length": (data["length"],) * 2}
        return data

    @model_validator(mode="after")
    def _shortest_comes_first(self) -> Self:
        if self.length[0] > self.length[1]:
            raise InputError("the least length must come first", ("length",))
        return self

    def draw(
        self, counts: Sequence[int], type_count: int, rngs: Sequence[np.random.Generator]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """So many chains from each generator: their lengths, and (chains, longest) ranks in `types`."""

        def chances(*shape: int) -> Floats:
            return np.concatenate(
                [rng.random((count, *shape)) for rng, count in zip(rngs, counts, strict=True)]
            )

        shortest, longest = self.length
        lengths = shortest + (chances() * (longest - shortest + 1)).astype(np.intp)
        weights = self._weights(type_count)
        if self.repeats:
            return lengths, WeightedChoice(weights).pick(chances(longest))
        # Exponential clocks ring in the order of weighted draws without replacement.
        clocks = np.log(1 - chances(type_count)) / -weights
        return lengths, clocks.argsort(axis=1)[:, :longest]

    def probability(
        self, chains: NDArray[np.int16], lengths: NDArray[np.int16], types: NDArray[np.int16]
    ) -> Floats:
        """The probability of drawing each of the padded `chains`. `types` holds the type of each rank."""
        shortest, longest = self.length
        chains, weights = chains[:, :longest], self._weights(len(types))
        unused = np.ones((len(chains), len(types)), bool)
        probability = ((shortest <= lengths) & (lengths <= longest)) / (longest - shortest + 1)
        for position, vnfs in enumerate(chains.T):
            fitting = unused & (types == vnfs[:, None])
            probability *= np.where(position < lengths, fitting @ weights / (unused @ weights), 1)
            if not self.repeats:
                unused &= ~fitting | (fitting.cumsum(axis=1) > 1)
        return probability

    def _weights(self, type_count: int) -> Floats:
        return np.arange(1.0, type_count + 1) ** -self.zipf


class Endpoints(Model):
    """Where requests enter and leave: equally likely nodes, or pairs weighted by the network's demands."""

    ingress: NodeChoice | None = None
    """A group, a node or a list, from which each request's ingress is drawn."""
    egress: NodeChoice | None = None
    """A group, a node or a list, from which each request's egress is drawn."""
    pairs: Literal["uniform", "demands", "each-demand"] = "uniform"
    """`demands` draws the network's demands by their weights.

    `each-demand` takes each of them once, in a random order that starts over if the episode has more
    requests. It works with neither a trace nor tenants, and a fork draws its later pairs evenly.
    """

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return {"pairs": data} if isinstance(data, str) else data


class EndpointPicker:
    def __init__(self, endpoints: Endpoints, substrate: Substrate, infrastructure: Infrastructure) -> None:
        def indices(field: str) -> NDArray[np.int32]:
            choice = getattr(endpoints, field) or (None if endpoints.pairs == "uniform" else "all")
            nodes = [] if choice is None else substrate.select(choice, field)
            return np.array([infrastructure.node_index[node] for node in nodes] or [NO_NODE], np.int32)

        self._ingress, self._egress = indices("ingress"), indices("egress")
        self._by_demand = None
        self.takes_each_once = endpoints.pairs == "each-demand"
        if self.takes_each_once and not substrate.demands:
            raise InputError("the network has no demands", ("pairs",))
        if endpoints.pairs != "uniform" and substrate.demands:
            index = infrastructure.node_index
            pairs = np.array(
                [(index[demand.source], index[demand.target]) for demand in substrate.demands], np.int32
            )
            weights = np.array([demand.weight for demand in substrate.demands])
            kept = np.isin(pairs[:, 0], self._ingress) & np.isin(pairs[:, 1], self._egress) & (weights > 0)
            if not kept.any():
                raise InputError("no demand of the network runs between these nodes")
            self._ingress, self._egress = pairs[kept].T
            weights = np.ones(kept.sum()) if self.takes_each_once else weights[kept]
            self._by_demand, self._shares = WeightedChoice(weights), weights / weights.sum()

    def pick(
        self, first_chance: Floats, second_chance: Floats
    ) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        if self._by_demand:
            pair = self._by_demand.pick(first_chance)
            return self._ingress[pair], self._egress[pair]
        ingress = self._ingress[(first_chance * len(self._ingress)).astype(np.intp)]
        return ingress, self._egress[(second_chance * len(self._egress)).astype(np.intp)]

    def deal(self, count: int, rng: np.random.Generator) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """So many demands, of which none comes again before all have come."""
        pair = np.resize(rng.random(len(self._ingress)).argsort(), count)
        return self._ingress[pair], self._egress[pair]

    def probability(self, ingress: NDArray[np.int32], egress: NDArray[np.int32]) -> Floats:
        """The probability of picking each of these pairs."""
        enters, leaves = ingress[:, None] == self._ingress, egress[:, None] == self._egress
        probability: Floats = (
            (enters & leaves) @ self._shares if self._by_demand else enters.mean(axis=1) * leaves.mean(axis=1)
        )
        return probability


def _shape_of(value: Any) -> str:
    """Which member of a union is meant, so that a fault is explained for that one."""
    return "a mapping" if isinstance(value, Mapping | Model) else "another value"


def _is_word(value: Any) -> str:
    return "a word" if isinstance(value, str) else "a list"


class Service(Model):
    """A class of requests, drawn in proportion to its `weight`."""

    weight: Amount = 1
    """How often the class is drawn, in proportion to the others."""
    chain: Annotated[
        Annotated[Chain, Tag("another value")] | Annotated[ZipfChain, Tag("a mapping")],
        Discriminator(_shape_of),
    ]
    """The VNF types in order, or a rule for random chains."""
    endpoints: Endpoints | None = None
    """The class's own endpoints, instead of the workload's."""
    round_trip: bool = False
    """Whether the traffic returns along the same routes."""
    delay_probability: Probability = 0
    """The probability with which `max_delay_ms` must hold. With 0 it bounds the mean delay."""
    duration_h: Value | None = None
    """How long a request stays. The default is an hour."""
    bandwidth_mbps: Value | None = None
    """A request's traffic on links and instances."""
    rate_rps: Value | None = None
    """A request's load on the queue of each server that it visits."""
    rate_mpps: Value | None = None
    """A request's packets, which the virtual switches carry."""
    max_delay_ms: Value | None = None
    """The bound on a request's delay."""
    rejection_penalty: Value | None = None
    """What rejecting a request costs, instead of the objective's penalty."""
    apart: Annotated[
        Annotated[tuple[tuple[Name, ...], ...], Tag("a list")] | Annotated[Literal["all"], Tag("a word")],
        Discriminator(_is_word),
    ] = ()
    """Lists of VNF types: no two visits of the types in one list share a server. With `all`, no two do."""
    allowed_servers: Annotated[
        Annotated[NodeChoice | None, Tag("another value")] | Annotated[Named[NodeChoice], Tag("a mapping")],
        Discriminator(_shape_of),
    ] = None
    """The nodes or groups whose servers may run its visits: for all of them, or by VNF type."""

    @property
    def has_rules(self) -> bool:
        return bool(self.apart) or self.allowed_servers is not None

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.duration_h and self.duration_h.quantile(np.array([0.999]))[0] <= TOLERANCE:
            raise InputError("must be greater than 0", ("duration_h",))
        return self
