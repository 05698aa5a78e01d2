"""Each oracle and bound by itself, on requests with `apart` and `allowed_servers`."""

import math
from random import Random

import pytest

from sfcenv import check_plan, load_scenario, lower_bound, play
from sfcenv.baselines.solvers.coarse import coarse_bound
from sfcenv.baselines.solvers.cp_sat import Effort
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.model import IntegerModel
from sfcenv.baselines.solvers.offline.bound import offline_bound
from sfcenv.baselines.solvers.pdlp import relaxation_bound
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.residual import Residual
from sfcenv.baselines.solvers.search import ExactSearch

from support.exhaustive import exhaustive_optimum
from support.random_scenarios import _rules, as_batch, tiny_scenario
from support.slow_cases import quick_then_slow
from support.solving import annealer_of, arrays_of, incumbent_of

UNLIMITED = Allowance(math.inf)


def searched(scenario):
    best = incumbent_of(scenario)
    ExactSearch(best, *arrays_of(scenario), UNLIMITED).solve_whole(Effort(math.inf, with_lp=True))
    assert best.is_proved
    return best.objective


def annealed(scenario, placements=2_000):
    """It fails on an illegal plan, which the incumbent would pass over in silence."""
    best, annealer = annealer_of(scenario)
    consider = best.consider
    best.consider = lambda placements: consider(placements) or pytest.fail("the plan is illegal")
    annealer.run(placements, math.inf)
    return best.objective


def bounds_of(scenario):
    tables, demand = arrays_of(scenario)
    relaxation = IntegerModel(tables, Residual.empty(tables), demand.with_stride(2), UNLIMITED)
    return {
        "counting": coarse_bound(tables, demand, 1, UNLIMITED),
        "decomposition": Ascent(tables, demand, UNLIMITED).run(0.1, known_bound=0).bound,
        "linear": relaxation_bound(relaxation.program.arrays(), 1, math.inf),
        "islands": offline_bound(tables, demand, math.inf, 1, math.inf),
    }


def on_one_node(site_prices, *requests):
    """An instance costs 1, and can serve all visits of its type."""
    return {
        "network": {"nodes": ["n"]},
        "servers": [{"at": "n", "site_price": price, "speed_rps": 1000} for price in site_prices],
        "vnfs": {name: {"license_price": 1} for name in "fg"},
        "workload": {"requests": [{**request, "chain": list(request["chain"])} for request in requests]},
        "objective": {"rejection_penalty": 100},
    }


def on_a_line(servers, **request):
    """A server on each node. The request enters and leaves at the first, and a hop costs 1."""
    links = [{"between": [f"n{index}", f"n{index + 1}"]} for index in range(servers - 1)]
    return {
        "network": {"links": links},
        "servers": [{"at": f"n{index}"} for index in range(servers)],
        "vnfs": {"f": {}},
        "workload": {"requests": [{"ingress": "n0", "egress": "n0", "bandwidth_mbps": 1, **request}]},
        "objective": {"bandwidth_price": 1, "rejection_penalty": 1000},
    }


# Without its rules, each would take the cheapest server alone, and one instance of each type.
WORKED = {
    "neighbours apart": (on_one_node([2, 3, 5], {"chain": "fg", "apart": [[0, 1]]}), 2 + 2 + 3),
    "the ends apart": (on_one_node([2, 3, 5], {"chain": "fgf", "apart": [[2, 0]]}), 3 + 2 + 3),
    "one to a server": (on_one_node([2, 3, 5], {"chain": "fff", "apart": [[0, 1, 2]]}), 3 + 2 + 3 + 5),
    "lists that overlap": (on_one_node([2, 3, 5], {"chain": "fff", "apart": [[0, 1], [1, 2]]}), 2 + 2 + 3),
    "too few servers": (on_one_node([2, 3], {"chain": "fff", "apart": [[0, 1, 2]]}), 100),
    "a dear server": (on_one_node([2, 3, 5], {"chain": "fg", "allowed_servers": [None, [2]]}), 2 + 5),
    "no server": (on_one_node([2, 3], {"chain": "fg", "allowed_servers": [None, []]}), 100),
    "the last of equal servers": (
        on_one_node([2] * 5, {"chain": "fg", "allowed_servers": [[3, 4], [3]], "apart": [[0, 1]]}),
        2 + 2 + 2,
    ),
    "the cheap server is needed later": (
        on_one_node([2, 3], {"chain": "fgf", "allowed_servers": [None, None, [0]], "apart": [[0, 2]]}),
        3 + 2 + 3,
    ),
    "two domains": (
        on_one_node([2, 2], *({"chain": "f", "allowed_servers": [[server]]} for server in (1, 0))),
        2 * (1 + 2),
    ),
}


