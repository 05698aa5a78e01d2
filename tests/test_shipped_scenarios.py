"""The scenarios of our own pose a real problem."""

import pytest

import sfcenv
from sfcenv.cost_terms import COST_TERMS


@pytest.mark.parametrize(
    ("name", "episodes"),
    [("datacenter", 8), ("backbone", 8), ("cloud", 8), ("datacenter-large", 1), ("waxman-100", 1)],
)
def test_a_good_heuristic_is_under_pressure_and_no_term_dominates(name, episodes):
    scenario, seeds = sfcenv.load_scenario(name), sfcenv.VALIDATION_SEEDS[:episodes]
    played = [sfcenv.play(scenario, "orc", seed) for seed in seeds]
    total = {key: sum(episode.metrics[key] for episode in played) for key in played[0].metrics}
    assert 0.80 <= total["accepted"] / total["requests"] <= 0.97
    assert max(total[f"cost_{term}"] for term in COST_TERMS) <= total["objective"] / 2
    cheaper_than_rejecting = sum(
        cost < scenario.infrastructure.penalty(request)
        for seed, episode in zip(seeds, played, strict=True)
        for cost, request in zip(episode.request_costs, scenario.requests(seed), strict=True)
    )
    assert cheaper_than_rejecting > 0.75 * total["accepted"]


def test_datacenter_charges_every_term():
    costs = sfcenv.play("datacenter", "orc", sfcenv.VALIDATION_SEEDS[0]).plan.costs
    assert all(costs[term] > 0 for term in COST_TERMS)


def test_waxman_100_has_the_sizes_of_the_usual_benchmark():
    scenario = sfcenv.load_scenario("waxman-100")
    parts, requests = scenario.infrastructure, scenario.requests(sfcenv.VALIDATION_SEEDS[0])
    assert (len(parts.network.nodes), len(parts.servers), len(requests)) == (100, 100, 1000)
    assert 475 <= len(parts.network.links) <= 525
    for sizes in ([link.bandwidth_mbps for link in parts.network.links], [own.cpu for own in parts.servers]):
        assert 50 <= min(sizes) < 55 < 95 < max(sizes) <= 100
    assert {len(request.chain) for request in requests} == set(range(2, 11))
    assert not any(vnf.shared for vnf in parts.vnfs.values())


def test_on_switching_cuts_it_matters_where_a_chain_is_cut():
    def objective(policy):
        return sfcenv.play("switching-cuts", policy, sfcenv.VALIDATION_SEEDS[0]).objective

    assert 1.3 * objective("ocm") < min(map(objective, ("random", "gather", "distribute")))
