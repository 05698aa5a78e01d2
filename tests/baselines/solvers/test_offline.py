"""The bounds for an offline episode with queues are true, and tight where the best plan is known."""

import math
from pathlib import Path
from random import Random

import pytest

from sfcenv import load_scenario, play
from sfcenv.baselines.solvers.offline import islands
from sfcenv.baselines.solvers.offline.bound import offline_bound
from sfcenv.baselines.solvers.offline.episode import OfflineEpisode
from sfcenv.baselines.solvers.offline.islands import find_islands, island_bound
from sfcenv.baselines.solvers.offline.sharing import sharing_bound

from support.cases import case_path
from support.exhaustive import exhaustive_optimum
from support.random_scenarios import as_batch, tiny_scenario
from support.slow_cases import quick_then_slow
from support.solving import arrays_of


def bound_of(scenario, best_objective=math.inf):
    return offline_bound(*arrays_of(scenario), best_objective, 1, math.inf)


def by_islands(scenario):
    episode = OfflineEpisode(*arrays_of(scenario))
    return episode.fixed_cost + island_bound(episode, math.inf, 1, math.inf)[0]


def by_sharing(scenario, seconds=1):
    episode = OfflineEpisode(*arrays_of(scenario))
    return episode.fixed_cost + sharing_bound(episode, math.inf, seconds, math.inf)


def star(servers, chains, **request):
    """Servers of 1000 rps, 2 ms from each other, on which an instance costs 1. A visit brings 200 rps."""
    return {
        "network": {"links": [{"between": ["hub", f"n{index}"], "delay_ms": 1} for index in range(servers)]},
        "servers": [{"at": f"n{index}", "speed_rps": 1000, "instance_price": 1} for index in range(servers)],
        "vnfs": {name: {} for name in "abcdef"},
        "workload": {"requests": [{"chain": list(chain), "rate_rps": 200, **request} for chain in chains]},
        "objective": {"rejection_penalty": 20},
    }


def test_a_type_needs_as_many_instances_as_its_load_needs_servers():
    # A server bears four visits, so nine need 2.25 servers, and a plan pays for whole instances.
    scenario = star(8, "a" * 9)
    assert bound_of(scenario) == pytest.approx(3)


def test_each_type_pays_for_whole_instances():
    assert by_sharing(star(8, "a" * 5 + "b" * 5)) == 2 + 2


@pytest.mark.parametrize(("max_delay_ms", "seconds", "cost"), [(12, 1, 2), (11.99, 1, 3), (11.99, 1e-9, 2)])
def test_one_instance_of_each_type_is_too_few_if_no_such_plan_is_on_time(max_delay_ms, seconds, cost):
    # Each type fills a server, so a chain takes 2 + 2 x 5 ms. A search that is cut short proves nothing.
    assert by_sharing(star(8, ["ab"] * 4, max_delay_ms=max_delay_ms), seconds) == cost


def test_what_no_server_has_time_for_is_rejected():
    # Three visits wait 2.5 ms and four wait 5, so two servers take six of seven.
    scenario = star(2, "a" * 7, max_delay_ms=2.5)
    assert by_islands(scenario) == pytest.approx(2 + 20)


@pytest.mark.parametrize(("max_delay_ms", "cost"), [(7.75, 3), (7.7, 20)])
def test_a_chain_over_three_servers_is_on_time_to_the_last_digit(max_delay_ms, cost):
    # Each type has its own server: two moves of 2 ms, and three waits of 1.25 ms.
    scenario = star(3, ["abc"], max_delay_ms=max_delay_ms)
    for server, name in zip(scenario["servers"], "abc", strict=True):
        server["hosts"] = [name]
    assert by_islands(scenario) == pytest.approx(cost)


# From a small server to the large one: 4 ms + 1000 / 1407 + 1000 / 5571 = 4.89 ms, of a quarter of the bound.
@pytest.mark.parametrize(("max_delay_ms", "kinds"), [(19.5, [[[0], [1]], [[2]]]), (19.6, [[[0, 1, 2]]])])
def test_servers_part_where_no_chain_has_time_to_move_between_them(max_delay_ms, kinds):
    document = load_scenario(case_path("rental")).explicit(0)
    for request in document["workload"]["requests"]:
        request["max_delay_ms"] = max_delay_ms
    found = find_islands(OfflineEpisode(*arrays_of(document)))
    assert [[servers.tolist() for servers in twins] for twins in found] == kinds


