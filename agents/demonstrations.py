"""Recording what a policy does, step by step, for others to imitate."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfcenv.agents.agent import Floats
from sfcenv.envs.spaces import Actions, Mask
from sfcenv.errors import InputError
from sfcenv.plan import Plan
from sfcenv.policies import Decision, HindsightPolicy, Policy, PolicySource, make_policy
from sfcenv.policies.playing import play_alone
from sfcenv.scenario import Infrastructure, Scenario, ScenarioSource, load_scenario


class Demonstrations(NamedTuple):
    """A teacher's steps as arrays, with one episode after the other.

    Attributes
    ----------
    servers
        (steps, servers, 21): the default observation's features of the servers.
    request
        (steps, 16): its features of the request.
    mask
        (steps, servers + 1): the allowed actions.
    action
        (steps,): the teacher's action.
    reward
        (steps,): what the step paid.
    terminated
        (steps,): whether the step was the last of its episode.
    """

    servers: Floats
    request: Floats
    mask: Mask
    action: Actions
    reward: NDArray[np.float64]
    terminated: Mask


def demonstrate(
    scenario: ScenarioSource, teacher: PolicySource, seeds: Iterable[int], *, reject_last: bool = False
) -> Demonstrations:
    """Record what a policy does at each step, for another to imitate.

    Parameters
    ----------
    scenario
        A shipped scenario's name, the path of a file, a dict or a `Scenario`.
    teacher
        Anything that `sfcenv.make_policy` takes. A hindsight plan is followed where the mask allows.
    seeds
        The episodes to play.
    reject_last
        Whether a request that the teacher rejects is first placed as far as it goes, at the least cost. That
        changes no reward, and puts each rejection where sfcenv's own agents make theirs.

    Returns
    -------
    Demonstrations
        The observations, masks, actions and rewards of all steps.

    Examples
    --------
    >>> import sfcenv
    >>> from sfcenv.agents import demonstrate
    >>> steps = demonstrate("edge", "orc", sfcenv.TRAINING_SEEDS[:2])
    >>> int(steps.terminated.sum())
    2
    """
    scenario, policy = load_scenario(scenario), make_policy(teacher)
    episodes = [_episode(scenario, policy, seed, reject_last) for seed in seeds]
    if not episodes:
        raise InputError("must not be empty", ("seeds",))
    return Demonstrations(*map(np.concatenate, zip(*episodes, strict=True)))


def _episode(
    scenario: Scenario, teacher: Policy | HindsightPolicy, seed: int, reject_last: bool
) -> Demonstrations:
    online = _Following(teacher.plan(scenario, seed)) if isinstance(teacher, HindsightPolicy) else teacher
    recording = _Recording(online, reject_last)
    (costs,) = play_alone(scenario, recording, seed).request_costs
    index, servers, request, mask, action = map(np.array, zip(*recording.steps, strict=True))
    is_paid = np.diff(index, append=len(costs)) > 0  # a request's last step
    reward = np.where(is_paid, 0.0 - costs[index], 0.0)
    return Demonstrations(servers, request, mask, action, reward, is_paid & (index == len(costs) - 1))


class _Recording(Policy):
    def __init__(self, teacher: Policy, reject_last: bool) -> None:
        self._teacher, self._reject_last, self._rejected = teacher, reject_last, -1
        self.steps: list[tuple[object, ...]] = []

    def reset(self, infrastructure: Infrastructure, seed: int) -> None:
        self._teacher.reset(infrastructure, seed)

    def act(self, decision: Decision) -> int:
        index, mask, observation = decision.request_index, decision.mask, decision.observation
        action = decision.reject if index == self._rejected else self._teacher.act(decision)
        is_masked = 0 <= action < decision.reject and not mask[action]
        if action == decision.reject or is_masked:
            self._rejected = index
            goes_on = self._reject_last and decision.position + 1 < len(decision.request.chain)
            action = decision.least(decision.step_cost) if goes_on else decision.reject
        self.steps.append((index, observation["servers"], observation["request"], mask, action))
        return action


class _Following(Policy):
    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def act(self, decision: Decision) -> int:
        placement = self._plan.placements[decision.request_index]
        return placement.servers[decision.position] if placement else decision.reject
