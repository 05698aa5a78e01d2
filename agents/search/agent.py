"""The `search` agent: a score for each server, and an admission rule."""

from typing import NamedTuple, Self

import numpy as np

from sfcenv.agents.agent import Agent, Floats, Shapes, Weights
from sfcenv.agents.choosing import REQUEST, SERVER, admitted, best_allowed, relu
from sfcenv.envs.spaces import Actions, Mask, Observation


class Rule(NamedTuple):
    """P functions of a server's and the request's features. Each is linear, plus one hidden layer.

    Column 0 of the first three arrays is the linear part, and the others feed the hidden units.
    """

    server: Floats  # (P, F, 1 + H)
    request: Floats  # (P, G, 1 + H)
    bias: Floats  # (P, 1 + H)
    output: Floats  # (P, H)

    def __call__(self, servers: Floats, request: Floats) -> Floats:
        """(B, N) values of (B, N, F) servers and (B, G) requests. Function p takes the p-th B / P rows."""
        count, _, width = self.server.shape
        sums = servers.reshape(count, -1, len(SERVER)) @ self.server
        sums = sums.reshape(count, -1, servers.shape[1], width)
        sums += (request.reshape(count, -1, len(REQUEST)) @ self.request + self.bias[:, None])[:, :, None]
        sums = sums.reshape(count, -1, width)
        linear = sums[..., 0].copy()
        values: Floats = linear + (relu(sums)[..., 1:] @ self.output[..., None])[..., 0]
        return values.reshape(servers.shape[:2])


class SearchAgents(NamedTuple):
    """Several search agents, which share the environments of a batch equally and in order."""

    score: Rule
    surcharge: Rule

    @classmethod
    def of(cls, weights: Weights) -> Self:
        """The agents whose named weights have the agents on their first axis."""
        return cls(*(Rule(*(weights[f"{rule}.{part}"] for part in Rule._fields)) for rule in cls._fields))

    def choose(self, observation: Observation, mask: Mask) -> Actions:
        """The allowed server with the best score, unless the chain's cost and surcharge pass the penalty."""
        servers, request = observation["servers"], observation["request"]
        best = best_allowed(self.score(servers, request), mask)
        chosen = servers[np.arange(len(best)), best]
        cost = request[:, REQUEST["cost_so_far"]] + chosen[:, SERVER["step_cost"]]
        margin = request[:, REQUEST["penalty"]] - cost - self.surcharge(chosen[:, None], request)[:, 0]
        return admitted(best, margin, observation, mask)


class SearchAgent(Agent):
    algorithm = "search"

    def choose(self, observation: Observation, mask: Mask) -> Actions:
        alone = SearchAgents.of({name: array[None] for name, array in self.weights.items()})
        return alone.choose(observation, mask)


def search_shapes(hidden: int) -> Shapes:
    shapes = (len(SERVER), 1 + hidden), (len(REQUEST), 1 + hidden), (1 + hidden,), (hidden,)
    of_a_rule = dict(zip(Rule._fields, shapes, strict=True))
    return {f"{rule}.{part}": shape for rule in SearchAgents._fields for part, shape in of_a_rule.items()}
