"""What a policy is."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from numbers import Real

from sfcenv.envs.decision import Decision
from sfcenv.errors import InputError
from sfcenv.plan import Plan
from sfcenv.scenario import Infrastructure, Scenario


class BasePolicy:
    @cached_property
    def fallbacks(self) -> Counter[str]:
        """How often, and why, the policy left its own rule in this episode. Every result reports them."""
        return Counter()


class Policy(BasePolicy, ABC):
    """An online policy: it decides one visit at a time, and knows nothing of later arrivals."""

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        """Prepare for an episode. `seed` is for the policy's own random choices."""

    @abstractmethod
    def act(self, decision: Decision) -> int:
        """A server's index, or `decision.reject`."""


class HindsightPolicy(BasePolicy, ABC):
    """An oracle that sees the whole episode, and may group and route its visits in any legal way."""

    @abstractmethod
    def plan(self, scenario: Scenario, seed: int) -> Plan: ...


class FunctionPolicy(Policy):
    def __init__(self, function: Callable[[Decision], int]) -> None:
        self.function = function

    def act(self, decision: Decision) -> int:
        return self.function(decision)


def checked_time_limit(seconds: float) -> float:
    if not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"must be a number of seconds above 0, not {seconds!r}", ("time_limit",))
    return float(seconds)
