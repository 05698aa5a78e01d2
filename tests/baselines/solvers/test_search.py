"""The exact model by itself, with no heuristic's plan to hide a fault."""

import math

import numpy as np
import pytest

from sfcenv.baselines.solvers import cp_sat
from sfcenv.baselines.solvers.cp_sat import Effort
from sfcenv.baselines.solvers.demand import Demand
from sfcenv.baselines.solvers.incumbent import WrongBoundError
from sfcenv.baselines.solvers.program import Allowance
from sfcenv.baselines.solvers.search import ExactSearch
from sfcenv.baselines.solvers.tables import SolverTables
from sfcenv.policies import play

from support.exhaustive import exhaustive_optimum
from support.random_scenarios import small_scenario, tiny_scenario
from support.slow_cases import quick_then_slow
from support.solving import incumbent_of


def started(scenario):
    best = incumbent_of(scenario)
    return best, search_for(best, math.inf)


def search_for(best, entries):
    tables = SolverTables(best.infrastructure)
    return ExactSearch(best, tables, Demand(tables, best.requests), Allowance(entries))


def solved(scenario, with_lp=True):
    best, search = started(scenario)
    search.solve_whole(Effort(math.inf, with_lp=with_lp))
    assert best.is_proved
    assert best.bound <= best.objective * (1 + 1e-12)
    return best.objective


def one_server(server, vnf, requests):
    return {
        "version": 1,
        "network": {"nodes": ["n"]},
        "servers": [{"at": "n", **server}],
        "vnfs": {"f": vnf},
        "workload": {"requests": [{"chain": ["f"], **request} for request in requests]},
        "objective": {"rejection_penalty": 100},
    }


@pytest.mark.parametrize("seed", quick_then_slow(range(100, 150), 10))
def test_equals_exhaustive_search(seed):
    scenario = tiny_scenario(seed)
    assert solved(scenario, seed % 2) == pytest.approx(exhaustive_optimum(scenario).objective, rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_admits_a_long_legal_plan_at_no_more_than_its_cost(seed):
    scenario = small_scenario(seed, requests=20)
    _, search = started(scenario)
    plan = play(scenario, "random").plan
    model, program = search.model, search.model.program.arrays()
    for request, placement in enumerate(plan.placements):
        program.most[model.rejected[request] if placement else model.accepted[request]] = 0
        for visit, server in enumerate(
            placement.servers if placement else (), model.demand.first_visit[request]
        ):
            program.most[np.delete(model.placed[visit], server)] = 0
        for leg, route in enumerate(
            placement.routes if placement else (), model.demand.leg_request.searchsorted(request)
        ):
            program.most[np.delete(model.crosses[leg], model.tables.arcs_of([route]))] = 0
    found, just_above = [], plan.objective * (1 + 1e-9)
    cp_sat.solve(
        program, Effort(math.inf, with_lp=True), known_bound=0, to_beat=just_above, on_solution=found.append
    )
    assert program.cost @ found[-1] <= just_above


def test_a_solution_below_the_bound_is_an_error_that_leaves_the_solver():
    best, search = started(one_server({}, {"license_price": 1}, [{}]))
    effort, program = Effort(math.inf, with_lp=True), search.model.program.arrays()
    best.raise_bound(50)
    with pytest.raises(WrongBoundError, match=r"legal plan costs 1$"):
        cp_sat.solve(
            program,
            effort,
            known_bound=0,
            to_beat=100,
            on_solution=lambda found: best.consider(search.model.placements(found)),
        )


def test_instances_do_not_pool_their_capacity():
    requests = [{"bandwidth_mbps": 400}] * 3
    assert solved(one_server({}, {"capacity_mbps": 600, "license_price": 1}, requests)) == 3


def test_a_visit_stays_in_its_instance_when_room_comes_free_in_another():
    # The long visits cannot share at first: 300 + 300 would leave 2 x 400 for two more instances.
    short, long = {"bandwidth_mbps": 400}, {"bandwidth_mbps": 300, "duration_h": 3}
    vnf = {"capacity_mbps": 700, "license_price": 1, "max_instances": 2}
    assert solved(one_server({}, vnf, [short, short, long, long])) == 2 * 3


def test_load_stays_strictly_below_the_speed():
    assert solved(one_server({"speed_rps": 300}, {}, [{"rate_rps": 100}] * 3)) == 100


def two_queues(budget_ms):
    """With both chains, each visit waits 1000 / (1000 - 500) = 2 ms on its server."""
    scenario = one_server({"speed_rps": 1000, "hosts": ["f"]}, {}, [])
    scenario["servers"].append({"at": "n", "speed_rps": 1000, "hosts": ["g"]})
    scenario["vnfs"]["g"] = {}
    scenario["workload"]["requests"] = [
        {"chain": ["f", "g"], "rate_rps": 250.5, "max_delay_ms": budget_ms},
        {"chain": ["f", "g"], "rate_rps": 249.5},
    ]
    return scenario


@pytest.mark.parametrize(("budget_ms", "rejected"), [(4, 0), (4 - 1e-3, 1), (4 - 1e-7, 1)])
def test_a_queue_is_judged_exactly(budget_ms, rejected):
    assert solved(two_queues(budget_ms)) == 100 * rejected


@pytest.mark.parametrize(("arrival_h", "rejected"), [(1 - 5e-10, 0), (1 - 1e-6, 1)])
def test_a_chain_that_ends_within_the_tolerance_has_left(arrival_h, rejected):
    scenario = one_server({"max_instances": 1}, {"shared": False}, [{}, {"arrival_h": arrival_h}])
    assert solved(scenario) == 100 * rejected


def test_a_late_plan_is_cut_off_by_the_two_chains_that_make_it_late():
    # Cutting off whole plans would take a cut for each of the 2 ^ 12 ways to place the other requests.
    scenario = two_queues(4 - 1e-3)
    scenario["servers"] += [{"at": "n", "hosts": ["h"]}] * 2
    scenario["vnfs"]["h"] = {}
    scenario["workload"]["requests"] += [{"chain": ["h"]}] * 12
    best, search = started(scenario)
    search.solve_whole(Effort(math.inf, work=0.02, with_lp=True))
    assert (best.is_proved, best.objective) == (True, 100)


def test_cuts_are_added_to_a_model_that_has_used_up_its_allowance():
    best, unlimited = started(two_queues(4 - 1e-7))
    entries = unlimited.model.program.entries
    search = search_for(best, entries)
    search.solve_whole(Effort(math.inf, with_lp=True))
    assert search.model.program.entries > entries
    assert (best.is_proved, best.objective) == (True, 100)
