"""A planner's named weights, and the layers that they give on one infrastructure.

A *general* planner knows servers and VNF types by their traits alone, and plays anywhere. One that is fitted
to a scenario also has weights of their `own` for them, and the means of that scenario's `usual` request.
"""

from collections.abc import Container
from typing import NamedTuple, Self

import numpy as np

from sfcenv.agents.agent import Shapes, Weights, require_arrays
from sfcenv.agents.planner.compiled.commitments import SERVER_CHANNELS, TYPE_CHANNELS, USE
from sfcenv.agents.planner.compiled.context import SERVER_TRAITS, TYPE_TRAITS, USUAL, WORKLOAD_TRAITS
from sfcenv.agents.planner.compiled.products import UNITS
from sfcenv.agents.planner.compiled.value import SERVER_INPUTS, TYPE_INPUTS, Layers
from sfcenv.baselines.common.bids import BidPrices
from sfcenv.engine.lanes import WIDTH
from sfcenv.errors import InputError
from sfcenv.scenario import Infrastructure

PLANNER_FEATURES = {
    "server channels": SERVER_CHANNELS,
    "type channels": TYPE_CHANNELS,
    "server traits": SERVER_TRAITS,
    "type traits": TYPE_TRAITS,
    "workload traits": WORKLOAD_TRAITS,
}

BY_VALUE_ALONE = np.array([*BidPrices(), 1], np.float32)
"""The `ADMISSION` of a planner that has no weight of this name."""

LINK_SCALE = 0.02
_MOST_OWN = 32
"""More servers or types than this would learn too slowly one by one."""


class Size(NamedTuple):
    servers: int
    types: int
    arcs: int

    @classmethod
    def of(cls, infrastructure: Infrastructure) -> Self:
        return cls(
            len(infrastructure.servers), len(infrastructure.vnfs), 2 * len(infrastructure.network.links)
        )

    @property
    def server_inputs(self) -> int:
        """How many numbers the value sees of each server."""
        return SERVER_INPUTS + self.types * TYPE_INPUTS

    @property
    def pool_scale(self) -> float:
        """The pooled units are means over the servers, so that they mean the same at any size."""
        return 4 / self.servers

    @property
    def value_scale(self) -> float:
        """The value grows with the network, so that what one server adds to it does not shrink."""
        return self.servers / 40


def fitted_weights(size: Size) -> set[str]:
    """The names of the weights that a planner gains by being fitted to a scenario of this size."""
    names = {"usual", "admission"}
    if size.types <= _MOST_OWN:
        names.add("type.own")
    if size.servers <= _MOST_OWN:
        names |= {"server.own", "pool.own", *(["link.own"] if size.arcs else [])}
    return names


def planner_shapes(size: Size, fitted: Container[str]) -> Shapes:
    """The shapes of a planner's weights, with the optional ones whose names are in `fitted`."""
    own = {
        "usual": (len(USUAL.names or ()),),
        "admission": BY_VALUE_ALONE.shape,
        "foresight": (1,),
        "type.own": (size.types * TYPE_INPUTS, UNITS),
        "server.own": (size.servers, UNITS),
        "pool.own": (size.servers, UNITS, UNITS),
        "link.own": (size.arcs, WIDTH),
    }
    return {
        "inputs": (SERVER_INPUTS, UNITS),
        **({} if "type.own" in fitted else {"type.traits": (TYPE_INPUTS, len(TYPE_TRAITS), UNITS)}),
        "server.traits": (len(SERVER_TRAITS), UNITS),
        "server.workload": (len(WORKLOAD_TRAITS), UNITS),
        "pool": (UNITS, UNITS),
        "pool.workload": (len(WORKLOAD_TRAITS), UNITS),
        "straight": (UNITS,),
        "curved": (UNITS,),
        "link.workload": (len(WORKLOAD_TRAITS), WIDTH),
        **{name: shape for name, shape in own.items() if name in fitted},
    }


def shapes_of(weights: Weights) -> Shapes:
    """The shapes that `weights` should have, by the size that its own arrays tell."""
    servers, types, arcs = (len(weights.get(f"{part}.own", ())) for part in ("server", "type", "link"))
    return planner_shapes(Size(servers, types // TYPE_INPUTS, arcs), weights)


def checked_weights(weights: Weights) -> Weights:
    """The weights as compiled code takes them. A user may have changed them in any way."""
    arrays = {name: np.ascontiguousarray(array, np.float32) for name, array in weights.items()}
    shapes = shapes_of(arrays)
    require_arrays(arrays, shapes)
    return {name: arrays[name] for name in shapes}


def layers_for(weights: Weights, infrastructure: Infrastructure) -> Layers:
    """`weights` are checked ones."""
    size = Size.of(infrastructure)
    if planner_shapes(size, weights) != shapes_of(weights):
        raise InputError(
            "this planner was fitted to a scenario with other servers, links or VNF types than "
            f"{infrastructure.name} has; train one on it, or a general one with --hyper general=true"
        )

    def own(name: str, *shape: int) -> np.ndarray:
        return np.asarray(weights.get(name, np.zeros(shape)), np.float32)

    return Layers(
        inputs=np.concatenate([weights["inputs"], own("type.own", size.types * TYPE_INPUTS, UNITS)]),
        type_traits=own("type.traits", 0, len(TYPE_TRAITS), UNITS),
        server_traits=weights["server.traits"],
        server_own=own("server.own", size.servers, UNITS),
        server_workload=weights["server.workload"],
        pool=(weights["pool"] + own("pool.own", 1, UNITS, UNITS)) * size.pool_scale,
        pool_workload=weights["pool.workload"],
        straight=weights["straight"] * size.value_scale,
        curved=weights["curved"] * size.value_scale,
        link_own=(own("link.own", size.arcs, WIDTH).astype(float) * LINK_SCALE).ravel().view(USE),
        link_workload=weights["link.workload"].astype(float).ravel() * LINK_SCALE,
    )
