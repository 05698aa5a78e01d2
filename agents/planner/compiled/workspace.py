"""The arrays in which the planner works."""

from typing import NamedTuple

import numpy as np

from sfcenv.agents.planner.compiled.context import Context
from sfcenv.agents.planner.compiled.value import Valuation
from sfcenv.baselines.common.beam_search import Beam
from sfcenv.baselines.common.bids import PRICES
from sfcenv.engine.records import Array, record_dtype

FIGURES = record_dtype(floats="least value unit arrival_h")
"""The least cost plus value of any choice, the value that the chosen one left, and the unit of values."""


ADMISSION = np.dtype([("prices", PRICES), ("trust", float)], align=True)
"""To admit a chain, the planner adds to its cost a bid price, and the rise in value times the `trust`."""


class Experience(NamedTuple):
    """For training: the state that each request left. Each array begins with (episodes, requests)."""

    figures: Array  # FIGURES
    servers: Array  # (servers, inputs)
    links: Array  # (arcs, spans): their cubes, times their sizes
    server_traits: Array
    type_traits: Array
    workload: Array


class Workspace(NamedTuple):
    beam: Beam
    context: Context
    valuation: Valuation
    clock: Array  # (1,) CLOCK
    links: Array  # (arcs,) USE, as they stand
    chain_links: Array  # (arcs,) USE, as they stand, and for a moment with the current chain
    is_running: Array  # (chain slots,) all False between requests
    admissions: Array  # ADMISSION; the rows of a batch take them in turn
    foresight: float
    """How much the beam weighs its guess at the hops that a prefix still needs."""
    noise: float
    """The scale of Gumbel noise on each chain's worth, in units of value. In training only."""
    rejection_noise: float
    experience: Experience
    """Where training keeps the states. Outside training it has no episodes."""
