import logging

import pytest

from sfcenv import VALIDATION_SEEDS, InputError, load_scenario, make_policy, play
from sfcenv.agents import load_agent, shipped_agent_path
from sfcenv.agents.shipped import PRETRAINED
from sfcenv.notes import say_once

BOTH = pytest.mark.parametrize("algorithm", ["search", "ppo"])
SPECIALISED = pytest.mark.parametrize("name", ["edge", "datacenter", "backbone"])


@BOTH
@SPECIALISED
def test_an_agent_was_trained_on_its_scenario_as_it_is_and_beats_orc(algorithm, name):
    scenario = load_scenario(name)
    record = load_agent(shipped_agent_path(algorithm, name)).training
    assert [one.digest for one in record.scenarios] == [scenario.digest]
    agent, orc = (
        sum(play(scenario, policy, seed).objective for seed in VALIDATION_SEEDS[-3:])
        for policy in (algorithm, "orc")
    )
    assert agent < 0.95 * orc


@BOTH
@pytest.mark.parametrize(("name", "agent_name"), [("edge", "edge"), ("rental", "general")])
def test_the_policy_says_once_which_agent_it_plays(algorithm, name, agent_name, caplog):
    say_once.cache_clear()
    policy, scenario = make_policy(algorithm), load_scenario(name, {"workload.count": 3})
    with caplog.at_level(logging.WARNING, "sfcenv"):
        episodes = [play(scenario, policy, seed) for seed in (0, 1)]
    assert policy.agent_name == agent_name
    assert caplog.messages == [
        f"note: on {name}, the policy {algorithm} plays the shipped agent '{agent_name}'"
    ]
    assert episodes[0].plan == play(scenario, PRETRAINED / algorithm / f"{agent_name}.json", 0).plan


def agent_name(algorithm, source, overrides=None):
    policy = make_policy(algorithm)
    policy.reset(load_scenario(source, overrides).infrastructure, 0)
    return policy.agent_name


@pytest.mark.parametrize("algorithm", ["planner", "search", "ppo"])
def test_an_agent_is_found_by_what_the_scenario_is(algorithm, tmp_path):
    for name in ("mine.yaml", "edge.yaml"):
        (tmp_path / name).write_text("extends: datacenter")
        assert agent_name(algorithm, tmp_path / name, {"workload.count": 3}) == "datacenter"
    assert agent_name(algorithm, tmp_path / "mine.yaml", {"objective.delay_price": 7}) == "general"
    assert agent_name(algorithm, "cloud") == ("cloud" if algorithm == "planner" else "general")


@pytest.mark.parametrize(("parent", "expected"), [("edge", "edge-hidden"), ("rental", "general")])
def test_hidden_lifetimes_need_a_planner_of_their_own(parent, expected):
    assert agent_name("planner", {"extends": parent, "name": "mine", "lifetimes": "hidden"}) == expected


def test_types_in_another_order_are_not_those_of_a_fitted_planner():
    document = load_scenario("edge").document
    assert agent_name("planner", document) == "edge"
    assert agent_name("planner", document | {"vnfs": dict(reversed(document["vnfs"].items()))}) == "general"


@BOTH
def test_a_changed_scenario_keeps_the_agent_of_its_name_if_that_fits_any(algorithm):
    assert agent_name(algorithm, "edge", {"objective.delay_price": 7}) == "edge"


def test_an_unknown_algorithm_has_no_agent():
    with pytest.raises(InputError, match="unknown algorithm 'dqn'"):
        shipped_agent_path("dqn", "edge")


def test_the_agents_are_small_and_each_was_made_by_one_command():
    paths = list(PRETRAINED.glob("*/*.json"))
    assert len(paths) == 35
    assert sum(path.stat().st_size for path in paths) < 4_000_000
    for path in paths:
        record = load_agent(path).training
        assert len(record.commands) == 1
        assert record.commands[0].startswith(("sfcenv train ", "python benchmarks/"))
        assert record.budget.steps
        assert record.cpu_seconds < 30 * 60
