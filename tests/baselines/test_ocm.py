"""ocm, ocm-exact, gather and distribute against exhaustive search over their own choices."""

from collections import Counter, defaultdict
from itertools import groupby

import numba
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from sfcenv import load_scenario
from sfcenv.baselines.common.matching.assignment import least_matching, new_assignment
from sfcenv.baselines.common.matching.partitions import decompositions, set_partitions
from sfcenv.checker.switches import MeasuredSwitch, formula_cores
from sfcenv.policies import make_policy, play

from support.cases import case_path
from support.chain_choices import completions, play_one_request
from support.playing import started
from support.random_scenarios import small_scenario
from support.switches import random_switches

MAY_CHOOSE = {
    "ocm": lambda servers: len(list(groupby(servers))) == len(set(servers)),
    "ocm-exact": lambda servers: True,
    "gather": lambda servers: len(set(servers)) == 1,
    "distribute": lambda servers: len(set(servers)) == len(servers),
}


def switching_cores(switches, chains):
    """In the whole network, by the checker's arithmetic. `chains` are pairs of a request and its servers."""
    on_server, cores = defaultdict(list), 0
    for request, servers in chains:
        for server, run in groupby(servers):
            on_server[server].append((len(list(run)), request.rate_mpps))
    for server, sub_chains in on_server.items():
        switch = switches[server]
        cores += switch.base_cores + sum(formula_cores(switch, sub_chain) for sub_chain in sub_chains)
        if switch.measured:
            measured = MeasuredSwitch(switch.measured)
            for sub_chain in sub_chains:
                measured.add(sub_chain, 0)
            cores += measured.cores
    return round(cores, 9)


@pytest.mark.parametrize("name", MAY_CHOOSE)
@pytest.mark.parametrize(("episodes", "fewest"), [(3, 0), pytest.param(30, 100, marks=pytest.mark.slow)])
def test_each_request_gets_the_best_of_the_policys_own_choices(name, episodes, fewest):
    seen = Counter()
    for seed in range(episodes):
        document = (
            small_scenario(seed, 20, rules=seed % 3 == 2)
            if seed % 5
            else random_switches(seed, 20, longest=4)
        )
        scenario = load_scenario({**document, "lifetimes": "shown" if seed % 4 else "hidden"})
        env, policy = started(scenario), make_policy(name)
        policy.reset(scenario.infrastructure, 0)
        switches = [server.switching for server in scenario.infrastructure.servers]
        for number, request in enumerate(scenario.requests(0)):
            trial = env.decision().trial()
            running = [(other, placement.servers) for other, placement in env.decision().running()]
            choices = {
                servers: (
                    switching_cores(switches, [*running, (request, servers)]) if "ocm" in name else 0,
                    cost,
                )
                for servers, cost in completions(trial, len(request.chain), MAY_CHOOSE[name])
            }
            servers = play_one_request(env, policy, len(request.chain))
            if servers is None:
                assert not choices, (seed, number)
            else:
                assert choices[servers] == pytest.approx(min(choices.values()), abs=1e-4), (seed, number)
            seen["accepted" if servers else "rejected"] += 1
        assert not policy.fallbacks
    assert min(seen["accepted"], seen["rejected"]) > fewest


def test_the_partitions_are_as_many_as_theory_says():
    assert [len(set(decompositions(length).partitions)) for length in (1, 2, 5, 10)] == [1, 2, 16, 512]
    assert [len(set(set_partitions(length).partitions)) for length in range(1, 7)] == [1, 2, 5, 15, 52, 203]
    lengths = [sorted(Counter(partition).values()) for partition in decompositions(13).partitions]
    assert (len(lengths), lengths[:4]) == (13, [[13], [6, 7], [4, 4, 5], [3, 3, 3, 4]])


@pytest.mark.slow
def test_the_matching_is_scipys_with_ties_and_forbidden_pairs():
    def matched(matching, weights, parts, is_taken):
        return least_matching(matching, weights, parts, is_taken)

    kernel, rng, seen = numba.njit(matched), np.random.default_rng(0), Counter()
    for _ in range(300):
        parts, servers = rng.integers(1, 6), rng.integers(5, 8)
        weights, is_taken = rng.choice([0, 1, 2, 3, np.inf], (parts, servers)), rng.random(servers) < 0.2
        matching = new_assignment(parts, servers)
        total = kernel(matching, weights, np.arange(parts), is_taken)
        try:
            rows, columns = linear_sum_assignment(np.where(is_taken, np.inf, weights))
        except ValueError:
            assert total == np.inf
        else:
            assert (total, matching.server_of.tolist()) == (weights[rows, columns].sum(), columns.tolist())
        seen[total < np.inf] += 1
    assert min(seen[True], seen[False]) > 10


def long_chain(length):
    return load_scenario(case_path("switching"), {"workload.requests": [{"chain": ["vnf"] * length}]})


def test_ocm_exact_hands_a_long_chain_to_ocm_and_says_so():
    assert not play(long_chain(6), "ocm-exact").fallbacks
    episode = play(long_chain(7), "ocm-exact")
    assert episode.fallbacks == {"chain longer than 6: placed by ocm": 1}
    assert episode.plan == play(long_chain(7), "ocm").plan


def test_ocm_cuts_a_very_long_chain_evenly_and_says_so():
    episode = play(long_chain(40), "ocm")  # each server has room for 11 beside its base core
    assert episode.fallbacks == {"chain longer than 12: even cuts only": 1}
    assert sorted(Counter(episode.plan.placements[0].servers).values()) == [10] * 4


def test_a_hopeless_search_ends_and_is_counted():
    # Only the last visit's step can see that the way to the egress is full.
    scenario = {
        "version": 1,
        "network": {"links": [{"between": ["rack", "out"], "bandwidth_mbps": 1}]},
        "servers": [{"at": "rack"}] * 12,
        "vnfs": {"vnf": {}},
        "workload": {"requests": [{"chain": ["vnf"] * 8, "egress": "out", "bandwidth_mbps": 2}]},
        "objective": {"rejection_penalty": 1},
    }
    for name in ("ocm", "cpf", "ccvp"):
        episode = play(scenario, name)
        assert (episode.objective, episode.fallbacks) == (1, {"search cut short: rejected": 1})


def test_a_visit_that_fits_nowhere_needs_no_search():
    scenario = {
        "version": 1,
        "network": {"nodes": ["rack"]},
        "servers": [{"at": "rack"}] * 12,
        "vnfs": {"small": {}, "large": {"resources": {"cpu": 1}}},
        "workload": {"requests": [{"chain": ["small"] * 7 + ["large"], "ingress": "rack"}]},
        "objective": {"rejection_penalty": 1},
    }
    for name in ("ocm", "cpf", "ccvp"):
        episode = play(scenario, name)
        assert (episode.objective, episode.fallbacks) == (1, {})
