import math
import pickle

import numpy as np
import pytest

from sfcenv import InputError, Placement, Plan, PlanViolation, load_scenario, usage_over_time

from support.playing import random_steps, started
from support.random_scenarios import crowded_scenario, small_scenario, twisted

WEB = {"chain": ["f"], "ingress": "a", "rate_mpps": 0.5}
SCENARIO = load_scenario(
    {
        "network": {"links": [{"between": ["b", "a"]}]},
        "servers": [
            {"at": "a", "resources": {"cpu": 4}, "idle_w": 50},
            {
                "at": "b",
                "resources": {"cpu": 10, "memory_gb": 8},
                "idle_w": 100,
                "peak_w": 300,
                "switching": {"base_cores": 1, "nic_cores_per_mpps": 2},
            },
        ],
        "vnfs": {"f": {"resources": {"cpu": 2, "memory_gb": 3}}},
        "workload": {
            "requests": [
                {**WEB, "arrival_h": 0.5, "duration_h": 2, "bandwidth_mbps": 100},
                {**WEB, "arrival_h": 1.5, "duration_h": 0.25, "bandwidth_mbps": 30, "round_trip": True},
                {**WEB, "arrival_h": 2, "duration_h": 0.75},
            ]
        },
        "objective": {"rejection_penalty": 1},
    }
)
ON_B = Placement(servers=(1,), instances=(0,), routes=(("a", "b"),))
EPISODE = {
    "infrastructure": SCENARIO.infrastructure,
    "requests": SCENARIO.requests(0),
    "plan": Plan(placements=(ON_B, ON_B, None)),
}


def test_two_chains_that_share_an_instance():
    usage = pickle.loads(pickle.dumps(usage_over_time(**EPISODE)))
    assert usage.start_h.tolist() == [0.5, 1, 1.5, 1.75, 2, 2.5]
    assert usage.duration_h.tolist() == [0.5, 0.5, 0.25, 0.25, 0.5, 0.25]
    assert usage.instances.T.tolist() == [[0] * 6, [1, 1, 1, 1, 1, 0]]
    assert usage.resources["memory_gb"][:, 1].tolist() == [3, 3, 3, 3, 3, 0]
    assert usage.resources["cpu"][:, 1].tolist() == [4, 4, 5, 4, 4, 0]  # 2, the base, and 1 for each chain
    assert usage.watts.T.tolist() == [[0] * 6, [180, 180, 200, 180, 180, 0]]
    assert usage.link_mbps[:, 0].T.tolist() == [[0, 0, 30, 0, 0, 0], [100, 100, 130, 100, 100, 0]]
    price = np.array([1, 10, 100])[usage.start_h.astype(int)]
    assert price @ usage.kwh[:, 1] == pytest.approx(1 * 0.09 + 10 * 0.185 + 100 * 0.09)
    assert repr(usage).endswith(": 2.25 hours in 6 periods>")


@pytest.mark.parametrize(
    ("cuts", "more"),
    [
        ({"every_h": None}, []),
        ({"every_h": 0.75}, [0.75, 2.25]),
        ({"every_h": None, "at_h": np.array([99, 0.6, 1.5, -1])}, [0.6]),
        ({"at_h": 2.6}, [1, 2, 2.6]),
    ],
)
def test_periods_are_cut_where_asked(cuts, more):
    usage = usage_over_time(**EPISODE, **cuts)
    assert usage.start_h.tolist() == sorted([0.5, 1.5, 1.75, 2.5, *more])
    assert usage.kwh.sum() == pytest.approx(0.365)


def test_nothing_is_used_if_all_is_rejected():
    usage = usage_over_time(**EPISODE | {"plan": Plan(placements=(None,) * 3)})
    assert (usage.watts.tolist(), usage.link_mbps.tolist()) == ([[0, 0]] * 3, [[[0, 0]]] * 3)


def test_a_chain_that_ends_within_the_tolerance_leaves_before_the_next_arrives():
    first = EPISODE["requests"][0].model_copy(update={"duration_h": 1 + 5e-10})
    requests = [first, EPISODE["requests"][1]]
    usage = usage_over_time(SCENARIO.infrastructure, requests, Plan(placements=(ON_B, ON_B)))
    assert (usage.start_h.tolist(), usage.link_mbps[:, 0, 1].tolist()) == ([0.5, 1, 1.5], [100, 100, 30])


@pytest.mark.parametrize("seed", range(24))
def test_the_integrals_are_the_engines_metrics(seed):
    document = crowded_scenario(seed) if seed < 4 else small_scenario(seed)
    scenario = load_scenario(twisted(document, seed) if seed % 2 else document)
    env, parts = started(scenario), scenario.infrastructure
    metrics = list(random_steps(env, seed))[-1][2]["metrics"]
    usage = usage_over_time(parts, scenario.requests(0), env.plan())
    hours = usage.duration_h
    found = {
        "energy_kwh": usage.kwh.sum(),
        "core_hours": (hours @ usage.resources["cpu"]).sum() - metrics["switching_core_hours"],
        "server_hours": (hours @ (usage.instances > 0)).sum(),
        "cost_rental": hours @ usage.instances @ [server.instance_price for server in parts.servers],
        "cost_bandwidth": parts.objective.bandwidth_price * hours @ usage.link_mbps.sum(axis=(1, 2)),
    }
    assert found == pytest.approx({name: metrics[name] for name in found}, rel=1e-9, abs=1e-9)
    assert hours.min() > 0
    assert usage.link_mbps.min(initial=0) == 0
    assert (usage.start_h + hours <= np.floor(usage.start_h) + 1).all()


@pytest.mark.parametrize(
    ("change", "error", "text"),
    [
        ({"infrastructure": SCENARIO}, InputError, "infrastructure: must be of the type Infrastructure"),
        ({"plan": None}, InputError, "plan: must be of the type Plan"),
        ({"requests": EPISODE["requests"][::-1]}, InputError, "requests: must be in order of arrival"),
        ({"requests": [WEB] * 3}, InputError, "requests: must be an episode's Requests"),
        ({"requests": ()}, InputError, "requests: must be an episode's Requests"),
        ({"requests": EPISODE["requests"][:2]}, PlanViolation, "has 2 requests, but the plan has 3"),
        ({"every_h": 0}, InputError, "every_h: must be"),
        ({"every_h": 1e-9}, InputError, "every_h: .* more than 1,000,000 times"),
        ({"at_h": [1, math.nan]}, InputError, "at_h.*NaN"),
    ],
)
def test_a_wrong_argument_is_named(change, error, text):
    with pytest.raises(error, match=text):
        usage_over_time(**EPISODE | change)
