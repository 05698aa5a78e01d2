import re
from functools import cache
from pathlib import Path

import pytest

from sfcenv import baselines, load_scenario
from sfcenv.checker import check_plan
from sfcenv.policies import make_policy, play, registered_policies

from support.cases import case_path, known_answers
from support.exhaustive import exhaustive_optimum
from support.random_scenarios import small_scenario, tiny_scenario
from support.slow_cases import quick_then_slow

HEURISTICS = [name for name, policy in registered_policies().items() if policy.kind == "heuristic"]
COST_AWARE = [name for name in HEURISTICS if name not in ("random", "first-fit", "best-fit")]
ONLINE = [name for name, policy in registered_policies().items() if policy.kind != "hindsight"]


SIZES = quick_then_slow(["few", "many"])


def seeds_for(policy, size, share=1):
    """The first of a policy's episodes, or all the others. The solvers and the agents get fewer."""
    seeds = range((24 if policy in HEURISTICS else 6) // share)
    few = 2 if share == 1 else 1
    return seeds[:few] if size == "few" else seeds[few:]


@cache
def busy_scenario(seed):
    return load_scenario({**small_scenario(seed, 20), "lifetimes": "shown" if seed % 3 else "hidden"})


@cache
def priced_scenario(seed, power):
    return load_scenario(with_prices_times(2.0**power, small_scenario(seed, 15)))


@pytest.mark.parametrize(("case", "policy", "objective"), known_answers(*HEURISTICS))
def test_the_known_answers(case, policy, objective):
    episode = play(case_path(case), policy)
    assert episode.objective == pytest.approx(objective)
    assert not episode.fallbacks


@pytest.mark.parametrize("policy", ONLINE)
@pytest.mark.parametrize("size", SIZES)
def test_every_plan_is_legal_and_no_action_is_masked(policy, size):
    accepted = 0
    for scenario in map(busy_scenario, seeds_for(policy, size)):
        episode = play(scenario, policy)
        assert check_plan(scenario, episode.plan).objective == pytest.approx(episode.objective)
        assert episode.metrics["rejected_masked"] == 0
        accepted += episode.metrics["accepted"]
    assert accepted > 0


@pytest.mark.parametrize("policy", ONLINE)
@pytest.mark.parametrize("size", SIZES)
def test_no_decision_depends_on_a_later_arrival(policy, size):
    for seed in seeds_for(policy, size, share=3):
        document = small_scenario(seed, 16)
        requests = document["workload"]["requests"]
        now_h = requests[7]["arrival_h"]
        so_far = [request for request in requests if request["arrival_h"] <= now_h]
        other_future = [
            {**request, "arrival_h": now_h + 1e-6, "rejection_penalty": 1e4} for request in requests[:5]
        ]
        changed = {**document, "workload": {"requests": so_far + other_future}}
        plans = [play(source, policy).plan.placements[: len(so_far)] for source in (document, changed)]
        assert plans[0] == plans[1]


@pytest.mark.parametrize("policy", HEURISTICS)
def test_a_policy_carries_nothing_over_from_one_episode_to_the_next(policy):
    used = make_policy(policy)
    play(small_scenario(1, 10), used)
    assert play(small_scenario(2, 10), used).plan == play(small_scenario(2, 10), policy).plan


@pytest.mark.parametrize("seed", quick_then_slow(range(15), 3))
def test_no_heuristic_beats_exhaustive_search(seed):
    scenario = load_scenario(tiny_scenario(seed))
    optimum = exhaustive_optimum(scenario).objective
    assert all(play(scenario, policy).objective >= optimum - 1e-9 for policy in HEURISTICS)


def with_prices_times(factor, part):
    if isinstance(part, list):
        return [with_prices_times(factor, each) for each in part]
    if not isinstance(part, dict):
        return part
    return {
        key: value * factor if key.endswith(("_price", "_penalty")) else with_prices_times(factor, value)
        for key, value in part.items()
    }


def servers_of(episode):
    return [placement and placement.servers for placement in episode.plan.placements]


@pytest.mark.parametrize("policy", [*HEURISTICS, "sto", "ro", "ilp"])
@pytest.mark.parametrize("size", SIZES)
def test_no_choice_depends_on_the_unit_of_the_prices(policy, size):
    """Powers of two scale every sum exactly, so that even equally cheap placements keep their order."""
    for seed in seeds_for(policy, size, share=3):
        choices = [servers_of(play(priced_scenario(seed, power), policy)) for power in (0, -50, 30)]
        assert choices[0] == choices[1] == choices[2]


@pytest.mark.parametrize("policy", [*COST_AWARE, "sto", "ro", "ilp", "optimum"])
def test_the_cheaper_of_two_servers_wins_at_tiny_prices(policy):
    scenario = {
        "network": {"nodes": ["a"]},
        "servers": [{"at": "a", "site_price": 9e-10}, {"at": "a", "site_price": 1e-10}],
        "vnfs": {"f": {}},
        "workload": {"requests": [{"chain": ["f"]}]},
        "objective": {"rejection_penalty": 1},
    }
    assert servers_of(play(scenario, policy)) == [(1,)]


@pytest.mark.parametrize("policy", HEURISTICS)
@pytest.mark.parametrize("size", SIZES)
def test_no_decision_depends_on_a_hidden_lifetime(policy, size):
    """Nothing leaves before the last arrival, so the lifetimes could show in no honest way."""
    for seed in seeds_for(policy, size, share=6):
        document = {**small_scenario(seed, 12), "lifetimes": "hidden"}
        requests, choices = document["workload"]["requests"], []
        for hours in (range(10, 22), range(1200, 0, -100)):
            changed = [{**request, "duration_h": own} for request, own in zip(requests, hours, strict=True)]
            choices.append(servers_of(play({**document, "workload": {"requests": changed}}, policy)))
        assert choices[0] == choices[1]


def test_only_the_engine_reads_the_scenarios_prices():
    fields = re.compile(r"\.(license|instance|cpu|site|energy|switching|bandwidth|delay)_price\b")
    folder = Path(baselines.__file__).parent
    assert [path.name for path in folder.rglob("*.py") if fields.search(path.read_text())] == []
