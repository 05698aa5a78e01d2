"""What the trained agents share: named weights, a record of their training, and batched decisions."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from sfcenv.envs.spaces import REQUEST_FEATURES, SERVER_FEATURES, Mask, Observation
from sfcenv.policies import Decision, Policy
from sfcenv.validation import Amount, Count, Model, Positive, PositiveCount

Algorithm = Literal["search", "ppo"]
Floats = NDArray[np.float32]
Actions = NDArray[np.intp]
Weights = Mapping[str, Floats]
Shapes = dict[str, tuple[int, ...]]

SERVER = {name: column for column, name in enumerate(SERVER_FEATURES)}
REQUEST = {name: column for column, name in enumerate(REQUEST_FEATURES)}


class Budget(Model):
    """Training ends when either is spent."""

    seconds: Positive | None = None
    steps: PositiveCount | None = None

    def share_spent(self, seconds: float, steps: int) -> float:
        return max(seconds / (self.seconds or np.inf), steps / (self.steps or np.inf))


class TrainedOn(Model):
    name: str
    digest: str


class TrainingRecord(Model):
    """How an agent was made."""

    commands: tuple[str, ...]
    """The command line, and that of each resumption. Empty when trained from Python."""
    scenarios: tuple[TrainedOn, ...]
    seed: int
    budget: Budget
    settings: Mapping[str, Any]
    sfcenv_version: str
    steps: Count = 0
    seconds: Amount = 0
    cpu_seconds: Amount = 0
    best_at_step: Count = 0
    validation_objective: float | None = None
    """Of the weights kept. Over several scenarios, the geometric mean."""


class Agent(Policy):
    """A policy that decides from the observation alone, with numpy, on any number of servers."""

    algorithm: ClassVar[Algorithm]

    def __init__(self, weights: Weights, training: TrainingRecord | None = None) -> None:
        self.weights = weights
        self.training = training

    @staticmethod
    @abstractmethod
    def shapes(weights: Weights) -> Shapes:
        """The arrays that an agent of the same size as `weights` must have."""

    @abstractmethod
    def choose(self, observation: Observation, mask: Mask) -> Actions:
        """One allowed action for each environment of a batch."""

    def act(self, decision: Decision) -> int:
        observation = {key: value[None] for key, value in decision.observation.items()}
        return int(self.choose(observation, decision.mask[None])[0])


def relu(values: Floats) -> Floats:
    """In place."""
    return np.maximum(values, 0, out=values)


def best_allowed(scores: Floats, mask: Mask) -> Actions:
    """For each row of (B, N) scores. Any server where none is allowed."""
    best: Actions = np.where(mask[:, :-1], scores, -np.inf).argmax(axis=1)
    return best


def admitted(servers: Actions, margins: Floats, observation: Observation, mask: Mask) -> Actions:
    """Each row's server, or the rejection if it is masked or a last visit has a margin below 0.

    Admission waits for the last visit: there the chain's cost is exact, and rejecting still undoes it all.
    """
    is_declined = (observation["request"][:, REQUEST["last_visit"]] > 0) & (margins < 0)
    return np.where(is_declined | ~mask[np.arange(len(mask)), servers], mask.shape[1] - 1, servers)
