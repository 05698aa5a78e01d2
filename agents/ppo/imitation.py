"""Behaviour cloning: teaching the actor to do as a teacher did."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch

from sfcenv.agents.agent import Floats
from sfcenv.agents.demonstrations import Demonstrations
from sfcenv.agents.sb3 import PlacementPolicy
from sfcenv.agents.settings import Imitation

_MINIBATCH_SIZE = 256


def padded_servers(servers: Floats, count: int) -> Floats:
    """The servers' features with masked servers added, up to `count`. No agent can tell them from none."""
    missing = count - servers.shape[1]
    return np.pad(servers, ((0, 0), (0, missing), (0, 0))) if missing else servers


def imitate(
    policy: PlacementPolicy, episodes: Sequence[Demonstrations], settings: Imitation
) -> Iterator[float]:
    """Train an epoch at a time, and yield its mean loss. The first minibatch sets the features' scales."""
    count, device = max(episode.servers.shape[1] for episode in episodes), policy.device
    columns = (
        [padded_servers(episode.servers, count) for episode in episodes],
        [episode.request for episode in episodes],
        [np.where(episode.action < episode.servers.shape[1], episode.action, count) for episode in episodes],
    )
    has_choice = np.concatenate([episode.mask[:, :-1].any(axis=1) for episode in episodes])
    servers, request, actions = (
        torch.tensor(np.concatenate(parts)[has_choice], device=device) for parts in columns
    )
    optimizer = torch.optim.Adam(policy.actor.parameters(), settings.learning_rate, foreach=True)
    schedule = torch.optim.lr_scheduler.LinearLR(
        optimizer, start_factor=1.0, end_factor=0.1, total_iters=settings.epochs - 1
    )
    for _ in range(settings.epochs if len(actions) else 0):
        total = 0.0
        for rows in torch.split(torch.randperm(len(actions)), _MINIBATCH_SIZE):
            observations = {"servers": servers[rows], "request": request[rows]}
            _values, log_probabilities, _entropies = policy.evaluate_actions(observations, actions[rows])
            loss = -log_probabilities.mean()
            optimizer.zero_grad()
            loss.backward()  # type: ignore[no-untyped-call]
            optimizer.step()
            total += loss.item() * len(rows)
        schedule.step()
        yield total / len(actions)
