"""Rewards and scores measured against a baseline and an oracle. The SB3 wrappers are in `sb3`."""

from sfcenv.normalisers.references import Baseline, Best, References
from sfcenv.normalisers.score import normalised_score
from sfcenv.normalisers.wrappers import (
    EpisodeScore,
    RelativeReward,
    VectorEpisodeScore,
    VectorRelativeReward,
)

__all__ = [
    "Baseline",
    "Best",
    "EpisodeScore",
    "References",
    "RelativeReward",
    "VectorEpisodeScore",
    "VectorRelativeReward",
    "normalised_score",
]
