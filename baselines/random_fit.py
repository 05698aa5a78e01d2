"""Random: any allowed server, each as likely as the next."""

import numpy as np

from sfcenv.policies import Decision, Policy
from sfcenv.scenario import Infrastructure

_OWN_STREAM = 1  # the episode's requests are drawn from the bare seed


class Random(Policy):
    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        self._rng = np.random.default_rng([seed, _OWN_STREAM])

    def act(self, decision: Decision) -> int:
        allowed = decision.allowed
        return int(allowed[int(self._rng.random() * len(allowed))]) if len(allowed) else decision.reject
