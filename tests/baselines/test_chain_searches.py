"""viterbi, ga and mcts against exhaustive search over one chain's servers."""

from itertools import combinations
from random import Random

import pytest

from sfcenv import InputError, load_scenario, play
from sfcenv.baselines.ga import Ga
from sfcenv.baselines.mcts import Mcts
from sfcenv.baselines.viterbi import Viterbi

from support.chain_choices import completions, play_one_request
from support.exhaustive import exhaustive_optimum
from support.playing import started
from support.random_scenarios import small_scenario
from support.slow_cases import quick_then_slow


def separable_scenario(seed):
    """A step's cost depends on its own server and the previous one alone: nothing is shared or limited."""
    rng, nodes, types = Random(seed), ["a", "b", "c"], ["f", "g", "h"]
    pairs = rng.sample(list(combinations(nodes, 2)), rng.choice([2, 3]))
    request = {"chain": rng.choices(types, k=3), "bandwidth_mbps": 100, "round_trip": rng.random() < 0.5}
    return {
        "network": {"links": [{"between": pair, "delay_ms": rng.uniform(1, 5)} for pair in pairs]},
        "servers": [
            {
                "at": node,
                "resources": {"cpu": 99},
                "hosts": rng.sample(types, 2),
                "instance_price": rng.uniform(0, 4),
                "cpu_price": rng.uniform(0, 2),
            }
            for node in nodes
        ],
        "vnfs": {name: {"resources": {"cpu": rng.randint(1, 4)}, "shared": False} for name in types},
        "workload": {"requests": [{**request, "ingress": rng.choice(nodes), "egress": rng.choice(nodes)}]},
        "objective": {"delay_price": rng.uniform(0.1, 1), "rejection_penalty": 25},
    }


def test_viterbi_finds_the_optimum_where_costs_are_separable():
    accepted = greedy_misses = 0
    for seed in range(25):
        scenario = load_scenario(separable_scenario(seed))
        optimum, episode = exhaustive_optimum(scenario).objective, play(scenario, "viterbi")
        assert episode.objective == pytest.approx(optimum)
        accepted += episode.metrics["accepted"]
        greedy_misses += episode.metrics["accepted"] and play(scenario, "greedy").objective > optimum + 1e-6
    assert 10 < accepted < 25
    assert greedy_misses > 2


def test_viterbi_says_when_its_width_drops_a_server():
    scenario = load_scenario("datacenter", {"workload.count": 3})
    assert play(scenario, Viterbi(width=16)).fallbacks == {}
    assert play(scenario, Viterbi(width=2)).fallbacks == {"too many servers: kept the most promising": 3}


@pytest.mark.parametrize(
    "policy", [Ga(population=64, generations=100), Mcts(simulations=3000, exploration=2)]
)
@pytest.mark.parametrize("episodes", quick_then_slow([1, 8]))
def test_with_a_large_budget_each_request_gets_its_cheapest_placement_or_a_cheaper_rejection(
    policy, episodes
):
    accepted = 0
    for seed in range(episodes):
        scenario = load_scenario(small_scenario(seed, 15, rules=seed % 2 == 1))
        env = started(scenario)
        policy.reset(scenario.infrastructure, seed)
        for request in scenario.requests(0):
            costs = dict(completions(env.decision().trial(), len(request.chain)))
            costs[None] = scenario.infrastructure.penalty(request)
            servers = play_one_request(env, policy, len(request.chain))
            assert costs[servers] == pytest.approx(min(costs.values()))
            accepted += servers is not None
    assert accepted > 5 * episodes


@pytest.mark.parametrize("policy", [Ga(population=2, generations=1), Mcts(simulations=2)])
def test_the_random_choices_follow_the_seed(policy):
    scenario = load_scenario(small_scenario(0))  # every seed has the same requests
    objectives = [play(scenario, policy, seed).objective for seed in (0, 1, 2, 0)]
    assert len(set(objectives)) == 3
    assert objectives[0] == objectives[3]


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (Viterbi, "width", 0),
        (Ga, "population", 1.5),
        (Ga, "generations", -1),
        (Mcts, "simulations", True),
        (Mcts, "exploration", float("nan")),
    ],
)
def test_a_bad_budget_is_refused_by_name(kind, name, value):
    with pytest.raises(InputError, match=f"{name}.*must be"):
        kind(**{name: value})
