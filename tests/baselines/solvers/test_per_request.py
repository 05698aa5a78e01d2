"""`sto`, `ro` and `ilp` against a search of every tuple of servers."""

import math
from itertools import product
from random import Random

import pytest

from sfcenv import load_scenario
from sfcenv.baselines.solvers import per_request
from sfcenv.baselines.solvers.per_request import Ilp
from sfcenv.baselines.solvers.residual import residual_at
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.errors import InputError
from sfcenv.policies import Policy, make_policy, play

from support.cases import case_path, known_answers
from support.playing import random_decisions, started
from support.random_scenarios import small_scenario, tiny_scenario, twisted
from support.slow_cases import quick_then_slow
from support.switches import random_switches


def values_of(name, decision, servers):
    """What the oracle minimises, in order; None for an illegal tuple."""
    trial = decision.trial()
    if not all(trial.place(server) for server in servers):
        return None
    if name == "sto":
        return trial.delay_ms + sum(1000 / trial.spare_rps[server] for server in servers), trial.cost
    if name == "ro":
        cpu = {server: decision.infrastructure.servers[server].cpu for server in servers}
        return sum(decision.free[server, 0] / cpu[server] if cpu[server] else 1 for server in cpu), trial.cost
    return (trial.cost,)


class Audited(Policy):
    """Plays an oracle, and holds each of its choices against all others."""

    def __init__(self, name, disobedience=0):
        self.name, self.oracle, self.disobedience = name, make_policy(name), disobedience
        self.rng, self.overruled = Random(0), 0

    def reset(self, infrastructure, seed):
        self.oracle.reset(infrastructure, seed)

    def act(self, decision):
        if decision.position == 0:
            tuples = product(range(decision.reject), repeat=len(decision.request.chain))
            self.options = {servers: values_of(self.name, decision, servers) for servers in tuples}
            penalty = decision.infrastructure.penalty(decision.request)
            self.options[None] = (penalty,) if self.name == "ilp" else (math.inf, math.inf)
            self.begun = ()
        action = self.oracle.act(decision)
        if decision.position + 1 < len(decision.request.chain) and self.rng.random() < self.disobedience:
            others = [server for server in decision.allowed.tolist() if server != action]
            if others:
                self.begun, self.overruled = (*decision.placed, self.rng.choice(others)), self.overruled + 1
                return self.begun[-1]
        if action == decision.reject:
            self.check(None)
        elif decision.position + 1 == len(decision.request.chain):
            self.check((*decision.placed, action))
        else:
            assert decision.mask[action]
        return action

    def check(self, choice):
        """Against all that begin as the chain stood when the oracle was last overruled."""
        still_open = (
            servers for servers in self.options if not servers or servers[: len(self.begun)] == self.begun
        )
        legal = [self.options[servers] for servers in still_open if self.options[servers]]
        least = min(legal)[0]
        best = min((values for values in legal if values[0] <= least + 1e-9), key=lambda values: values[-1])
        assert self.options[choice] == pytest.approx(best, rel=1e-8, abs=1e-8)
        assert not self.oracle.fallbacks


@pytest.mark.parametrize("name", ["sto", "ro", "ilp"])
class TestEqualsExhaustiveSearch:
    @pytest.mark.parametrize("seeds", quick_then_slow([range(8), range(8, 40)]))
    def test_on_tiny_scenarios(self, name, seeds):
        for seed in seeds:
            play(tiny_scenario(seed), Audited(name))

    @pytest.mark.parametrize("lifetimes", ["shown", "hidden"])
    @pytest.mark.parametrize("seed", quick_then_slow(range(3)))
    def test_on_a_busy_network(self, name, seed, lifetimes):
        play({**small_scenario(seed, requests=20), "lifetimes": lifetimes}, Audited(name))

    @pytest.mark.slow
    @pytest.mark.parametrize("seed", range(6))
    def test_with_placement_rules(self, name, seed):
        document = small_scenario(seed, requests=10, rules=True)
        play(twisted(document, seed, chance=seed / 8), Audited(name, disobedience=seed % 2 / 2))

    def test_for_the_rest_of_a_chain_that_somebody_else_began(self, name):
        audited = Audited(name, disobedience=0.5)
        play(small_scenario(3, requests=12), audited)
        play({**small_scenario(4, requests=12), "lifetimes": "hidden"}, audited)
        play(random_switches(0), audited)
        assert audited.overruled > 5


@pytest.mark.parametrize("lifetimes", ["shown", "hidden"])
@pytest.mark.parametrize("seed", quick_then_slow(range(6)))
def test_ilp_equals_exhaustive_search_on_measured_switches(lifetimes, seed):
    play({**random_switches(seed), "lifetimes": lifetimes}, Audited("ilp"))


