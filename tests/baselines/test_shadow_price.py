import pytest

from sfcenv import load_scenario, play

from support.cases import case_path


def test_it_looks_past_the_cheapest_first_step():
    """The small VNF is cheapest on the only server that can hold the large one."""
    scenario = {
        "network": {"nodes": ["node"]},
        "servers": [
            {"at": "node", "resources": {"cpu": 2}, "instance_price": 1},
            {"at": "node", "resources": {"cpu": 1}, "instance_price": 2},
        ],
        "vnfs": {"small": {"resources": {"cpu": 1}}, "large": {"resources": {"cpu": 2}}},
        "workload": {"requests": [{"chain": ["small", "large"]}]},
        "objective": {"rejection_penalty": 10},
    }
    assert play(scenario, "greedy").objective == 10
    assert play(scenario, "shadow-price").objective == 2 + 1


def test_it_rejects_what_costs_more_than_the_penalty():
    scenario = load_scenario(case_path("edge"), {"objective.rejection_penalty": 329})
    assert play(scenario, "shadow-price").metrics["rejected_declined"] == 1


def test_it_keeps_the_last_core_from_a_request_that_would_hold_it_for_long():
    """Placing is free, so only a congestion price can turn the long request away."""
    short = [{"chain": ["f"], "arrival_h": hour, "duration_h": 1} for hour in range(10)]
    long = {"chain": ["f"], "arrival_h": 4.5, "duration_h": 1000}
    scenario = {
        "network": {"nodes": ["node"]},
        "servers": [{"at": "node", "resources": {"cpu": 2}}],
        "vnfs": {"f": {"resources": {"cpu": 1}, "shared": False}},
        "workload": {"requests": [*short, long]},
        "objective": {"rejection_penalty": 1},
    }
    placements = play(scenario, "shadow-price").plan.placements
    assert [index for index, placement in enumerate(placements) if placement is None] == [5]


@pytest.mark.parametrize(("speed", "server"), [({}, 1), ({"speed_rps": 1e6}, 0)])
def test_the_delay_budget_has_a_price_only_where_later_chains_can_slow_a_chain_down(speed, server):
    """The far server saves 1. It takes 9 of the 10 ms, which with queues costs 0.12 x 0.9 x 100."""
    scenario = {
        "network": {"links": [{"between": ["near", "far"], "delay_ms": 9}]},
        "servers": [{"at": "near", "site_price": 2, **speed}, {"at": "far", "site_price": 1, **speed}],
        "vnfs": {"f": {}},
        "workload": {"requests": [{"chain": ["f"], "ingress": "near", "max_delay_ms": 10}]},
        "objective": {"rejection_penalty": 100},
    }
    assert play(scenario, "shadow-price").plan.placements[0].servers == (server,)
