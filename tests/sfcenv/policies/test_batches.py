"""A policy over a batch does what it does on each episode alone."""

from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest

import sfcenv
from sfcenv.envs.sb3 import PlacementVecEnv
from sfcenv.normalisers import RelativeReward, VectorRelativeReward

ID = "sfcenv/Placement-v0"
SEED = sfcenv.VALIDATION_SEEDS[0]
EDGE, BACKBONE = (sfcenv.load_scenario(name, {"workload.count": 9}) for name in ("edge", "backbone"))


class Thrifty(sfcenv.BatchPolicy):
    def act(self, decision):
        is_dear = decision.cost + decision.step_cost.min(axis=-1) > 0.3 * decision.penalty
        return np.where(is_dear, decision.reject, decision.least(decision.step_cores, decision.step_cost))


class Restless(sfcenv.Policy):
    """It has a memory and random choices, and knows nothing of batches."""

    def reset(self, infrastructure, seed):
        self.rng, self.steps = np.random.default_rng(seed), 0

    def act(self, decision):
        self.steps += 1
        return decision.reject if self.steps % 7 == 0 else sfcenv.sample_action(decision.mask, self.rng)


@pytest.mark.parametrize("policy", [Thrifty, Restless])
def test_many_episodes_are_those_of_play(policy):
    for seed, many in zip((5, 3, 5), sfcenv.play_many(BACKBONE, policy, (5, 3, 5)), strict=True):
        alone = sfcenv.play(BACKBONE, policy, seed)
        assert replace(many, seconds=0) == replace(alone, seconds=0)


@pytest.mark.parametrize("policy", [Thrifty(), Restless()])
@pytest.mark.parametrize("scenario", [EDGE, [EDGE, BACKBONE]])
def test_an_actors_episodes_are_those_of_play_across_resets(policy, scenario):
    envs, finished = PlacementVecEnv(3, scenario), 0
    actor = sfcenv.BatchActor(policy, envs)
    envs.seed(SEED)
    envs.reset()
    while finished < 9:
        episodes = envs.scenarios, envs.episode_seeds
        for own, seed, info in zip(*episodes, envs.step(actor.act())[-1], strict=True):
            if "metrics" in info:
                assert info["metrics"] == sfcenv.play(own, policy, seed).metrics
                finished += 1


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_playing_as_a_batched_baseline_earns_0_through_a_mix_and_a_change_of_scenarios(mode):
    core = gym.make_vec(ID, 4, scenario=[EDGE, BACKBONE], autoreset_mode=mode, step_info=True)
    envs, actor, finished = VectorRelativeReward(core, Thrifty), sfcenv.BatchActor(Thrifty, core), 0
    keys = envs.reset(seed=SEED)[1].keys()
    for step in range(150):
        if step == 70:
            core.scenario = [BACKBONE, EDGE]
        _, rewards, are_over, _, info = envs.step(actor.act())
        last = info.get("final_info", info)
        assert not rewards.any()
        assert last.keys() == keys
        np.testing.assert_equal(last["baseline_objective"], last["metrics"]["objective"])
        finished += are_over.sum()
    assert finished > 12
    assert core.scenarios == (BACKBONE, EDGE) * 2


@pytest.mark.parametrize("name", ["ilp", "sto", "ro"])
def test_an_oracle_advises_forks_from_the_middle_of_a_chain_whether_they_follow_or_not(name):
    # Each server holds one visit, so the advice for a second visit is masked once the first has taken it.
    scenario = {
        "network": {"nodes": ["n"]},
        "servers": [{"at": "n", "resources": {"cpu": 1}, "site_price": price} for price in (1, 2, 3, 50)],
        "vnfs": {"f": {"resources": {"cpu": 1}, "shared": False}},
        "workload": {"requests": [{"chain": ["f"] * 3}]},
        "objective": {"rejection_penalty": 100},
    }
    env = sfcenv.PlacementEnv(scenario)
    env.reset(seed=0)
    env.step(3)
    forks = env.fork(3, seed=0)
    actor = sfcenv.BatchActor(name, forks, time_limit=3600)
    assert set(actor.act()) <= {0, 1}
    forks.step([0, 1, 2])
    assert actor.act().tolist() == [1, 0, 0]


def test_an_actor_is_not_asked_about_an_episode_that_a_reset_left_behind():
    envs = sfcenv.PlacementVectorEnv(2, EDGE)
    envs.reset(seed=SEED)
    envs.scenario = sfcenv.load_scenario("edge", {"workload.count": 5})
    envs.reset(options={"reset_mask": np.array([True, False])})
    assert envs.action_masks()[[0, 1], sfcenv.BatchActor(Restless(), envs).act()].all()


def test_what_cannot_work_is_refused():
    envs = gym.make_vec(ID, 2, scenario=EDGE)
    envs.reset(seed=0)
    with pytest.raises(sfcenv.InputError, match="policy: plans in hindsight"):
        sfcenv.BatchActor("optimum", envs)
    with pytest.raises(sfcenv.InputError, match="envs: must be a batch of sfcenv's own"):
        sfcenv.BatchActor("orc", gym.make(ID))
    with pytest.raises(sfcenv.InputError, match=r"actions\[0\]: 99 is outside"):
        sfcenv.BatchActor(lambda decision: 99, envs).act()
    with pytest.raises(sfcenv.InputError, match="must have the default reward"):
        RelativeReward(gym.make(ID, reward="acceptance"), "orc")
    forks = VectorRelativeReward(envs.decision().row(0).fork(2), "orc")
    with pytest.raises(sfcenv.InputError, match="is a fork"):
        forks.step(np.full(2, envs.single_action_space.n - 1))


def test_fallbacks_that_belong_to_no_episode_of_a_batch_are_pointed_out(caplog):
    class Doubtful(Thrifty):
        def act(self, decision):
            self.fallbacks["doubt"] += 1
            return super().act(decision)

    sfcenv.play_many(EDGE, Thrifty(), [0, 1])
    assert "row_fallbacks" not in caplog.text
    sfcenv.play_many(EDGE, Doubtful(), [0, 1])
    assert "Doubtful has no row_fallbacks" in caplog.text


def test_true_is_no_number_of_environments():
    with pytest.raises(sfcenv.InputError, match="num_envs: must be a whole number, 1 or more, not True"):
        sfcenv.PlacementVectorEnv(True, EDGE)