@pytest.mark.parametrize(("case", "policy", "objective"), known_answers("sto", "ro", "ilp"))
def test_known_answers(case, policy, objective):
    assert play(case_path(case), policy).objective == pytest.approx(objective)


def one_node(servers, requests, penalty=100):
    return {
        "version": 1,
        "network": {"nodes": ["n"]},
        "servers": [{"at": "n", **server} for server in servers],
        "vnfs": {"f": {"resources": {"cpu": 1}, "shared": False}},
        "workload": {"requests": requests},
        "objective": {"rejection_penalty": penalty},
    }


def servers_chosen(scenario, policy):
    return [placement and placement.servers for placement in play(scenario, policy).plan.placements]


def test_ro_fills_a_busy_server_although_an_idle_one_is_cheaper():
    # Only the dear server holds the first chain whole. Then a quarter of it is free, and all of the other.
    servers = [{"resources": {"cpu": 2}}, {"resources": {"cpu": 4}, "instance_price": 1}]
    scenario = one_node(servers, [{"chain": ["f"] * 3}, {"chain": ["f"]}])
    assert servers_chosen(scenario, "ro") == [(1, 1, 1), (1,)]


def test_sto_counts_queueing():
    # Together on the fast server: 2 x 1000 / 100 = 20 ms. Apart: 1000 / 200 + 1000 / 150 = 11.7 ms.
    servers = [{"resources": {"cpu": 2}, "speed_rps": speed} for speed in (300, 250)]
    scenario = one_node(servers, [{"chain": ["f", "f"], "rate_rps": 100}])
    assert sorted(servers_chosen(scenario, "sto")[0]) == [0, 1]


@pytest.mark.parametrize(("penalty", "choice"), [(2.9, None), (3, (0,)), (3.1, (0,))])
def test_ilp_rejects_what_costs_more_than_its_penalty(penalty, choice):
    scenario = one_node([{"resources": {"cpu": 1}, "instance_price": 3}], [{"chain": ["f"]}], penalty)
    assert servers_chosen(scenario, "ilp") == [choice]


def test_a_time_out_is_counted_and_falls_back_to_the_cheapest_steps():
    episode = play(case_path("edge"), Ilp(time_limit=1e-9))
    assert sum(episode.fallbacks.values()) == 1
    assert episode.objective == play(case_path("edge"), "greedy").objective


def test_a_model_past_the_size_limit_is_counted(monkeypatch):
    monkeypatch.setattr(per_request, "MOST_ENTRIES", 10)
    ((reason, times),) = play(case_path("edge"), "sto").fallbacks.items()
    assert "too large" in reason
    assert times == 1


@pytest.mark.parametrize("seconds", [0, -1, math.nan, math.inf, "5"])
def test_a_bad_time_limit_is_refused(seconds):
    with pytest.raises(InputError, match="time_limit"):
        Ilp(seconds)


@pytest.mark.parametrize("name", ["sto", "ro", "ilp"])
def test_equal_idle_servers_on_a_free_network_lose_no_choice(name):
    switching = {"base_cores": 1, "nic_cores_per_mpps": 1, "vnf_cores_per_mpps": 1, "length_exponent": 2}
    servers = [
        {"resources": {"cpu": 5}, "switching": switching, "site_price": price} for price in (2,) * 5 + (1,)
    ]
    requests = [{"chain": ["f"] * length, "rate_mpps": rate} for length, rate in ((3, 1), (2, 0.3), (2, 1))]
    play(one_node(servers, requests), Audited(name))
    play(one_node(servers, requests), Audited(name, disobedience=1))


@pytest.mark.parametrize("lifetimes", ["shown", "hidden"])
def test_the_hours_that_are_paid_for_already_are_the_engines(lifetimes):
    shared = 0
    for seed in range(6):
        scenario = load_scenario({**small_scenario(seed), "lifetimes": lifetimes})
        tables = SolverTables(scenario.infrastructure)
        for decision in random_decisions(started(scenario), seed):
            if decision.position > 0:
                continue
            request, residual = decision.request, residual_at(decision, tables)
            vnf = scenario.infrastructure.vnf_index[request.chain[0]]
            for server in decision.allowed:
                paid_h = residual.server_paid_h[server], residual.seat_paid_h[vnf, server]
                engines_h = decision.step_server_h[server], decision.step_instance_h[server]
                assert [max(request.duration_h - hours, 0) for hours in paid_h] == pytest.approx(
                    engines_h, abs=1e-9
                )
                shared += not decision.starts_instance[server]
    assert shared > 20
