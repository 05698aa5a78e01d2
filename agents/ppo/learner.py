"""sb3-contrib's MaskablePPO, one rollout at a time, after an optional warm start from a teacher."""

import math
from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from statistics import fmean
from typing import cast

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger

from sfcenv.agents.demonstrations import demonstrate
from sfcenv.agents.learner import Arrays, Update, under
from sfcenv.agents.playing import training_seeds
from sfcenv.agents.ppo.agent import PpoAgent
from sfcenv.agents.ppo.environment import TrainingEnvs
from sfcenv.agents.ppo.imitation import imitate
from sfcenv.agents.ppo.network import as_array
from sfcenv.agents.sb3 import PlacementPolicy
from sfcenv.agents.settings import PpoSettings
from sfcenv.envs.sb3 import PlacementVecEnv
from sfcenv.errors import InputError
from sfcenv.notes import note
from sfcenv.policies import PolicySource, make_policy
from sfcenv.policies.batches import play_many
from sfcenv.scenario import Scenario

_PILOT_REQUESTS = 1000
_MOST_SERVER_ROWS = 2**24  # of a rollout: 1.4 GB, which SB3 copies once
_MOST_BUDGET_FOR_DEMONSTRATIONS = 0.25


class PpoLearner:
    def __init__(self, scenarios: Sequence[Scenario], settings: PpoSettings, seed: int, device: str) -> None:
        _check_memory(scenarios, settings)
        self._scenarios, self._settings, self._seed = scenarios, settings, seed
        self._rng, self._progress, self._rollouts = np.random.default_rng(seed), 0.0, 0
        torch.set_num_threads(settings.threads)
        usual_costs = {scenario: self._usual_cost(scenario) for scenario in scenarios}
        size = math.ceil(settings.environments / len(scenarios)) * len(scenarios)
        envs = TrainingEnvs(PlacementVecEnv(size, scenarios), usual_costs, settings.relative_to)
        self._model = MaskablePPO(
            PlacementPolicy,
            envs,
            learning_rate=lambda _: settings.learning_rate.at(self._progress),
            n_steps=settings.rollout_steps,
            batch_size=_nearest_divisor(envs.num_envs * settings.rollout_steps, settings.batch_size),
            n_epochs=settings.epochs,
            gamma=settings.discount,
            gae_lambda=settings.gae_lambda,
            clip_range=settings.clip_range,
            vf_coef=settings.value_weight,
            policy_kwargs={"hidden": settings.hidden},
            seed=_library_seed(self._rng),
            device=_checked_device(device),
        )
        self._policy = cast(PlacementPolicy, self._model.policy)
        self._model.set_logger(Logger(folder=None, output_formats=[]))
        teacher = settings.imitation.teacher
        self._warm_start = self._imitate(make_policy(teacher)) if teacher else iter(())

    def improve(self, progress: float) -> Update:
        self._progress = progress
        return next(self._warm_start, None) or self._rollout()

    def agent(self) -> PpoAgent:
        return self._policy.actor.agent()

    def state(self) -> Arrays:
        moments = self._policy.optimizer.state_dict()["state"]
        return {
            "rollouts": np.array(self._rollouts),
            **{f"policy/{name}": as_array(tensor) for name, tensor in self._policy.state_dict().items()},
            **{
                f"adam/{index}/{name}": as_array(tensor)
                for index in moments
                for name, tensor in moments[index].items()
            },
        }

    def restore(self, state: Arrays) -> None:
        """New episodes begin, and so does a warm start that was cut short."""
        policy, self._rollouts = self._policy, int(state["rollouts"])
        weights, restored = _tensors(under("policy/", state)), list(policy.parameters())
        if "is_scaled" not in weights:
            note("the checkpoint's critic is of an earlier kind, so it starts anew; the actor goes on")
            actor = {name: tensor for name, tensor in weights.items() if name.startswith("actor.")}
            weights = policy.state_dict() | actor | {"is_scaled": torch.tensor(True)}
            restored = list(policy.actor.parameters())  # which come first in the optimiser
            self._rollouts = min(self._rollouts, 1)  # so that, after a teacher, the new critic learns alone
        policy.load_state_dict(weights)
        moments = {index: under(f"adam/{index}/", state) for index in range(len(restored))}
        moments_kept = {index: _tensors(arrays) for index, arrays in moments.items() if arrays}
        policy.optimizer.load_state_dict({**policy.optimizer.state_dict(), "state": moments_kept})
        if self._rollouts:
            self._warm_start = iter(())
            self._model.set_random_seed(_library_seed(np.random.default_rng([self._seed, self._rollouts])))

    def _usual_cost(self, scenario: Scenario) -> float:
        seeds = training_seeds(self._rng, math.ceil(_PILOT_REQUESTS / scenario.workload.count))
        objective = fmean(episode.objective for episode in play_many(scenario, "greedy", seeds))
        return objective / scenario.workload.count or 1.0

    def _imitate(self, teacher: PolicySource) -> Iterator[Update]:
        settings, episodes = self._settings.imitation, []
        for scenario in islice(cycle(self._scenarios), settings.episodes):
            episodes.append(demonstrate(scenario, teacher, training_seeds(self._rng, 1), reject_last=True))
            yield Update(len(episodes[-1].action), {})
            if self._progress > _MOST_BUDGET_FOR_DEMONSTRATIONS:
                break
        for loss in imitate(self._policy, episodes, settings):
            yield Update(0, {"imitation/loss": loss})
        episodes.clear()
        yield Update(0, {}, ends_a_stage=True)

    def _rollout(self) -> Update:
        model, imitation = self._model, self._settings.imitation
        # A critic that knows nothing would undo what the actor learnt from its teacher, so it learns first.
        trains_actor = not imitation.teacher or self._rollouts >= imitation.critic_rollouts
        self._policy.actor.requires_grad_(trains_actor)
        model.ent_coef = self._settings.entropy_bonus.at(self._progress)
        steps = model.n_steps * model.n_envs
        model.learn(steps, reset_num_timesteps=False, log_interval=None)  # type: ignore[arg-type]
        self._rollouts += 1
        return Update(steps, {name: float(value) for name, value in model.logger.name_to_value.items()})


def _check_memory(scenarios: Sequence[Scenario], settings: PpoSettings) -> None:
    servers = max(len(scenario.infrastructure.servers) for scenario in scenarios)
    if settings.environments * settings.rollout_steps * servers > _MOST_SERVER_ROWS:
        most = _MOST_SERVER_ROWS // servers
        cause = f"on {servers:,} servers, environments x rollout_steps may be {most:,} at most"
        raise InputError(f"{cause}; lower them, or train on a smaller network", source="hyperparameters")


def _nearest_divisor(rollout_size: int, wanted: int) -> int:
    """A minibatch size that leaves nothing over: a single step would normalise its advantage to NaN."""
    divisors = (size for size in range(2, rollout_size + 1) if rollout_size % size == 0)
    return min(divisors, key=lambda size: abs(size - wanted))


def _library_seed(rng: np.random.Generator) -> int:
    """SB3 also seeds numpy's legacy generator, which takes 32 bits."""
    return int(rng.integers(2**32))


def _tensors(arrays: Arrays) -> dict[str, torch.Tensor]:
    return {name: torch.tensor(array) for name, array in arrays.items()}


def _checked_device(name: str) -> str:
    try:
        if name != "auto":
            torch.zeros(1, device=name).cpu()
    except (RuntimeError, AssertionError, ImportError) as error:  # SB3 would fall back to the cpu unasked
        raise InputError(f"torch cannot use {name!r}: {str(error).splitlines()[0]}", ("device",)) from None
    return name
