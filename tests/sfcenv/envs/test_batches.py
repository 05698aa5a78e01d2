"""The native batches against Python loops over the single environment."""

import copy
import gc
import weakref
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

import sfcenv
from sfcenv.envs.sb3 import PlacementVecEnv

from support.random_scenarios import small_scenario

ID = "sfcenv/Placement-v0"
SHORT = sfcenv.load_scenario("datacenter", {"workload.count": 12})


def mostly_allowed(masks, rng):
    return (rng.random(masks.shape) * (masks + 0.3)).argmax(axis=1)


def assert_equal_steps(native, loop, steps):
    rng, ended = np.random.default_rng(0), 0
    result = native.reset(seed=5)
    np.testing.assert_equal(result, loop.reset(seed=5))
    for _ in range(steps):
        actions = mostly_allowed(result[-1]["action_mask"], rng)
        result = native.step(actions)
        np.testing.assert_equal(result, loop.step(actions))
        ended += result[2].sum()
    assert ended >= native.num_envs


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("scenario", [SHORT, small_scenario(3), small_scenario(4, rules=True)])
def test_the_vector_env_equals_single_envs_across_resets(scenario, threads):
    native = gym.make_vec(ID, num_envs=19, scenario=scenario, threads=threads)
    assert isinstance(native, sfcenv.PlacementVectorEnv)
    assert_equal_steps(native, gym.make_vec(ID, 19, vectorization_mode="sync", scenario=scenario), steps=120)


def test_rows_outgrow_their_first_arrays_unharmed():
    crowded = sfcenv.load_scenario("rental", {"workload.count": 70})
    loop = gym.make_vec(ID, 2, vectorization_mode="sync", scenario=crowded)
    assert_equal_steps(gym.make_vec(ID, 2, scenario=crowded), loop, steps=300)


def test_outgrown_arrays_are_freed_at_once_and_not_by_the_garbage_collector():
    envs = gym.make_vec(ID, 2, scenario=sfcenv.load_scenario("rental", {"workload.count": 70}))
    envs.reset(seed=0)
    gc.disable()
    try:
        envs._episodes.batch._grow()
        memory = weakref.ref(envs._episodes.batch.states.cursor.base)
        envs._episodes.batch._grow()
        assert memory() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("scenario", [SHORT, small_scenario(4, 12, rules=True)])
def test_the_sb3_env_equals_single_envs_across_resets(scenario):
    native, loop = PlacementVecEnv(3, scenario), DummyVecEnv([partial(sfcenv.PlacementEnv, scenario)] * 3)
    rng, ended = np.random.default_rng(0), 0
    native.seed(5)
    loop.seed(5)
    np.testing.assert_equal(native.reset(), dict(loop.reset()))
    for _ in range(150):
        masks = np.stack(native.env_method("action_masks"))
        np.testing.assert_equal(masks, np.stack(loop.env_method("action_masks")))
        actions = mostly_allowed(masks, rng)
        (observation, *ours, infos), (their_observation, *theirs, their_infos) = (
            native.step(actions),
            loop.step(actions),
        )
        np.testing.assert_equal((observation, ours), (dict(their_observation), theirs))
        for row in ours[1].nonzero()[0]:
            assert infos[row].pop("episode")["r"] == -infos[row]["metrics"]["objective"]
            np.testing.assert_equal(infos[row], their_infos[row])
            ended += 1
    assert ended >= 6
    assert native.has_attr("action_masks")
    assert not native.has_attr("nonsense")


def threaded_rewards():
    envs = gym.make_vec(ID, 4, scenario=SHORT, threads=2)
    envs.reset(seed=0)
    return sum(envs.step(envs.action_masks().argmax(axis=1))[1] for _ in range(20)).tolist()


class EnvThatAlsoUsesThreads(sfcenv.PlacementEnv):
    def threaded_rewards(self):
        return threaded_rewards()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_workers_can_step_and_use_threads_after_their_parent_has():
    expected, make = threaded_rewards(), partial(EnvThatAlsoUsesThreads, SHORT)
    workers = gym.vector.AsyncVectorEnv([make] * 2, context="fork")
    assert_equal_steps(gym.make_vec(ID, 2, scenario=SHORT, threads=2), workers, steps=60)
    assert list(workers.call("threaded_rewards")) == [expected] * 2
    workers.close()
    sb3_workers = SubprocVecEnv([make], start_method="fork")
    assert sb3_workers.env_method("threaded_rewards") == [expected]
    sb3_workers.close()


def test_equal_seeds_give_equal_arrivals_and_a_copy_plays_on_alone():
    envs = gym.make_vec(ID, 3, scenario=SHORT)
    observation, _ = envs.reset(seed=[7, 8, 7])
    assert envs.episode_seeds == (7, 8, 7)
    assert np.array_equal(observation["servers"][0], observation["servers"][2])
    twin, rejections = copy.deepcopy(envs), np.full(3, 16)
    np.testing.assert_equal(*[[each.step(rejections) for _ in range(30)] for each in (envs, twin)])


def test_a_flat_batch_is_a_box_with_masks():
    envs = sfcenv.FlatVectorObservation(gym.make_vec(ID, 2, scenario=SHORT))
    observation, info = envs.reset(seed=3)
    assert observation in envs.observation_space
    assert np.array_equal(
        observation[1], sfcenv.FlatObservation(gym.make(ID, scenario=SHORT)).reset(seed=4)[0]
    )
    assert np.array_equal(envs.action_masks(), info["action_mask"])


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ([0, 17], r"actions\[1\]: 17 is outside"),
        ([-1, 0], r"actions\[0\]: -1 is outside"),
        ([0.0, 1.0], "must be whole numbers"),
        ([0], r"must have the shape \(2,\)"),
    ],
)
def test_bad_actions_raise_before_any_row_moves(actions, message):
    envs = gym.make_vec(ID, 2, scenario=SHORT)
    envs.reset(seed=0)
    with pytest.raises(sfcenv.InputError, match=message):
        envs.step(actions)
    assert envs.step([16, 16])[1].all()
    assert envs.request_indices.tolist() == [1, 1]