def test_twin_islands_pair_the_chains_that_share_most():
    # A small server bears two chains: 4 x 1000 / (1807 - 800) = 4 ms of 5. Equal chains need 4 VMs a pair.
    chains = [["s1", "s2", "s3", "s4"], ["s4", "s5", "s6", "s7"]] * 2
    request = {"rate_rps": 100, "max_delay_ms": 20, "delay_probability": 0.9}
    document = load_scenario("rental").explicit(0)
    document["workload"]["requests"] = [{"chain": chain, **request} for chain in chains]
    assert by_islands(document) == pytest.approx(8 * 0.11)


def test_a_bound_by_islands_is_not_cut_down_to_the_plan_that_it_is_said_to_lie_below():
    # Two servers take six of seven visits. Had a plan of 5 passed the checker, the bound would be at fault.
    assert bound_of(star(2, "a" * 7, max_delay_ms=2.5), best_objective=5) == pytest.approx(2 + 20)


def test_a_plan_whose_later_chains_share_for_nothing_is_still_found_at_its_own_cost():
    assert bound_of(star(1, "aaa"), best_objective=1) == pytest.approx(1)


def test_free_instances_and_a_type_without_a_host():
    # Instances are free, and nothing hosts `ids`. Three visits on a server wait 5 ms each, and one belongs
    # to a chain of two, whose other visit waits 3.3 ms or more. So the five visits take three servers.
    path = Path(__file__).with_name("free_start.yaml")
    plan = play(path, "optimum").plan
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(10 + 3))


def queueing_scenario(seed):
    """Five or six visits on a tree of three servers, with budgets that often just allow a chain to split."""
    rng = Random(seed)
    servers = [
        {
            "speed_rps": rng.choice([600, 1000, 1000, 2000, None]),
            "instance_price": rng.choice([0.3, 0.3, 0.5]),
            "site_price": rng.choice([0, 0, 0.2]),
            "hosts": rng.choice([None, None, None, ["a", "b"]]),
        }
        for _ in range(3)
    ]
    servers[0]["speed_rps"] = 1000
    rates = rng.choice([[200], [250], [0, 100, 300], [3.3, 171.7, 333.3]])
    requests = [
        {
            "chain": rng.choices("abc", k=length),
            "rate_rps": rng.choice(rates),
            "max_delay_ms": rng.choice([None, *(length * wait for wait in (1.25, 2, 2.5, 3, 3.5))]),
            "round_trip": rng.random() < 0.15,
            "ingress": rng.choice([None, None, None, "hub"]),
        }
        for length in rng.choice([(2, 2, 2), (3, 2), (1, 2, 2), (4, 1), (3, 3)])
    ]
    links = [{"between": ["hub", f"n{index}"], "delay_ms": rng.choice([0.25, 0.25, 1])} for index in range(3)]
    servers = rng.choice([servers, servers[:1] * 3])
    return {
        "network": {"links": links},
        "servers": [{"at": f"n{index}", **server} for index, server in enumerate(servers)],
        "vnfs": {"a": {}, "b": {}, "c": {"shared": rng.random() < 0.7}},
        "workload": {"requests": requests},
        "objective": {"rejection_penalty": rng.choice([0.9, 5])},
    }


@pytest.mark.slow
def test_the_bounds_are_below_exhaustive_search_and_often_meet_it(monkeypatch):
    met_by_islands = 0
    for scenario in map(queueing_scenario, range(20)):
        optimum = exhaustive_optimum(scenario).objective
        bounds = [by_islands(scenario), by_sharing(scenario), bound_of(scenario, optimum + 0.01)]
        with monkeypatch.context() as cut_short:
            cut_short.setattr(islands, "_MOST_TUPLES", 0)
            bounds.append(bound_of(scenario))
        assert max(bounds) <= optimum * (1 + 1e-12)
        met_by_islands += bounds[0] > optimum * (1 - 1e-9)
    assert met_by_islands >= 16


@pytest.mark.parametrize("seed", quick_then_slow(range(10), 3))
def test_the_bounds_are_true_with_every_term_and_constraint(seed):
    scenario = load_scenario(as_batch(tiny_scenario(seed)))
    optimum = exhaustive_optimum(scenario).objective * (1 + 1e-12)
    assert 0 < by_islands(scenario) <= optimum
    assert 0 < by_sharing(scenario) <= optimum


@pytest.mark.parametrize("scenario", ["edge", "energy"])
def test_it_is_0_over_time_or_without_queues(scenario):
    assert bound_of(scenario) == 0


def test_past_its_deadline_it_searches_nothing():
    assert offline_bound(*arrays_of("rental"), math.inf, 60, deadline=0) == 0
