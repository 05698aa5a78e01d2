"""Learning the planner's value from groups of episodes that meet the same arrivals.

The value is fitted to its TD error less that error's mean over the group. The luck of the arrivals cancels,
and what is left is the difference that the placements made.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from sfcenv.agents.agent import Weights
from sfcenv.agents.files import load_agent
from sfcenv.agents.learner import Arrays, Update, under
from sfcenv.agents.planner.admission import AdmissionSearch
from sfcenv.agents.planner.agent import PlannerAgent, new_experience
from sfcenv.agents.planner.compiled.context import REQUESTS_IN_A_UNIT
from sfcenv.agents.planner.compiled.products import UNITS
from sfcenv.agents.planner.practice import Explorer, Round, practise, usual_request
from sfcenv.agents.planner.weights import Size, fitted_weights, planner_shapes
from sfcenv.agents.playing import training_seeds
from sfcenv.agents.search.learner import mirrored_normals
from sfcenv.agents.settings import PlannerSettings
from sfcenv.agents.shipped import GENERAL, shipped_agent_path
from sfcenv.errors import InputError, MissingExtraError
from sfcenv.policies.batches import play_batch
from sfcenv.scenario import Scenario

try:
    import torch

    from sfcenv.agents.planner.network import values
except ImportError as error:
    raise MissingExtraError("training the planner", "agents") from error

_FIRST_SPREADS = {"inputs": 0.25, "type.own": 0.25, "type.traits": 0.2, "pool": 0.1}
_FIRST_SPREADS |= {"server.traits": 0.2, "server.workload": 0.1}
_REQUESTS_IN_A_FITTED_UNIT = 3
_PILOT_REQUESTS = 10_000
_MOST_BYTES_A_ROUND = 200e6
_MOST_BYTES_A_GROUP = 4e9


class PlannerLearner:
    def __init__(self, scenarios: Sequence[Scenario], settings: PlannerSettings, seed: int) -> None:
        torch.set_num_threads(1)
        self._scenarios, self._settings, self._seed, self._round = scenarios, settings, seed, 0
        self._episodes = [_episodes_a_round(scenario, settings) for scenario in scenarios]
        self._is_fitted = len(scenarios) == 1 and not settings.general
        self._admission = (
            AdmissionSearch(scenarios[0]) if self._is_fitted and settings.from_bid_price else None
        )
        self._fixed, first = self._first_weights(np.random.default_rng(seed))
        self._weights = {name: torch.tensor(array, requires_grad=True) for name, array in first.items()}
        self._average = {name: torch.tensor(array) for name, array in first.items()}
        self._optimiser = torch.optim.Adam(self._weights.values(), fused=True)
        self._rounds = deque[Round](maxlen=len(scenarios))

    def improve(self, progress: float) -> Update:
        """Play a round of one scenario, and learn from the latest round of each."""
        settings, turn = self._settings, self._round % len(self._scenarios)
        scenario, episodes = self._scenarios[turn], self._episodes[turn]
        rng = np.random.default_rng([self._seed, 1 + self._round])
        seeds = training_seeds(rng, episodes // settings.group if settings.shared_arrivals else episodes)
        if len(self._rounds) == len(self._scenarios):  # fresh memory would take as long as playing
            experience = self._rounds.popleft().experience
        else:
            experience = new_experience(Size.of(scenario.infrastructure), episodes, scenario.workload.count)
        explorer = Explorer(self.agent().weights, settings, experience, rng)
        if self._admission:
            offsets = mirrored_normals(rng, settings.group, 2) * settings.admission_spread
            explorer.own_admissions = self._admission.admissions(offsets)
        latest = practise(scenario, explorer, np.repeat(seeds, episodes // len(seeds)).tolist(), settings)
        if self._admission:
            by_member = latest.objectives.reshape(-1, settings.group).mean(axis=0)
            self._admission.learn(offsets, by_member, settings.admission_rate.at(progress))
        self._rounds.append(latest)
        self._optimiser.param_groups[0]["lr"] = settings.learning_rate.at(progress)
        updates = math.ceil(settings.passes * latest.targets.size / settings.batch_size)
        losses = [self._update(self._rounds[rng.integers(len(self._rounds))], rng) for _ in range(updates)]
        self._round += 1
        figures = {
            f"practice/{scenario.name}": latest.objectives.mean(),
            "value/loss": float(np.mean(losses)),
        }
        return Update(latest.steps, figures)

    def agent(self) -> PlannerAgent:
        learned = {name: each.numpy().copy() for name, each in self._average.items()}
        admission = {"admission": self._admission.admissions(np.zeros((1, 2)))[0]} if self._admission else {}
        foresight = np.array([self._settings.foresight], np.float32)
        return PlannerAgent({**learned, **self._fixed, **admission, "foresight": foresight})

    def state(self) -> Arrays:
        arrays = {"round": np.array(self._round)} | (
            {"admission": self._admission.mean} if self._admission else {}
        )
        for name, weights in self._weights.items():
            tensors = {"weights": weights, "average": self._average[name], **self._optimiser.state[weights]}
            arrays |= {f"{name}/{part}": tensor.detach().numpy().copy() for part, tensor in tensors.items()}
        return arrays

    def restore(self, state: Arrays) -> None:
        """With one scenario this goes on exactly. With several, the latest rounds are played anew."""
        self._round = int(state["round"])
        if self._admission:
            self._admission.mean = state["admission"]
        for name, weights in self._weights.items():
            tensors = {part: torch.tensor(array) for part, array in under(f"{name}/", state).items()}
            weights.data, self._average[name] = tensors.pop("weights"), tensors.pop("average")
            self._optimiser.state[weights] = tensors

    def _first_weights(self, rng: np.random.Generator) -> tuple[Weights, Weights]:
        """The weights that stay as they are, and those that learn. From scratch, every state is worth 0."""
        scenario, size = self._scenarios[0], Size.of(self._scenarios[0].infrastructure)
        shapes = planner_shapes(size, fitted_weights(size) if self._is_fitted else ())
        weights = {
            name: rng.normal(0, _FIRST_SPREADS.get(name, 0), shape).astype(np.float32)
            for name, shape in shapes.items()
            if name not in ("usual", "admission")
        }
        if not self._is_fitted:
            return {}, weights
        seeds = training_seeds(rng, min(math.ceil(_PILOT_REQUESTS / scenario.workload.count), 256))
        if not self._settings.from_general:
            return {"usual": usual_request(scenario, seeds, _REQUESTS_IN_A_FITTED_UNIT)}, weights
        general = _general_weights_for(scenario, seeds[0])
        weights = {name: general.get(name, array) for name, array in weights.items()}
        return {"usual": usual_request(scenario, seeds, REQUESTS_IN_A_UNIT)}, weights

    def _update(self, played: Round, rng: np.random.Generator) -> float:
        """One step of Adam, on some groups at some of their requests."""
        settings, (episodes, requests) = self._settings, played.targets.shape
        count = max(settings.batch_size // settings.group, 2)
        groups = rng.integers(episodes // settings.group, size=(count, 1))
        rows = groups * settings.group + np.arange(settings.group)
        picked = torch.from_numpy((rows * requests + rng.integers(requests, size=(count, 1))).ravel())
        *states, units, targets = (
            torch.from_numpy(array).flatten(0, 1).index_select(0, picked)
            for array in (*played.experience[1:], played.units, played.targets)
        )
        estimates, offsets = values(self._weights, *states)
        errors = (estimates * units - targets).view(count, settings.group)
        means = errors.mean(dim=1, keepdim=True)
        loss = (errors - means).square().mean() + settings.between_groups * means.var()
        loss += settings.centring * offsets.square().mean()
        self._optimiser.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        self._optimiser.step()
        with torch.no_grad():
            torch._foreach_lerp_(
                list(self._average.values()), list(self._weights.values()), settings.averaging
            )
        return loss.item()


def _general_weights_for(scenario: Scenario, seed: int) -> Weights:
    """The general planner's, with what they come to for each of the scenario's VNF types."""
    general = load_agent(shipped_agent_path("planner", GENERAL))
    assert isinstance(general, PlannerAgent)
    general.experience = new_experience(Size.of(scenario.infrastructure), 1, scenario.workload.count)
    play_batch(scenario, general, [seed])
    own = np.einsum("tj,iju->tiu", general.experience.type_traits[0, -1], general.weights["type.traits"])
    return {**general.weights, "type.own": own.reshape(-1, UNITS)}


def _episodes_a_round(scenario: Scenario, settings: PlannerSettings) -> int:
    one_request = new_experience(Size.of(scenario.infrastructure), 1, 1)
    requests = settings.group * scenario.workload.count
    size = requests * sum(array.nbytes for array in one_request)
    if size > _MOST_BYTES_A_GROUP:
        cause = f"a group of its episodes would take {size / 1e9:.0f} GB; train on fewer requests or servers"
        raise InputError(cause, source=scenario.name)
    groups = min(round(settings.round_requests / requests), int(_MOST_BYTES_A_ROUND / size))
    return settings.group * max(groups, 1)
