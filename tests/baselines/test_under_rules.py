"""The heuristics and the shipped agents, on requests with placement rules."""

import pytest

from sfcenv import check_plan, load_scenario, make_policy, play, registered_policies
from sfcenv.baselines.bid_price import BidPrice
from sfcenv.policies.batches import play_many

from support.playing import started
from support.random_scenarios import small_scenario, wide_scenario
from support.slow_cases import quick_then_slow

POLICIES = [name for name, policy in registered_policies().items() if policy.kind in ("heuristic", "agent")]
SEARCHES = [
    "cpf",
    "ccvp",
    "ocm",
    "ocm-exact",
    "distribute",
    "shadow-price",
    "viterbi",
    "ga",
    "mcts",
    "planner",
]


def rack(servers, length, **rules):
    """One request. Each server costs more than the one before, and the penalty is more than all of them."""
    return {
        "network": {"nodes": ["rack"]},
        "servers": [{"at": "rack", "site_price": 1 + index} for index in range(servers)],
        "vnfs": {"f": {}},
        "workload": {"requests": [{"chain": ["f"] * length, "ingress": "rack", **rules}]},
        "objective": {"rejection_penalty": 1e6},
    }


def servers_of(scenario, policy):
    episode = play(scenario, policy)
    assert set(episode.fallbacks) <= {"chain longer than 6: placed by ocm"}
    (placement,) = episode.plan.placements
    return placement and placement.servers


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seeds", quick_then_slow([range(1, 3), range(3, 18)]), ids=["few", "many"])
def test_every_plan_is_legal_and_no_action_is_masked(policy, seeds):
    accepted = 0
    for seed in seeds:
        document = (wide_scenario if seed % 4 == 3 else small_scenario)(seed, 15, rules=True)
        scenario = load_scenario({**document, "lifetimes": "hidden" if seed % 3 == 2 else "shown"})
        episode = play(scenario, policy)
        assert check_plan(scenario, episode.plan).objective == pytest.approx(episode.objective)
        assert episode.metrics["rejected_masked"] == 0
        pairs = zip(scenario.requests(0), episode.plan.placements, strict=True)
        accepted += sum(bool(placement and (own.apart or own.allowed_servers)) for own, placement in pairs)
    assert accepted > 0


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    "arrivals", [{}, {"workload.arrivals": {"kind": "batch"}}], ids=["online", "offline"]
)
def test_a_batch_changes_no_choice(policy, arrivals, monkeypatch):
    monkeypatch.setattr(BidPrice, "may_tune", False)
    secure = {"chain": ["firewall", "ids", "nat"], "apart": "all", "allowed_servers": {"ids": ["host0"]}}
    classes = {"workload.classes": {"secure": {**secure, "weight": 100}}}
    scenario = load_scenario("datacenter", {"workload.count": 8, **classes, **arrivals})
    assert any(request.apart for request in scenario.requests(0))
    for seed, episode in enumerate(play_many(scenario, policy, range(3))):
        assert episode.plan == play(scenario, policy, seed).plan
        assert check_plan(scenario, episode.plan, seed).objective == pytest.approx(episode.objective)


@pytest.mark.parametrize("policy", SEARCHES)
def test_rules_hold_beyond_64_servers(policy):
    assert servers_of(rack(70, 2, apart=[[0, 1]], allowed_servers=[[64, 69], [64]]), policy) == (69, 64)


def test_gather_takes_the_cheapest_server_that_all_visits_are_allowed():
    assert servers_of(rack(70, 3, allowed_servers=[None, [0, 65, 69], [1, 65, 69]]), "gather") == (65,) * 3


@pytest.mark.parametrize("policy", SEARCHES)
@pytest.mark.parametrize("needed", [[[0]], [[0, 1], [0, 1]], [[0, 1, 2], [0], [1, 2]]], ids=len)
def test_a_search_leaves_the_cheapest_servers_to_the_last_visits_that_have_no_others(policy, needed):
    allowed = [None] * (9 - len(needed)) + needed
    servers = servers_of(rack(9, 9, apart=[list(range(9))], allowed_servers=allowed), policy)
    assert sorted(servers) == list(range(9))
    assert sorted(servers[-len(needed) :]) == list(range(len(needed)))


@pytest.mark.parametrize("policy", SEARCHES)
def test_a_full_server_is_not_counted_on_for_a_later_visit(policy):
    scenario = rack(9, 9, apart=[list(range(9))], allowed_servers=[None] * 8 + [[0, 1]])
    scenario["vnfs"]["large"], scenario["servers"][0]["resources"] = {"resources": {"cpu": 1}}, {"cpu": 1}
    for server in scenario["servers"][1:]:
        server["resources"] = {"cpu": 0.5}
    scenario["workload"]["requests"][0]["chain"][-1] = "large"
    assert servers_of(scenario, policy)[-1] == 0


@pytest.mark.parametrize("policy", [*SEARCHES, "gather"])
def test_more_visits_apart_than_servers_are_rejected_without_a_long_search(policy):
    assert servers_of(rack(11, 12, apart=[list(range(12))]), policy) is None


@pytest.mark.parametrize("policy", SEARCHES)
def test_a_dead_end_that_somebody_else_began_is_rejected(policy):
    env, adviser = started(rack(3, 3, apart=[[0, 2]], allowed_servers=[None, None, [0]])), make_policy(policy)
    adviser.reset(env.scenario.infrastructure, 0)
    env.step(0)
    assert adviser.act(env.decision()) == env.decision().reject
