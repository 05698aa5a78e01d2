"""Each part of the decomposition binds where it should, and cuts off no plan.

`test_bound.py` holds the whole of it against exhaustive search on random scenarios.
"""

import math
from itertools import product

import numpy as np
import pytest

from sfcenv import play
from sfcenv.baselines.solvers.demand import Periods
from sfcenv.baselines.solvers.lagrangian import routes, schedule
from sfcenv.baselines.solvers.lagrangian.ascent import Ascent
from sfcenv.baselines.solvers.lagrangian.choices import Choices
from sfcenv.baselines.solvers.lagrangian.network_rows import NetworkRows
from sfcenv.baselines.solvers.lagrangian.patterns import patterns_within, without_midpoints
from sfcenv.baselines.solvers.program import Allowance, TooLargeError

from support.exhaustive import exhaustive_optimum
from support.random_scenarios import small_scenario
from support.solving import arrays_of

UNLIMITED = Allowance(math.inf)


def two_nodes(servers, vnfs, requests, **objective):
    """Servers stand at `a` unless they say otherwise, 1 ms from `b`. A rejection costs 10."""
    return {
        "network": {"links": [{"between": ["a", "b"], "delay_ms": 1}]},
        "servers": [{"at": "a", **server} for server in servers],
        "vnfs": vnfs,
        "workload": {"requests": requests},
        "objective": {"rejection_penalty": 10, **objective},
    }


def cores(count, **fields):
    return {"resources": {"cpu": count}, **fields}


def chain(*types, **fields):
    return {"chain": list(types), **fields}


BINDING = {
    "two instances of 2 cores wake two servers of 3": (
        two_nodes([cores(3, site_price=3)] * 2, {"f": cores(2), "g": cores(2)}, [chain("f"), chain("g")]),
        2 * 3,
    ),
    "two chains of 2 cores do not both stay whole on 3 cores": (
        two_nodes(
            [cores(3), cores(1, at="b")], {"f": cores(1, shared=False)}, [chain("f", "f")] * 2, delay_price=4
        ),
        4,
    ),
    "1.2 instances of traffic start 2": (
        two_nodes(
            [{}], {"f": {"capacity_mbps": 100, "license_price": 1}}, [chain("f", bandwidth_mbps=40)] * 3
        ),
        2,
    ),
    "a chain of 3 cores is rejected whole, though only 1 core is missing": (
        two_nodes([cores(3), cores(2)], {"f": cores(1, shared=False)}, [chain("f", "f", "f")] * 2),
        10,
    ),
    "one licence of a shared type serves two places": (
        two_nodes(
            [{}, {"at": "b"}],
            {"f": {"max_instances": 1}},
            [chain("f", ingress="a"), chain("f", ingress="b")],
            delay_price=3,
        ),
        3,
    ),
    "one licence of an unshared type serves one request": (
        two_nodes([{}], {"f": {"max_instances": 1, "shared": False}}, [chain("f")] * 2),
        10,
    ),
    "the switch has cores for one of two chains": (
        two_nodes([cores(1, switching={"nic_cores_per_mpps": 1})], {"f": {}}, [chain("f", rate_mpps=1)] * 2),
        10,
    ),
    "a server is fast enough for one of two chains": (
        two_nodes([{"speed_rps": 100.001}], {"f": {}}, [chain("f", rate_rps=100)] * 2),
        10,
    ),
    "a server runs at most one instance": (
        two_nodes([{"max_instances": 1}], {"f": {}, "g": {}}, [chain("f"), chain("g")]),
        10,
    ),
    "the free server is too far for the budget": (
        two_nodes([{"site_price": 2}, {"at": "b"}], {"f": {}}, [chain("f", ingress="a", max_delay_ms=0.5)]),
        2,
    ),
    "an instance is paid from its first visit to its last": (
        two_nodes(
            [{}],
            {"f": {"license_price": 1}},
            [chain("f", duration_h=2), chain("f", arrival_h=1, duration_h=2), chain("f", arrival_h=5)],
        ),
        3 + 1,
    ),
}


@pytest.mark.parametrize("situation", BINDING)
def test_meets_the_optimum_where(situation, monkeypatch):
    monkeypatch.setattr(schedule, "_ITERATIONS_PER_REQUEST", 150)
    scenario, optimum = BINDING[situation]
    assert exhaustive_optimum(scenario).objective == pytest.approx(optimum)
    assert 0.99 * optimum <= Ascent(*arrays_of(scenario), UNLIMITED).run(10, optimum).bound <= optimum


