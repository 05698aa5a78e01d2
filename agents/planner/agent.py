"""The planner as a policy. It plays on the base install."""

from typing import cast

import numpy as np

from sfcenv.agents.agent import Agent, Floats, Weights
from sfcenv.agents.planner.compiled.commitments import CLOCK, USE
from sfcenv.agents.planner.compiled.context import SERVER_TRAITS, TYPE_TRAITS, WORKLOAD_TRAITS, new_context
from sfcenv.agents.planner.compiled.products import UNITS
from sfcenv.agents.planner.compiled.search import KERNEL, MEMORY
from sfcenv.agents.planner.compiled.value import Layers, Valuation
from sfcenv.agents.planner.compiled.workspace import ADMISSION, FIGURES, Experience, Workspace
from sfcenv.agents.planner.weights import BY_VALUE_ALONE, Size, checked_weights, layers_for
from sfcenv.baselines.common.beam_search import new_beam
from sfcenv.baselines.common.sandbox import Sandbox, longest_chain
from sfcenv.baselines.common.whole_chains import WholeChainPolicy
from sfcenv.engine.lanes import WIDTH
from sfcenv.envs.spaces import Actions, Mask, Observation
from sfcenv.errors import SfcenvError
from sfcenv.policies import make_policy
from sfcenv.scenario import Infrastructure
from sfcenv.validation import checked_count


class PlannerAgent(WholeChainPolicy, Agent):
    algorithm = "planner"
    kernel = KERNEL
    memory = MEMORY

    beam_width = 8
    noise = rejection_noise = 0.0
    experience: Experience | None = None

    def choose(self, observation: Observation, mask: Mask) -> Actions:
        raise SfcenvError("a planner searches the network, and not an observation; use sfcenv.BatchActor")

    def new_workspace(self, infrastructure: Infrastructure, sandbox: Sandbox) -> Workspace:
        weights = checked_weights(self.weights)
        size = Size.of(infrastructure)
        beam = new_beam(infrastructure, sandbox, checked_count(self.beam_width, "beam_width"))
        return Workspace(
            beam=beam,
            context=new_context(beam.prices, weights.get("usual")),
            valuation=_new_valuation(layers_for(weights, infrastructure), size, longest_chain(sandbox)),
            clock=np.zeros(1, CLOCK),
            links=np.zeros(size.arcs, USE),
            chain_links=np.zeros(size.arcs, USE),
            is_running=np.zeros(len(sandbox.state.chains), bool),
            admissions=np.array(self.admissions(weights), float, order="C").view(ADMISSION).ravel(),
            foresight=float(weights["foresight"][0]) if "foresight" in weights else 0.0,
            noise=float(self.noise),
            rejection_noise=float(self.rejection_noise),
            experience=self.experience or new_experience(size, 0, 0),
        )

    def admissions(self, weights: Weights) -> Floats:
        return weights.get("admission", BY_VALUE_ALONE)[None]

    def stand_in(self) -> WholeChainPolicy:
        return cast(WholeChainPolicy, make_policy("planner"))

    def _prepare_rows(self, count: int, length: int) -> None:
        super()._prepare_rows(count, length)
        self._rows.memory["row"] = np.arange(count)


def _new_valuation(layers: Layers, size: Size, visits: int) -> Valuation:
    inputs = np.zeros((size.servers + visits, size.server_inputs))
    return Valuation(
        layers=layers,
        use=inputs.view(USE),
        inputs=inputs,
        hidden=np.zeros((size.servers + visits, UNITS), np.float32),
        biases=np.zeros((size.servers, UNITS), np.float32),
        pooled=np.zeros((visits + 1, UNITS), np.float32),
        change=np.zeros(UNITS, np.float32),
        zeros=np.zeros(UNITS, np.float32),
        link_weights=np.zeros(size.arcs, USE),
        link_sizes=np.zeros(size.arcs),
    )


def new_experience(size: Size, episodes: int, requests: int) -> Experience:
    def zeros(*shape: int) -> np.ndarray:
        return np.zeros((episodes, requests, *shape), np.float32)

    return Experience(
        figures=np.zeros((episodes, requests), FIGURES),
        servers=zeros(size.servers, size.server_inputs),
        links=zeros(size.arcs, WIDTH),
        server_traits=zeros(size.servers, len(SERVER_TRAITS)),
        type_traits=zeros(size.types, len(TYPE_TRAITS)),
        workload=zeros(len(WORKLOAD_TRAITS)),
    )
