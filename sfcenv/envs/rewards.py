"""The `reward` and `step_info` settings: what a step pays, and what it tells of the request."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from sfcenv.cost_terms import COST_TERMS
from sfcenv.engine.batch import Batch
from sfcenv.engine.records import ALLOWED, Records
from sfcenv.engine.state import RECEIPT
from sfcenv.errors import InputError, require_known, unknown
from sfcenv.metrics import METRICS, REJECTION_CAUSES
from sfcenv.validation import brief

RewardName = Literal["cost", "vector", "acceptance", "revenue_to_cost"]
RewardSetting = RewardName | Mapping[str, float]

OUTCOMES = ("undecided", "accepted", "rejected")
"""What a step made of its request. `info["outcome"]` is an index into this."""
CAUSES = ("none", *REJECTION_CAUSES)
"""Why a step rejected its request. `info["cause"]` is an index into this."""

_UNDECIDED = -1
_NO_RECEIPT = np.zeros(1, RECEIPT)
_NO_RECEIPT["verdict"] = _UNDECIDED


def no_receipts(count: int) -> Records:
    return _NO_RECEIPT.repeat(count)


def receipts_of(batch: Batch, has_acted: NDArray[np.bool_] | bool) -> Records:
    """For each row, the receipt of the request that its latest action decided, if it did."""
    is_decided = has_acted & (batch.states.cursor["position"][:, 0] == 0)
    receipts = no_receipts(batch.size)
    receipts[is_decided] = batch.logs.receipt[is_decided, 0]
    return receipts


def step_figures(receipts: Records) -> dict[str, NDArray[Any]]:
    """What `step_info` adds to each step's info, beside the metrics."""
    verdicts = receipts["verdict"].astype(np.int64)
    is_rejected = (verdicts != _UNDECIDED) & (verdicts != ALLOWED)
    return {
        "outcome": (verdicts != _UNDECIDED).astype(np.int64) + is_rejected,
        "cause": np.where(is_rejected, verdicts + 1, 0),
        **{f"cost_{term}": costs for term, costs in zip(COST_TERMS, receipts["costs"].T.copy(), strict=True)},
    }


def step_infos(receipts: Records) -> list[dict[str, Any]]:
    """All that `step_info` adds, as a dict for each receipt."""
    figures = step_figures(receipts)
    rows = zip(*(values.tolist() for values in figures.values()), strict=True)
    return [dict(zip(figures, row, strict=True), metrics=dict.fromkeys(METRICS, 0.0)) for row in rows]


class Reward:
    def __init__(self, setting: RewardSetting) -> None:
        if isinstance(setting, Mapping):
            self.name, self._weights = "weighted", _checked_weights(setting)
        elif isinstance(setting, str) and setting in get_args(RewardName):
            self.name, self._weights = setting, np.ones(len(COST_TERMS))
        elif isinstance(setting, str):
            raise InputError(unknown("reward", setting, get_args(RewardName)), ("reward",))
        else:
            raise InputError(f"must be a name or a dict of weights, not {brief(setting)}", ("reward",))
        self.is_default = self.name == "cost"

    @property
    def space(self) -> spaces.Box:
        if self.name == "vector":
            return spaces.Box(-np.inf, 0, (len(COST_TERMS),), np.float64)
        return spaces.Box(-np.inf, np.inf, (), np.float64)

    def of(self, receipts: Records) -> NDArray[np.float64]:
        rewards: NDArray[np.float64]
        if self.name == "vector":
            rewards = 0.0 - receipts["costs"]
        elif self.name == "acceptance":
            rewards = (receipts["verdict"] == ALLOWED).astype(float)
        elif self.name == "revenue_to_cost":
            revenue, cost = receipts["revenue"], receipts["embedding_cost"]
            rewards = np.divide(revenue, cost, out=np.zeros(len(cost)), where=cost > 0)
        else:
            rewards = 0.0 - (receipts["costs"] * self._weights).sum(axis=1)
        return rewards


def _checked_weights(weights: Mapping[str, float]) -> NDArray[np.float64]:
    for term, weight in weights.items():
        require_known("cost term", term, COST_TERMS, "reward")
        if not (isinstance(weight, Real) and math.isfinite(weight)):
            raise InputError(f"must be a finite number, not {brief(weight)}", ("reward", term))
    return np.array([weights.get(term, 1) for term in COST_TERMS], float)
