"""Forks stand at the present step, let time pass truly, and never show the true future."""

import copy
from itertools import islice

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

import sfcenv
from sfcenv.checker.report import check_placements
from sfcenv.engine.storage import request_table
from sfcenv.metrics import PLAN_METRICS
from sfcenv.scenario.requests import to_requests

from support.playing import random_steps, started
from support.random_scenarios import small_scenario


def some_way_in(scenario, seed=0, steps=31, **settings):
    env = sfcenv.PlacementEnv(scenario, **settings)
    env.reset(seed=seed)
    paid = sum(reward for _, reward, _ in islice(random_steps(env, seed), steps))
    return env, paid


def played_out(forks):
    """Every step of the first allowed servers."""
    steps = [forks.step(forks.action_masks().argmax(axis=1))]
    while not steps[-1][2].all():
        steps.append(forks.step(forks.action_masks().argmax(axis=1)))
    return steps


def requests_of(forks, row):
    states = forks._episodes.batch.states
    return to_requests(request_table(states, row, states.requests[row]), forks.scenario.infrastructure)


@pytest.mark.parametrize("lifetimes", ["shown", "hidden"])
def test_every_fork_shows_the_present_step_and_the_original_goes_on_undisturbed(lifetimes):
    env, _ = some_way_in("datacenter", steps=202, lifetimes=lifetimes, observation="graph+features")
    twin, forks = copy.deepcopy(env), env.fork(num_envs=3, seed=1)
    assert forks.episode_seeds == (None,) * 3
    for key, array in env.decision().observe("graph+features").items():
        np.testing.assert_equal(forks.observe()[key], [array] * 3)
    np.testing.assert_equal(forks.action_masks(), [env.action_masks()] * 3)
    for _ in range(50):
        forks.step(forks.action_masks().argmax(axis=1))
    np.testing.assert_equal(list(random_steps(env, 1)), list(random_steps(twin, 1)))


@pytest.mark.parametrize("lifetimes", ["shown", "hidden"])
@pytest.mark.parametrize(
    "scenario", [*(small_scenario(seed, rules=seed >= 16) for seed in range(24)), "backbone"]
)
def test_the_checker_agrees_with_each_forks_whole_episode(scenario, lifetimes):
    env, paid = some_way_in(scenario, steps=23, lifetimes=lifetimes)
    forks = env.fork(2, seed=0, autoreset_mode="Disabled")
    steps = played_out(forks)
    for row, plan in enumerate(forks.call("plan")):
        report = check_placements(env.scenario.infrastructure, requests_of(forks, row), plan.placements)
        metrics = {name: steps[-1][-1]["metrics"][name][row] for name in PLAN_METRICS}
        assert metrics == pytest.approx(report.metrics, rel=1e-9, abs=1e-9)
        if lifetimes == "shown":
            assert paid + sum(step[1][row] for step in steps) == pytest.approx(-report.objective)


def test_futures_follow_the_seed_and_differ_from_each_other_and_from_the_truth():
    env = started("datacenter", seed=1)
    forks, again, other = (env.fork(3, seed) for seed in (1, 1, 2))
    futures = [requests_of(forks, row) for row in range(3)]
    assert futures == [requests_of(again, row) for row in range(3)]
    rivals = [*futures, requests_of(other, 0), env.scenario.requests(1)]
    assert len({requests[0] for requests in rivals}) == 1
    assert len({requests[1].arrival_h for requests in rivals}) == len(rivals)


@pytest.mark.parametrize("seed", range(6))
def test_no_later_request_and_no_hidden_lifetime_changes_a_fork(seed):
    document = {**small_scenario(seed), "lifetimes": "hidden"}
    env, _ = some_way_in(document, steps=25)
    requests, now_h = document["workload"]["requests"], env.decision().request.arrival_h
    for index, request in enumerate(requests):
        if request["arrival_h"] + request["duration_h"] > now_h + 1e-6:
            request["duration_h"] += index
        if index > env.request_index:
            request |= {"chain": request["chain"][::-1], "bandwidth_mbps": 1}
    other, _ = some_way_in(document, steps=25)
    ours, theirs = (
        played_out(each.decision().fork(2, 0, autoreset_mode="Disabled")) for each in (env, other)
    )
    np.testing.assert_equal([step[:2] for step in ours], [step[:2] for step in theirs])
    np.testing.assert_allclose(*(steps[-1][-1]["metrics"]["objective"] for steps in (ours, theirs)))


def test_a_finished_fork_begins_a_training_episode():
    forks = started(sfcenv.load_scenario("edge", {"workload.count": 2})).fork(2, seed=0)
    for _ in range(3):
        forks.step(np.full(2, forks.single_action_space.n - 1))
    assert all(seed in sfcenv.TRAINING_SEEDS for seed in forks.episode_seeds)


def test_there_is_nothing_to_fork_before_the_first_step_or_after_the_last():
    env = sfcenv.PlacementEnv(small_scenario(0))
    with pytest.raises(ResetNeeded, match="the episode has not begun"):
        env.fork(2)
    env.reset()
    with pytest.raises(sfcenv.InputError, match="num_envs: must be a whole number"):
        env.fork(0)
    list(random_steps(env, 0))
    for finished in (env, env.decision()):
        with pytest.raises(ResetNeeded, match="the episode is over"):
            finished.fork(2)