@pytest.mark.parametrize("name", WORKED)
class TestWorkedCases:
    def test_each_search_finds_the_optimum(self, name):
        scenario, least = WORKED[name]
        assert [searched(scenario), annealed(scenario)] == pytest.approx([least, least])

    def test_ilp_finds_it(self, name):
        scenario, least = WORKED[name]
        assert play(scenario, "ilp").objective == pytest.approx(least)

    def test_no_bound_is_higher_and_islands_meet_it(self, name):
        scenario, least = WORKED[name]
        bounds = bounds_of(scenario)
        assert max(bounds.values()) <= least
        assert bounds["islands"] == pytest.approx(least)


def test_the_bounds_pay_for_the_way_to_an_allowed_server():
    bounds = bounds_of(on_a_line(4, chain=["f", "f"], allowed_servers=[None, [2, 3]]))
    assert [bounds[name] for name in ("counting", "decomposition", "linear")] == pytest.approx([4] * 3, 1e-3)


@pytest.mark.parametrize("name", ["decomposition", "linear"])
def test_a_bound_pays_for_the_way_between_neighbours_that_are_apart(name):
    assert bounds_of(on_a_line(2, chain=["f", "f"], apart=[[0, 1]]))[name] == pytest.approx(2, 1e-3)


def test_the_linear_relaxation_wakes_a_server_for_each_visit_of_a_list():
    # It may spread each visit evenly, and so pays for a third of an instance on each server.
    assert bounds_of(WORKED["one to a server"][0])["linear"] == pytest.approx(1 + 2 + 3 + 5, 1e-3)


def test_annealing_finds_the_few_allowed_servers_among_many():
    scenario = on_a_line(200, chain=["f"] * 3, allowed_servers=[[150], [170], [199]])
    assert annealed(scenario, placements=10) == 2 * 199


def test_annealing_spreads_a_long_chain_over_as_many_servers():
    assert annealed(on_one_node([1] * 12, {"chain": "f" * 12, "apart": [list(range(12))]}), 10) == 2 * 12


def test_the_last_visit_of_the_longest_chain_is_kept_apart():
    assert annealed(on_one_node([2, 3], {"chain": "f" * 64, "apart": [[0, 63], [62, 63]]}), 10) == 2 + 2 + 3


def roomy_scenario(seed):
    """Three servers, often equal, with room for all visits. So it is the rules that make a plan dear."""
    rng = Random(seed)
    servers = [{"site_price": rng.choice([0, 1, 2]), "instance_price": rng.random()} for _ in range(3)]
    servers = rng.choice([servers, servers[:1] * 3])
    requests = [
        {
            "chain": rng.choices("fg", k=length),
            "arrival_h": 0.3 * index,
            "duration_h": rng.choice([0.3, 0.9]),
            "bandwidth_mbps": rng.choice([1, 2]),
            "rate_rps": 100,
            "ingress": rng.choice([None, "n0"]),
            **_rules(rng, length, 3),
        }
        for index, length in enumerate(rng.choice([(2, 2), (3, 2), (2, 1, 2), (4, 1)]))
    ]
    return {
        "network": {"links": [{"between": ["hub", f"n{index}"]} for index in range(3)]},
        "servers": [{"at": f"n{index}", "speed_rps": 1000, **own} for index, own in enumerate(servers)],
        "vnfs": {"f": {"capacity_mbps": rng.choice([None, 3])}, "g": {"shared": rng.random() < 0.7}},
        "workload": {"requests": requests},
        "objective": {"bandwidth_price": rng.choice([0, 0.1]), "rejection_penalty": rng.choice([3, 20])},
    }


def drawn(seed):
    document = tiny_scenario(seed, rules=True) if seed % 3 == 0 else roomy_scenario(seed)
    return as_batch(document) if seed % 2 else document


@pytest.mark.parametrize("seed", quick_then_slow(range(48), 1))
def test_the_optimum_is_that_of_exhaustive_search_and_no_bound_is_higher(seed):
    scenario = load_scenario(drawn(seed))
    least, plan = exhaustive_optimum(scenario).objective, play(scenario, "optimum").plan
    assert plan.status == "optimal"
    assert [check_plan(scenario, plan).objective, searched(scenario)] == pytest.approx([least] * 2, rel=1e-8)
    assert max(lower_bound(scenario, 0, 0.2), *bounds_of(scenario).values()) <= least * (1 + 1e-12)


@pytest.mark.slow
def test_annealing_reaches_nearly_every_optimum_though_the_rules_raise_many():
    missed = raised = 0
    for document in map(drawn, range(48)):
        least = exhaustive_optimum(document).objective
        missed += annealed(document) > least + 1e-9
        for request in document["workload"]["requests"]:
            request.update(apart=[], allowed_servers=None)
        raised += searched(document) < least - 1e-9
    assert missed <= 2
    assert raised >= 16
