import pytest

from sfcenv import load_scenario
from sfcenv.checker import check_plan
from sfcenv.policies import make_policy, play, registered_policies

from support.cases import case_path, known_answers
from support.exhaustive import exhaustive_optimum
from support.random_scenarios import small_scenario, tiny_scenario

HEURISTICS = [name for name, policy in registered_policies().items() if policy.kind == "heuristic"]
ONLINE = [name for name, policy in registered_policies().items() if policy.kind != "hindsight"]


def episodes_for(policy):
    return 24 if policy in HEURISTICS else 3


@pytest.mark.parametrize(("case", "policy", "objective"), known_answers(*HEURISTICS))
def test_the_known_answers(case, policy, objective):
    episode = play(case_path(case), policy)
    assert episode.objective == pytest.approx(objective)
    assert not episode.fallbacks


@pytest.mark.parametrize("policy", ONLINE)
def test_every_plan_is_legal_and_no_action_is_masked(policy):
    accepted = 0
    for seed in range(episodes_for(policy)):
        scenario = load_scenario({**small_scenario(seed, 20), "lifetimes": "shown" if seed % 3 else "hidden"})
        episode = play(scenario, policy)
        assert check_plan(scenario, episode.plan).objective == pytest.approx(episode.objective)
        assert episode.metrics["rejected_masked"] == 0
        accepted += episode.metrics["accepted"]
    assert accepted > 0


@pytest.mark.parametrize("policy", ONLINE)
def test_no_decision_depends_on_a_later_arrival(policy):
    for seed in range(episodes_for(policy) // 3):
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


@pytest.mark.parametrize("seed", range(15))
def test_no_heuristic_beats_exhaustive_search(seed):
    scenario = load_scenario(tiny_scenario(seed))
    optimum = exhaustive_optimum(scenario).objective
    assert all(play(scenario, policy).objective >= optimum - 1e-9 for policy in HEURISTICS)
