"""The engine and the checker compute everything in their own ways, and must agree."""

from collections import Counter

import pytest

from sfcenv import load_scenario
from sfcenv.checker import check_plan, read_plan
from sfcenv.metrics import PLAN_METRICS, REJECTION_CAUSES

from support.cases import EVERYTHING_PLAN, EXPECTED, case_path
from support.exhaustive import exhaustive_optimum, judge
from support.playing import random_steps, started
from support.random_scenarios import small_scenario


def assert_agreement(scenario, seed):
    env = started(scenario, seed)
    _, rewards, infos = zip(*random_steps(env, seed), strict=True)
    report, metrics = check_plan(scenario, env.plan(), seed), infos[-1]["metrics"]
    assert sum(rewards) == pytest.approx(-report.objective, rel=1e-10)
    assert {name: metrics[name] for name in PLAN_METRICS} == pytest.approx(report.metrics, rel=1e-9, abs=1e-9)
    rejections = Counter({cause: metrics[f"rejected_{cause}"] for cause in REJECTION_CAUSES})
    assert rejections.total() == report.delays_ms.count(None)
    return rejections


def test_random_play_on_random_scenarios_gives_the_checkers_figures():
    rejections = Counter()
    for seed in range(300):
        lifetimes = "hidden" if seed % 3 == 0 else "shown"
        scenario = load_scenario({**small_scenario(seed, rules=seed % 4 == 1), "lifetimes": lifetimes})
        try:
            rejections += assert_agreement(scenario, seed)
        except Exception as failure:
            failure.add_note(f"seed {seed}")
            raise
    assert all(rejections[cause] >= 20 for cause in REJECTION_CAUSES), "every constraint must bind at times"


@pytest.mark.parametrize("name", ["datacenter", "backbone"])
def test_random_play_on_generated_requests_gives_the_checkers_figures(name):
    assert_agreement(load_scenario(name), 1_000_000)


@pytest.mark.parametrize("seed", range(15))
def test_each_reward_is_minus_the_rise_in_committed_cost(seed):
    scenario = load_scenario(small_scenario(seed))
    env, committed, decided = started(scenario), 0.0, 0
    for _, reward, _ in random_steps(env, seed):
        placements = env.plan().placements
        if len(placements) == decided:
            assert reward == 0
            continue
        objective = judge(scenario.infrastructure, scenario.requests(0), placements).objective
        assert reward == pytest.approx(committed - objective, abs=1e-9)
        committed, decided = objective, len(placements)


def replay(scenario, plan):
    """The return from taking the plan's servers, with the engine's own instances and routes."""
    env = started(scenario)
    reject = [env.decision().reject]
    actions = [
        action for placement in plan.placements for action in (placement.servers if placement else reject)
    ]
    return sum(env.step(action)[1] for action in actions)


@pytest.mark.parametrize("case", ["rental", "license", "edge", "switching", "lifetimes"])
def test_replaying_an_optimal_plan_returns_the_known_optimum(case):
    plan = exhaustive_optimum(case_path(case))
    assert replay(case_path(case), plan) == pytest.approx(-EXPECTED[case]["optimum"])


def test_replaying_the_plan_with_every_term_returns_its_objective():
    plan = read_plan(EVERYTHING_PLAN)
    assert replay(case_path("everything"), plan) == pytest.approx(
        -EXPECTED["everything"]["optimum"], abs=1e-8
    )


def test_online_routing_takes_the_short_way_that_a_later_flow_needed():
    env = started(case_path("energy"))
    env.step(0)
    env.step(0)
    assert env.action_masks().tolist() == [False, True]
    assert env.step(0)[4]["metrics"]["objective"] == pytest.approx(100 + (80.5 + 2654.5 * 6 / 16) / 1000)
