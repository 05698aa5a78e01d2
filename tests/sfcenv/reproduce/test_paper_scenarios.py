"""The shipped scenarios keep the numbers of their papers."""

from collections import Counter
from statistics import fmean

import pytest

from sfcenv import load_scenario, play


@pytest.mark.parametrize(
    ("name", "servers", "requests"),
    [
        ("rental", 16, 10),
        ("license", 12, 20),
        ("energy", 12, 132),
        ("switching-kernel", 100, 700),
        ("switching-dpdk", 100, 700),
    ],
)
def test_a_batch_has_its_papers_size(name, servers, requests):
    scenario = load_scenario(name)
    assert len(scenario.infrastructure.servers) == servers
    assert [(each.arrival_h, each.duration_h) for each in scenario.requests(0)] == [(0, 1)] * requests


def test_each_edge_service_arrives_every_5_minutes_and_lives_as_long_as_in_the_paper():
    requests = load_scenario("edge", {"workload.count": 9000}).requests(0)
    lives_min = {
        ("large", "small", "nano"): 15,
        ("nano", "nano", "small"): 80,
        ("small", "nano", "large"): 20,
    }
    for chain, count in Counter(request.chain for request in requests).items():
        own = [request.duration_h for request in requests if request.chain == chain]
        assert 60 * requests[-1].arrival_h / count == pytest.approx(5, rel=0.06)
        assert 60 * fmean(own) == pytest.approx(lives_min[chain], rel=0.06)


def test_the_first_edge_request_is_answered_next_to_its_user():
    assert play("edge", "orc").request_costs[0] == 2 * (5 + 10 + 5 + 5) + 3 * 50


def test_rental_allows_a_mean_delay_of_5_ms():
    assert load_scenario("rental").requests(0)[0].delay_budget_ms == pytest.approx(20 / (1 + 3))
