"""Islands, and the bound and plan that come of them."""

import math
import time

import pytest

from sfcenv import load_scenario
from sfcenv.baselines.solvers.decomposition import Decomposition
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.incumbent import Incumbent
from sfcenv.baselines.solvers.islands import find_islands
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.tables import Tables

from support.cases import case_path
from support.exhaustive import exhaustive_optimum
from support.random_scenarios import tiny_scenario


def islands_of(scenario):
    tables = Tables(scenario.infrastructure)
    return find_islands(tables, Demand(tables, scenario.requests(0)))


def decomposed(scenario):
    best = Incumbent(scenario.infrastructure, scenario.requests(0))
    Decomposition(best, islands_of(scenario), Allowance(math.inf, time.monotonic() + 600)).run()
    return best


# From a small server to the large one: 4 ms + 1000 / 1407 + 1000 / 5571 = 4.89 ms, of a quarter of the bound.
@pytest.mark.parametrize(("max_delay_ms", "kinds"), [(19.5, [[(0,), (1,)], [(2,)]]), (19.6, [[(0, 1, 2)]])])
def test_servers_part_where_no_chain_has_time_to_move_between_them(max_delay_ms, kinds):
    document = load_scenario(case_path("rental")).explicit(0)
    for request in document["workload"]["requests"]:
        request["max_delay_ms"] = max_delay_ms
    found = islands_of(load_scenario(document))
    assert [[island.servers for island in twins] for twins in found] == kinds


def test_twin_islands_pair_the_chains_that_share_most():
    # A small server bears two chains: 4 x 1000 / (1807 - 800) = 4 ms of 5. Equal chains need 4 VMs a pair.
    chains = [["s1", "s2", "s3", "s4"], ["s4", "s5", "s6", "s7"]] * 2
    request = {"rate_rps": 100, "max_delay_ms": 20, "delay_probability": 0.9}
    document = load_scenario("rental").explicit(0)
    document["workload"]["requests"] = [{"chain": chain, **request} for chain in chains]
    best = decomposed(load_scenario(document))
    assert best.objective == pytest.approx(8 * 0.11)
    assert best.bound == pytest.approx(8 * 0.11, rel=1e-4)


def test_the_bound_is_true_whatever_ties_the_islands_together():
    scenarios = (load_scenario(tiny_scenario(seed)) for seed in range(150))
    parted = [scenario for scenario in scenarios if sum(map(len, islands_of(scenario))) > 1]
    assert len(parted) >= 10
    for scenario in parted[:15]:
        assert 0 < decomposed(scenario).bound <= exhaustive_optimum(scenario).objective * (1 + 1e-12)
