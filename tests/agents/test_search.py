import numpy as np
import pytest

from sfcenv import (
    REQUEST_FEATURES,
    SERVER_FEATURES,
    VALIDATION_SEEDS,
    load_scenario,
    play,
)
from sfcenv.agents.playing import Choosing
from sfcenv.agents.search.agent import Rule, SearchAgent, search_shapes
from sfcenv.agents.search.learner import elite_weights
from sfcenv.policies.batches import play_batch


def cheapest_step(surcharge):
    weights = {name: np.zeros(shape, np.float32) for name, shape in search_shapes(0).items()}
    weights["score.server"][SERVER_FEATURES.index("step_cost")] = -1
    weights["surcharge.bias"][0] = surcharge
    return SearchAgent(weights)


def test_each_rule_of_a_population_is_a_linear_part_plus_hidden_units():
    rng = np.random.default_rng(0)
    rule = Rule(*(rng.normal(size=(2, *shape)) for shape in list(search_shapes(3).values())[:4]))
    servers, request = (
        rng.normal(size=(4, 5, len(SERVER_FEATURES))),
        rng.normal(size=(4, len(REQUEST_FEATURES))),
    )
    for (row, server), value in np.ndenumerate(rule(servers, request)):
        own = row // 2
        linear, *hidden = (
            servers[row, server] @ rule.server[own] + request[row] @ rule.request[own] + rule.bias[own]
        )
        assert value == pytest.approx(linear + np.maximum(hidden, 0) @ rule.output[own])


def test_a_chain_is_rejected_when_its_cost_and_surcharge_pass_its_penalty(admission):
    # A chain costs a third of its penalty.
    assert play(admission, cheapest_step(0.66), 0).objective == play(admission, "greedy", 0).objective
    assert play(admission, cheapest_step(0.67), 0).metrics["rejected_declined"] == 40


def test_a_batch_plays_as_single_episodes_do_and_takes_no_masked_action():
    scenario, agent = load_scenario("edge", {"workload.count": 60}), cheapest_step(0.5)
    episodes = [play(scenario, agent, seed) for seed in VALIDATION_SEEDS[:3]]
    played = play_batch(scenario, Choosing(agent.choose), VALIDATION_SEEDS[:3])
    assert played.objectives == pytest.approx([episode.objective for episode in episodes])
    assert played.steps.tolist() == [episode.decisions for episode in episodes]
    assert not any(episode.metrics["rejected_masked"] for episode in episodes)


def test_the_elite_weighs_by_rank_and_ties_move_nothing():
    first, second = np.log(2.5), np.log(2.5 / 2)
    weights = elite_weights(np.array([7.0, 1, 9, 3]), 0.5)
    assert weights == pytest.approx(np.array([0, first, 0, second]) / (first + second))
    assert elite_weights(np.full(4, 5.0), 0.5) == pytest.approx([0.25] * 4)
