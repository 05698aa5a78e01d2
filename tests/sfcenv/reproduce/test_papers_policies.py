"""The policies that only the experiments use, against a search of every placement."""

from collections import Counter
from itertools import pairwise, product

import pytest
from scipy import stats

from sfcenv import load_scenario, play
from sfcenv.baselines.solvers.criteria import Delay, FreeShare
from sfcenv.reproduce.literal_ranges import literal_ranges
from sfcenv.reproduce.measures import played_episode
from sfcenv.reproduce.policies import literal
from sfcenv.reproduce.policies.ties import StoFirstTie, StoRandomTies, best_tuples

from support.playing import random_decisions, started

CHAINS = [["a", "b"], ["a", "c"], ["b", "a", "d"]]
MACHINES = [(500, 1.0), (500, 1.0), (2000, 3.0)]


def rental(max_delay_ms):
    """Three machines in a row, 2 ms apart."""
    return load_scenario(
        {
            "network": {"links": [{"between": pair, "delay_ms": 2} for pair in ([0, 1], [1, 2])]},
            "servers": [
                {"at": node, "speed_rps": speed, "instance_price": price}
                for node, (speed, price) in enumerate(MACHINES)
            ],
            "vnfs": {vnf: {} for vnf in "abcd"},
            "workload": {
                "requests": [
                    {"chain": each, "rate_rps": 100, "max_delay_ms": max_delay_ms} for each in CHAINS
                ]
            },
            "objective": {"rejection_penalty": 100},
        }
    )


def every_plan(max_delay_ms):
    """Of each that is on time: Eq. 1, the sum of the VMs' prices, the VMs and the machines."""
    for servers in product(range(3), repeat=7):
        spare = [speed - 100 * servers.count(server) for server, (speed, _) in enumerate(MACHINES)]
        if min(spare) > 0 and all(
            sum(1000 / spare[each] for each in own) + sum(2 * abs(a - b) for a, b in pairwise(own))
            <= max_delay_ms
            for own in (servers[:2], servers[2:4], servers[4:])
        ):
            vms = [server for server, _ in set(zip(servers, "abacbad", strict=True))]
            cost = sum(MACHINES[server][1] * vms.count(server) for server in servers)
            yield cost, sum(MACHINES[server][1] for server in vms), len(vms), len(set(vms))


@pytest.fixture
def few_moves(monkeypatch):
    monkeypatch.setattr(literal, "_MOVES", 5000)


@pytest.mark.parametrize("max_delay_ms", [3, 7, 12, 1000])
def test_the_literal_search_finds_the_optimum_and_no_plan_as_cheap_is_out_of_range(few_moves, max_delay_ms):
    scenario, plans = rental(max_delay_ms), list(every_plan(max_delay_ms))
    plan = play(scenario, literal.Literal).plan
    assert literal.literal_cost(scenario.infrastructure, plan.placements) == min(plans)[0]
    _, *columns = zip(*(each for each in plans if each[0] == min(plans)[0]), strict=True)
    for (low, high), values in zip(
        literal_ranges(played_episode(scenario, plan, 0)).values(), columns, strict=True
    ):
        assert low <= min(values) <= max(values) <= high
        assert max_delay_ms < 1000 or (low, high) == (min(values), max(values))


def test_the_literal_search_keeps_placement_rules(few_moves):
    requests = [each.model_dump() for each in rental(1000).requests(0)]
    requests[1]["apart"], requests[2]["allowed_servers"] = [[0, 1]], [[2], [0], [1]]
    scenario = load_scenario(rental(1000), {"workload.requests": requests})
    _, apart, confined = play(scenario, literal.Literal).plan.placements
    assert (len(set(apart.servers)), confined.servers) == (2, (2, 0, 1))


def test_the_literal_search_rejects_a_batch_that_does_not_fit_and_says_so(few_moves):
    episode = play(rental(1), literal.Literal)
    assert (episode.metrics["accepted"], sum(episode.fallbacks.values())) == (0, 1)


def test_the_best_tuples_are_all_those_with_the_least_value():
    ties = 0
    for decision in random_decisions(started(load_scenario("edge", {"workload.count": 40})), 0):
        if decision.position == 0 and decision.request_index % 4 == 3:
            for criterion in Delay(), FreeShare(decision):
                values, trial = {}, decision.trial()
                for servers in product(range(5), repeat=3):
                    if all(map(trial.place, servers)):
                        values[servers] = round(criterion.of_chain(trial), 9)
                    trial.undo(trial.position)
                best = [servers for servers, value in values.items() if value == min(values.values())]
                assert best_tuples(trial, criterion) == best
                ties += len(best) > 1
    assert ties


def test_tied_placements_are_equally_likely():
    twins = {
        "network": {"nodes": ["n"]},
        "servers": [{"at": "n"}] * 2,
        "vnfs": {"f": {}},
        "workload": {"requests": [{"chain": ["f", "f"]}] * 200},
        "objective": {"rejection_penalty": 1},
    }
    counts = Counter(each.servers for each in play(twins, StoRandomTies).plan.placements)
    assert len(counts) == 4
    assert stats.chisquare(list(counts.values())).pvalue > 0.001
    assert {each.servers for each in play(twins, StoFirstTie).plan.placements} == {(0, 0)}
