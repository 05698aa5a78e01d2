"""The local search by itself, with no other method's plan to hide a fault."""

import math

import numpy as np
import pytest

from sfcenv import load_scenario
from sfcenv.baselines.common import chance
from sfcenv.baselines.solvers.annealing import door, problem, state
from sfcenv.baselines.solvers.annealing.plans import as_placements, as_plan_arrays
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.program import TooLargeError
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.checker.report import check_placements
from sfcenv.policies import play

from support.exhaustive import exhaustive_optimum
from support.random_scenarios import small_scenario, tiny_scenario
from support.slow_cases import quick_then_slow
from support.solving import annealer_of, arrays_of, checked_annealing
from support.switches import EXAMPLE, one_switch, random_switches


def annealed(scenario, placements=2_000):
    best, search = annealer_of(scenario)
    search.run(placements, math.inf)
    return best


@pytest.mark.parametrize("candidates", [16, 2])
@pytest.mark.parametrize("seed", quick_then_slow(range(15), 5))
def test_every_plan_on_the_way_is_legal_and_costs_what_the_search_has_booked(seed, candidates, monkeypatch):
    monkeypatch.setattr(state, "_MOST_CANDIDATES", candidates)
    for rules in False, True:
        with monkeypatch.context() as patch:
            assert checked_annealing(*annealer_of(small_scenario(seed, rules=rules)), patch, stages=4) == 4


def test_a_call_ends_early_on_a_crowded_measured_switch():
    # The n-th chain runs in n periods, each weighed in up to n ^ 2 steps: 200 ^ 4 / 12 = 133 million in all.
    scenario = one_switch(EXAMPLE, [{"length": 1, "duration_h": 1 + index} for index in range(200)])
    tables, demand = arrays_of(scenario)
    episode, placements = problem.build_problem(tables, demand), play(scenario, "first-fit").plan.placements
    walk = door.Walk(
        episode,
        as_plan_arrays(episode, tables, demand, placements),
        np.ones(1, chance.RandomisedPolicy.memory),
    )
    assert walk.go_on(300, 1.0, 0.0) == 300
    assert 0 < walk.state.score["held"][0] < 200


@pytest.mark.parametrize("seed", range(3))
def test_calls_and_moves_that_end_early_keep_the_plan_legal_and_its_cost_right(seed, monkeypatch):
    monkeypatch.setattr(door, "_MOST_WORK", 5)
    best, search = annealer_of(random_switches(seed))
    assert best.consider(play(random_switches(seed), "random").plan.placements)
    assert checked_annealing(best, search, monkeypatch, stages=4) == 4


def test_choosing_candidates_takes_few_draws_where_the_farthest_servers_hardly_ever_come_up():
    # The nearest of 7 random servers is one of the farthest two of 17 once in (17 / 2) ^ 7 = 3 million draws.
    scenario = {
        "network": {"links": [{"between": [f"n{index}", f"n{index + 1}"]} for index in range(16)]},
        "servers": [{"at": f"n{index}"} for index in range(17)],
        "vnfs": {"f": {"license_price": 1}},
        "workload": {"requests": [{"chain": ["f"], "egress": "n0"}]},
        "objective": {"rejection_penalty": 10},
    }
    best, search = annealer_of(scenario)
    search.run(1, math.inf)
    first_states = {pow(chance._MULTIPLIER, draws, chance._MODULUS) for draws in range(10_000)}
    assert search._stream["state"][0] in first_states
    assert best.objective == 1


@pytest.mark.slow
def test_it_reaches_the_optimum_of_nearly_every_tiny_episode():
    scenarios = [tiny_scenario(seed) for seed in range(30)]
    gaps = [annealed(each).objective - exhaustive_optimum(each).objective for each in scenarios]
    assert min(gaps) > -1e-9
    assert sum(gap > 1e-9 for gap in gaps) <= 1


@pytest.mark.parametrize("name", ["backbone", "edge", "energy"])
def test_a_start_survives_the_way_into_arrays_and_back(name):
    scenario = load_scenario(name, {"workload.count": 60})
    tables, requests = SolverTables(scenario.infrastructure), scenario.requests(0)
    episode = play(scenario, "greedy")
    demand = Demand(tables, requests)
    arrays = problem.build_problem(tables, demand)
    back = as_placements(arrays, tables, as_plan_arrays(arrays, tables, demand, episode.plan.placements))
    assert [each and (each.servers, each.routes) for each in back] == [
        each and (each.servers, each.routes) for each in episode.plan.placements
    ]
    assert check_placements(scenario.infrastructure, requests, back).objective <= episode.objective + 1e-9


def test_it_starts_an_instance_that_no_single_request_would_pay_for():
    scenario = {
        "network": {"nodes": ["n"]},
        "servers": [{"at": "n"}],
        "vnfs": {"f": {"license_price": 2}},
        "workload": {"requests": [{"chain": ["f"]}] * 3},
        "objective": {"rejection_penalty": 1},
    }
    assert annealed(scenario).objective == 2


def test_it_takes_a_detour_around_a_link_that_is_full_later():
    links = [{"between": pair, "bandwidth_mbps": 10, "delay_ms": 1} for pair in ("ab", "ac", "cb")]
    flow = {"chain": ["f"], "ingress": "a", "bandwidth_mbps": 10, "duration_h": 2}
    scenario = {
        "network": {"links": [link | {"between": list(link["between"])} for link in links]},
        "servers": [{"at": "b"}],
        "vnfs": {"f": {}},
        "workload": {"requests": [flow, flow | {"arrival_h": 1, "max_delay_ms": 1}]},
        "objective": {"delay_price": 1, "rejection_penalty": 100},
    }
    assert [each.routes for each in annealed(scenario).placements] == [(("a", "c", "b"),), (("a", "b"),)]


def test_it_moves_a_lone_instance_to_the_node_that_more_traffic_can_reach():
    # Three links of 10 Mbps lead to the hub, and one to the leaf, where the start has the only instance.
    links = [{"between": [spoke, "hub"], "bandwidth_mbps": 10} for spoke in ("a", "b", "c", "leaf")]
    flows = [{"chain": ["f"], "ingress": spoke, "bandwidth_mbps": 1} for spoke in "abc" * 10]
    scenario = {
        "network": {"links": links},
        "servers": [{"at": "leaf"}, {"at": "hub"}],
        "vnfs": {"f": {"max_instances": 1}},
        "workload": {"requests": flows},
        "objective": {"rejection_penalty": 1},
    }
    best, search = annealer_of(scenario)
    best.consider(play(scenario, "first-fit").plan.placements)
    assert best.objective == 20
    search.run(2_000, math.inf)
    assert best.objective == 0


def test_an_episode_whose_arrays_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(problem, "MOST_CELLS", 100)
    with pytest.raises(TooLargeError):
        annealer_of(small_scenario(0))
