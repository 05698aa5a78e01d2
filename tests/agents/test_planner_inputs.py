"""What a user hands the planner never reaches its compiled code unchecked."""

import numpy as np
import pytest

import sfcenv
from sfcenv.agents import load_agent, shipped_agent_path

SCENARIO = sfcenv.load_scenario("datacenter", {"workload.count": 60})


def shipped(name):
    return load_agent(shipped_agent_path("planner", name))


@pytest.mark.parametrize("name", ["general", "datacenter"])
@pytest.mark.parametrize(
    "change",
    [lambda array: array.astype(float), np.asfortranarray, np.ndarray.tolist],
    ids=["64", "F", "list"],
)
def test_equal_weights_of_another_type_or_layout_play_the_same(name, change):
    agent = shipped(name)
    same = type(agent)({key: change(array) for key, array in agent.weights.items()})
    assert sfcenv.play(SCENARIO, same).plan == sfcenv.play(SCENARIO, agent).plan


@pytest.mark.parametrize("name", ["general", "datacenter"])
@pytest.mark.parametrize("change", [lambda array: array[..., :-1], lambda array: array * np.nan])
def test_a_short_or_unusable_array_is_refused_by_name(name, change):
    agent = shipped(name)
    for key, array in agent.weights.items():
        with pytest.raises(sfcenv.InputError, match=f"weights.*{key}.*: must"):
            sfcenv.play(SCENARIO, type(agent)({**agent.weights, key: change(array)}))


def test_a_missing_array_and_an_empty_beam_are_refused():
    agent = shipped("general")
    with pytest.raises(sfcenv.InputError, match=r"inputs: is required"):
        sfcenv.play(SCENARIO, type(agent)({}))
    agent.beam_width = 0
    with pytest.raises(sfcenv.InputError, match="beam_width"):
        sfcenv.play(SCENARIO, agent)


def test_advising_a_trial_first_changes_nothing_in_an_episode_that_outgrows_it():
    env, policy = sfcenv.PlacementEnv("datacenter"), sfcenv.make_policy("planner")
    env.reset(seed=0)
    policy.reset(env.scenario.infrastructure, 0)
    policy.act(env.decision().trial())
    while not (decision := env.decision()).is_over:
        env.step(policy.act(decision))
    assert env.plan().placements == sfcenv.play("datacenter", "planner", 0).plan.placements
