import pytest

from sfcenv import Placement, Plan, load_scenario
from sfcenv.reproduce.measures import FROM_PLANS, played_episode

# Two servers, 10 ms apart. The chains run from 0 to 3, 1 to 2, and 4 to 9; the last request is rejected.
SCENARIO = {
    "network": {"links": [{"between": ["a", "b"], "delay_ms": 10}]},
    "servers": [{"at": "a"}, {"at": "b"}],
    "vnfs": {"f": {"delay_ms": 1}, "g": {"delay_ms": 2}},
    "workload": {
        "requests": [
            {"chain": ["f", "f"], "arrival_h": 0, "duration_h": 3},
            {"chain": ["g"], "arrival_h": 1, "duration_h": 1},
            {"chain": ["f", "f"], "arrival_h": 4, "duration_h": 5},
            {"chain": ["g"], "arrival_h": 5},
        ]
    },
    "objective": {"rejection_penalty": 1},
}
PLAN = Plan(
    placements=(
        Placement(servers=(0, 0), instances=(0, 0), routes=(("a",),)),
        Placement(servers=(0,), instances=(1,)),
        Placement(servers=(0, 1), instances=(2, 3), routes=(("a", "b"),)),
        None,
    )
)


@pytest.fixture
def episode():
    classes = {"double": {"chain": ["f", "f"]}, "single": {"chain": ["g"]}, "absent": {"chain": ["f"]}}
    with_classes = load_scenario({**SCENARIO, "workload": {"classes": classes}})
    return played_episode(load_scenario(SCENARIO), PLAN, 0)._replace(scenario=with_classes)


def test_services_are_told_apart_by_their_chains(episode):
    assert FROM_PLANS["response_ms_by_service"].measure(episode) == {"double": (2 + 12) / 2, "single": 2}
    assert FROM_PLANS["one_server_by_service"].measure(episode) == {"double": 0.5, "single": 1}


def test_servers_are_averaged_over_time_up_to_the_last_arrival(episode):
    # One chain runs on one server for 2 hours, and on two for the hour before the last arrival.
    assert FROM_PLANS["servers_by_concurrency"].measure(episode) == {"1": (2 * 1 + 1 * 2) / 3, "2": 1}
