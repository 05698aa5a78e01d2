"""The three scenarios of our own pose a real problem."""

import pytest

import sfcenv
from sfcenv.plan import COST_TERMS


@pytest.mark.parametrize(("name", "episodes"), [("datacenter", 8), ("backbone", 8), ("datacenter-large", 1)])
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
