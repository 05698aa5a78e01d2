"""Hyperparameters. Their defaults stand in configs/training, with a comment on each."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from sfcenv.agents.agent import Algorithm
from sfcenv.agents.playing import episode_work
from sfcenv.errors import InputError, errors_from, require_known
from sfcenv.readers.yaml_files import locate, read_yaml
from sfcenv.scenario import Scenario
from sfcenv.scenario.loading import config_folder
from sfcenv.scenario.overrides import merged, overridden
from sfcenv.seeds import VALIDATION_SEEDS
from sfcenv.validation import (
    Amount,
    Count,
    Model,
    Name,
    Positive,
    PositiveCount,
    Share,
    known_version,
    validate,
)

FORMAT_VERSION = 1

_MOST_ENVIRONMENTS = 4096

EpisodeCount = Annotated[PositiveCount, Field(le=_MOST_ENVIRONMENTS)]
"""A number of episodes that are played side by side, or held in memory together."""


class LinearSchedule(Model):
    """A value that moves in a straight line as the budget is spent. A single number stays as it is."""

    start: Amount
    end: Amount

    @classmethod
    def _expand(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping) else {"start": data, "end": data}

    def at(self, progress: float) -> float:
        return self.start + (self.end - self.start) * min(progress, 1.0)


class Validation(Model):
    episodes: EpisodeCount
    times: PositiveCount
    baselines: tuple[Name, ...] = ()
    work: Positive | None = None

    def seeds(self, scenario: Scenario) -> range:
        affordable = int(self.work / episode_work(scenario)) if self.work else self.episodes
        return VALIDATION_SEEDS[: max(min(self.episodes, affordable), 1)]


class Hyperparameters(Model):
    version: Annotated[Count, known_version(FORMAT_VERSION)]
    validation: Validation


class SearchSettings(Hyperparameters):
    hidden: Annotated[Count, Field(le=256)]
    population: Annotated[EpisodeCount, Field(ge=2, multiple_of=2)]
    episodes: PositiveCount
    elite_share: Annotated[Positive, Field(le=0.5)]
    spread: LinearSchedule
    smoothing: LinearSchedule

    @model_validator(mode="after")
    def _fits_one_batch(self) -> Self:
        if self.population * self.episodes > _MOST_ENVIRONMENTS:
            raise InputError(f"times the population may be {_MOST_ENVIRONMENTS:,} at most", ("episodes",))
        return self


class Imitation(Model):
    teacher: Name | None = None
    episodes: EpisodeCount
    epochs: PositiveCount
    learning_rate: Positive
    critic_rollouts: Count


class PpoSettings(Hyperparameters):
    hidden: Annotated[PositiveCount, Field(le=1024)]
    environments: EpisodeCount
    rollout_steps: Annotated[PositiveCount, Field(ge=2, le=4096)]
    batch_size: Annotated[PositiveCount, Field(ge=2)]
    epochs: PositiveCount
    learning_rate: LinearSchedule
    entropy_bonus: LinearSchedule
    discount: Share
    gae_lambda: Share
    clip_range: Positive
    value_weight: Amount
    threads: Annotated[PositiveCount, Field(le=1024)]
    relative_to: Name | None = None
    imitation: Imitation


class PlannerSettings(Hyperparameters):
    general: bool
    group: Annotated[EpisodeCount, Field(ge=2)]
    shared_arrivals: bool
    round_requests: PositiveCount
    beam_width: Annotated[PositiveCount, Field(le=1024)]
    noise: Amount
    rejection_noise: Amount
    discount: Share
    td_lambda: Share
    between_groups: Amount
    passes: Positive
    batch_size: Annotated[PositiveCount, Field(le=65_536)]
    learning_rate: LinearSchedule
    centring: Amount
    averaging: Annotated[Positive, Field(le=1)]
    foresight: Amount = 0
    from_general: bool = False
    from_bid_price: bool = False
    admission_spread: Amount = 0
    admission_rate: LinearSchedule = LinearSchedule(start=0, end=0)


class BidPriceSettings(Hyperparameters):
    first_prices: Annotated[tuple[Amount, ...], Field(min_length=1, max_length=256)]
    margin: Amount
    population: Annotated[EpisodeCount, Field(ge=4, multiple_of=2)]
    episodes: PositiveCount
    round_work: Positive
    spread: LinearSchedule
    smoothing: LinearSchedule


_MODELS: dict[str, type[Hyperparameters]] = {
    "search": SearchSettings,
    "ppo": PpoSettings,
    "planner": PlannerSettings,
    "bid-price": BidPriceSettings,
}


def load_settings(
    algorithm: Algorithm,
    path: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Hyperparameters:
    """The shipped defaults, under the file at `path`, under `overrides` with their dotted keys."""
    require_known("algorithm", algorithm, _MODELS)
    model, document = _MODELS[algorithm], read_yaml(config_folder("training") / f"{algorithm}.yaml")
    if path is not None:
        document = merged(document, read_yaml(Path(path)))
        try:
            validate(model, document)
        except InputError as error:
            raise error.from_source(locate(Path(path), error.place)) from None
    with errors_from("hyperparameters"):
        return validate(model, overridden(document, overrides or {}))