@pytest.mark.parametrize("seed", range(4))
def test_every_network_row_holds_for_every_admission_that_fits(seed):
    """With the fewest instances that hold the accepted traffic, however the periods are merged."""
    rng = np.random.default_rng(seed)
    requests = [
        chain(
            *rng.choice(["f", "g"], 2).tolist(),
            arrival_h=hour,
            duration_h=2.5,
            bandwidth_mbps=10 * int(rng.integers(1, 9)),
        )
        for hour in (0, 0, 0, 1, 1, 2, 3)
    ]
    vnfs = {"f": cores(2, capacity_mbps=100), "g": cores(3, shared=False)}
    tables, demand = arrays_of(two_nodes([cores(7), cores(6)], vnfs, requests))
    periods = demand.periods
    network_rows = NetworkRows(Choices(tables, demand, UNLIMITED), demand.periods, UNLIMITED)
    for _ in range(6):
        network_rows.add_cuts(rng.random(7) < 0.6)
    mbps_and_cores = [
        (r["bandwidth_mbps"] * r["chain"].count("f"), 3 * r["chain"].count("g")) for r in requests
    ]

    for merged in periods, periods.merged(3):
        rows, parent, tightest = network_rows.rows(merged), merged.containing(periods), -math.inf
        row_of_term = np.repeat(np.arange(len(rows.limit)), np.diff(rows.terms))
        for accepted in np.array(list(product((0, 1), repeat=7))):
            mbps, other_cores = periods.totals(accepted[:, None] * mbps_and_cores).T
            instances = np.ceil(mbps / 100)
            if (2 * instances + other_cores <= 13).all():
                mean = np.bincount(parent, instances * periods.hours) / merged.hours
                terms = np.bincount(
                    row_of_term, rows.term_size * accepted[rows.term_request], len(rows.limit)
                )
                excess = rows.sign * mean[rows.period] + terms - rows.limit
                tightest = max(tightest, excess[terms > 0].max(initial=-math.inf))
                assert (excess <= 0).all()
        assert tightest > -1e-6


@pytest.mark.parametrize("seed", range(5))
def test_a_most_profitable_pattern_is_never_dropped(seed):
    rng = np.random.default_rng(seed)
    room, needs = np.array([20.5, 30.5]), rng.integers(1, 5, (4, 2)).astype(float)
    most, least = rng.integers(3, 12, 4).astype(float), np.array([1.0, 1, 0, 0])
    every = np.array([c for c in product(*map(np.arange, most + 1)) if (c @ needs <= room).all()])
    listed = patterns_within(room, needs, most, UNLIMITED)
    assert listed.tolist() == every.tolist()

    kept = without_midpoints(listed, room, needs, most, least, UNLIMITED)
    assert len(kept) < len(every) / 2
    per_instance, for_hosting = rng.normal(0.5, 1, (4, 500)), rng.normal(0, 3, (2, 500))
    best = [
        (counts @ per_instance + (counts[:, :2] > 0) @ for_hosting).max(axis=0) for counts in (kept, every)
    ]
    assert best[0] == pytest.approx(best[1])


def test_requests_that_share_a_table_of_routes_pay_no_more_than_with_their_own(monkeypatch):
    tables, demand = arrays_of(small_scenario(1))
    own = routes.cheapest_routes(tables, demand, UNLIMITED)
    monkeypatch.setattr(routes, "_MOST_TABLES", 2)
    shared = routes.cheapest_routes(tables, demand, UNLIMITED)
    assert len(shared.between) == 2 < len(own.between)
    assert (shared.between[shared.table] <= own.between[own.table] * (1 + 1e-12)).all()
    assert (shared.ingress <= own.ingress * (1 + 1e-12)).all()


@pytest.mark.parametrize("seed", range(4))
def test_stays_below_a_plan_of_a_longer_episode(seed):
    scenario = small_scenario(seed)
    bound = Ascent(*arrays_of(scenario), UNLIMITED).run(0.1, known_bound=0).bound
    assert 0 < bound <= play(scenario, "shadow-price").objective


def test_a_deadline_that_has_passed_leaves_what_each_request_costs_alone():
    tables, demand = arrays_of(
        two_nodes([{}], {"f": {"license_price": 1}}, [chain("f", ingress="b")], delay_price=3)
    )
    ascent = Ascent(tables, demand, UNLIMITED)
    ascent._allowance = Allowance(math.inf, deadline=0)
    assert ascent.run(1e6, known_bound=0).bound == pytest.approx(3)


def test_merged_periods_keep_their_cuts_among_events_closer_than_the_tolerance():
    arrival_h = np.array([0, 1 - 1.5e-9, 1 - 0.8e-9])
    periods = Periods(arrival_h, np.array([1.0, 2, 3]))
    assert periods.merged(1).stop.tolist() == periods.stop.tolist() == [2, 3, 4]
    assert periods.merged(3).containing(periods).tolist() == [0, 0, 0, 1]


def test_gives_up_on_a_server_with_too_many_patterns():
    vnfs = {f"f{index}": cores(1) for index in range(30)}
    with pytest.raises(TooLargeError):
        Ascent(*arrays_of(two_nodes([cores(24)], vnfs, [chain(name) for name in vnfs])), UNLIMITED)
