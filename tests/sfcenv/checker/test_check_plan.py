import math
import pickle
from random import Random

import pytest

from sfcenv import load_scenario
from sfcenv.checker import PlanViolation, check_plan, read_plan
from sfcenv.checker.gauge import Gauge
from sfcenv.cost_terms import COST_TERMS
from sfcenv.metrics import PLAN_METRICS
from sfcenv.plan import Plan

from support.cases import EVERYTHING_PLAN, case_path, known_answers
from support.exhaustive import exhaustive_optimum
from support.inputs import refusal


def scenario(*requests, server=None, vnf=None, link=None, **prices):
    """Nodes a - b - c, with a server on a and one on b, and the VNF types f and g."""
    hardware = {"resources": {"cpu": 8}, **(server or {})}
    return {
        "version": 1,
        "network": {"links": [{"between": ["a", "b"], **(link or {})}, {"between": ["b", "c"]}]},
        "servers": [{"at": "a", **hardware}, {"at": "b", **hardware}],
        "vnfs": {"f": vnf or {}, "g": {}},
        "workload": {"requests": [{"chain": ["f"], **request} for request in requests]},
        "objective": {"rejection_penalty": 100, **prices},
    }


def on(servers, instances, *routes):
    """A placement. Each route is a string of one-letter nodes."""
    return {"servers": servers, "instances": instances, "routes": [list(route) for route in routes]}


def check(source, *placements):
    return check_plan(source, Plan(placements=placements))


def violation(source, *placements):
    with pytest.raises(PlanViolation) as caught:
        check(source, *placements)
    return caught.value


@pytest.mark.parametrize(("case", "_", "objective"), known_answers("optimum"))
def test_the_best_legal_plan_costs_the_known_optimum(case, _, objective):
    assert exhaustive_optimum(case_path(case)).objective == pytest.approx(objective, abs=1e-8)


def test_every_figure_of_the_plan_with_every_term():
    plan = read_plan(EVERYTHING_PLAN)
    report = check_plan(case_path("everything"), plan)

    # Link and VNF delays, then 1000 / (900 - load) for each visit.
    delays = [3 + 1.3 + 2 * 1000 / 300, 8 + 0.3 + 1000 / 600, None, 4 + 0.3 + 2 * 1000 / 300]
    switching_core_hours = 3.5 + 1.5 * 0.1 * (1.6 + 1.6 * 2**1.2) + 2 * 0.1 * 3.2
    assert tuple(report.costs) == COST_TERMS
    assert report.costs == pytest.approx(dict(plan.costs), abs=1e-9)
    assert report.delays_ms == pytest.approx(delays)
    assert list(report.metrics) == list(PLAN_METRICS)
    assert report.metrics == pytest.approx(
        {
            "objective": plan.objective,
            **{f"cost_{term}": cost for term, cost in plan.costs.items()},
            "requests": 4,
            "accepted": 3,
            "acceptance": 0.75,
            "mean_delay_ms": (delays[0] + delays[1] + delays[3]) / 3,
            "p95_delay_ms": delays[0],  # the two slowest are equal
            "mean_hops": 4 / 3,
            "energy_kwh": (80.5 * 3.5 + 219.5 * (7 + switching_core_hours) / 8) / 1000,
            "core_hours": 3 * 1 + 1 * 2 + 4 * 0.5,
            "switching_core_hours": switching_core_hours,
            "server_hours": 1 + 2 + 0.5,
            "mean_active_servers": 3.5 / (4.5 - 1),
            "peak_active_servers": 2,
            "instances": 5,  # instance 1 starts twice
            "sharing_ratio": 0,
            "single_server_share": 1,
            # The cpu, plus the Mbps on each route or on each link crossed. The last two are round trips.
            "revenue": (3 + 100 * 3) + (1 + 200 * 1) + (4 + 200 * 2),
            "revenue_to_cost": 908 / ((3 + 100 * 2) + (1 + 200 * 1) + (4 + 200 * 1)),
            "lifetime_revenue": 303 * 1 + 201 * 2 + 404 * 0.5,
            "lifetime_revenue_to_cost": 907 / (203 * 1 + 201 * 2 + 204 * 0.5),
        }
    )


def test_rejecting_everything_costs_the_penalties_and_nothing_else():
    report = check(scenario({}, {"rejection_penalty": 0}, {"rejection_penalty": 7}), None, None, None)
    nonzero = {name: value for name, value in report.metrics.items() if value}
    assert nonzero == {"objective": 107, "cost_rejection": 107, "requests": 3}


def test_the_tail_delay_is_interpolated():
    source = scenario({"bandwidth_mbps": 1000}, {"bandwidth_mbps": 3000}, vnf={"delay_ms_per_gbps": 10})
    assert check(source, on([0], [0]), on([0], [0])).metrics["p95_delay_ms"] == pytest.approx(29)


def test_an_idle_instance_neither_costs_nor_takes_room():
    requests = {}, {"arrival_h": 2}, {"arrival_h": 5}
    source = scenario(*requests, vnf={"resources": {"cpu": 8}, "license_price": 1})
    assert check(source, on([0], [0]), on([0], [1]), on([0], [0])).objective == 3


def test_a_route_may_be_any_walk_and_every_crossing_counts():
    request = {"ingress": "a", "bandwidth_mbps": 10, "round_trip": True}
    report = check(scenario(request, link={"delay_ms": 1}, bandwidth_price=1), on([1], [0], "ababcb"))
    assert (report.objective, report.metrics["mean_hops"], report.delays_ms) == (100, 5, (6,))
    assert violation(scenario(request, link={"bandwidth_mbps": 29}), on([1], [0], "abab")).request == 0


def test_each_direction_of_a_link_has_its_own_bandwidth():
    there, back = {"ingress": "a", "bandwidth_mbps": 10}, {"ingress": "b", "bandwidth_mbps": 10}
    placements = on([1], [0], "ab"), on([0], [1], "ba")
    link = {"bandwidth_mbps": 10}
    assert check(scenario(there, back, link=link), *placements).metrics["accepted"] == 2
    fault = violation(scenario({**there, "round_trip": True}, back, link=link), *placements)
    assert "from 'b' to 'a' come to 20, over its limit of 10" in str(fault)


SECOND = {"arrival_h": 0.5}
SHARING = on([0], [0]), on([0], [0])
APART = on([0], [0]), on([0], [1])
BROKEN = [
    (
        scenario({}, SECOND, vnf={"resources": {"cpu": 5}}),
        APART,
        "resources: the cpu in use on server 0 (at 'a') comes to 10, over its limit of 8",
    ),
    (
        scenario({"chain": ["g"]}, SECOND, vnf={"resources": {"gpu": 1}}),
        APART,
        "resources: the gpu in use on server 0 (at 'a') comes to 1, over its limit of 0",
    ),
    (
        scenario(
            {}, {**SECOND, "rate_mpps": 3}, server={"switching": {"base_cores": 3, "nic_cores_per_mpps": 2}}
        ),
        SHARING,
        "resources: the cpu in use on server 0 (at 'a') comes to 9, over its limit of 8",
    ),
    (
        scenario({"chain": ["g"]}, SECOND, server={"hosts": ["g"]}),
        APART,
        "hosts: server 0 (at 'a') may host only ['g'], not 'f'",
    ),
    (
        scenario({}, SECOND, server={"max_instances": 1}),
        APART,
        "server instances: server 0 (at 'a') runs 2 instances, over its limit of 1",
    ),
    (
        scenario({}, SECOND, vnf={"max_instances": 1}),
        (on([0], [0]), on([1], [1])),
        "type instances: 'f' has 2 instances, over its limit of 1",
    ),
    (
        scenario({}, SECOND, vnf={"shared": False}),
        SHARING,
        "instance capacity: instance 0 has 2 visits, but 'f' is not shared",
    ),
    (
        scenario({"bandwidth_mbps": 6}, {**SECOND, "bandwidth_mbps": 5}, vnf={"capacity_mbps": 10}),
        SHARING,
        "instance capacity: the Mbps through instance 0 of 'f' come to 11, over its limit of 10",
    ),
    (
        scenario({"rate_rps": 0.1}, {**SECOND, "rate_rps": 0.7}, server={"speed_rps": 0.8}),
        SHARING,
        "load: server 0 (at 'a') gets 0.8 rps, not below its speed of 0.8",
    ),
    (
        scenario(
            {"max_delay_ms": 20, "delay_probability": 0.9},
            {**SECOND, "rate_rps": 900},
            server={"speed_rps": 1000},
            vnf={"delay_ms": 1},
        ),
        SHARING,
        "delay: the chain of request 0 takes 1 ms fixed and 10 ms queueing, over its budget of 5 ms",
    ),
]


@pytest.mark.parametrize(("source", "placements", "message"), BROKEN)
def test_a_broken_constraint_is_named_with_its_numbers(source, placements, message):
    fault = pickle.loads(pickle.dumps(violation(source, *placements)))
    assert str(fault) == f"request 1 at hour 0.5: {message}"
    assert (fault.request, fault.time_h, fault.constraint) == (1, 0.5, message.partition(":")[0])


def test_times_and_capacities_compare_with_the_tolerance():
    def after(gap_h):
        first = {"arrival_h": 0.1, "duration_h": 0.2}
        return scenario(first, {"arrival_h": 0.3 + gap_h}, vnf={"resources": {"cpu": 8}})

    assert check(after(-5e-10), *APART).metrics["accepted"] == 2
    assert violation(after(-2e-9), *APART).constraint == "resources"
    assert check(scenario({}, vnf={"resources": {"cpu": 8 + 5e-10}}), on([0], [0])).metrics["accepted"] == 1
    assert violation(scenario({}, vnf={"resources": {"cpu": 8 + 2e-9}}), on([0], [0])).request == 0


def test_a_gauge_keeps_small_amounts_under_large_ones():
    gauge = Gauge(None)
    for amount in (0.1, 1e15, 0.2, -1e15):
        gauge.add(amount)
    assert gauge.level == pytest.approx(0.3, abs=1e-15)


@pytest.mark.parametrize("seed", range(40))
def test_the_first_late_chain_is_found_as_by_looking_at_all_of_them(seed):
    rng = Random(seed)
    homes = [rng.choices([0, 1], k=2) for _ in range(80)]
    requests = [
        {
            "chain": ["f", "f"],
            "arrival_h": hour,
            "duration_h": rng.uniform(1, 40),
            "rate_rps": rng.uniform(0, 40),
            "max_delay_ms": rng.uniform(3, 12),
        }
        for hour in range(80)
    ]

    def anyone_late(now):
        running = [earlier for earlier in range(now + 1) if earlier + requests[earlier]["duration_h"] > now]
        loads = [sum(requests[i]["rate_rps"] * homes[i].count(server) for i in running) for server in (0, 1)]
        delays = {i: sum(1000 / (1200 - loads[server]) for server in homes[i]) for i in running}
        return any(delay > requests[i]["max_delay_ms"] for i, delay in delays.items())

    source = scenario(*requests, server={"speed_rps": 1200})
    placements = [
        on(home, home, "ab" if home == [0, 1] else "ba" if home == [1, 0] else "ab"[home[0]])
        for home in homes
    ]
    first_late = next(filter(anyone_late, range(80)), None)
    if first_late is None:
        assert check(source, *placements).metrics["accepted"] == 80
    else:
        fault = violation(source, *placements)
        assert (fault.constraint, fault.request) == ("delay", first_late)


@pytest.mark.parametrize(
    ("placement", "message"),
    [
        (on([0], [0], "a"), "a chain of 2 needs as many servers and instances, but has 1 and 1"),
        (on([0, 0], [0], "a", "a"), "but has 2 and 1"),
        (on([0, 2], [0, 1], "a", "a"), "there is no server 2; they run from 0 to 1"),
        (on([0, 0], [0, 0], "a", "a"), "instance 0 is of 'f' on server 0, so it cannot also be of 'g'"),
        (on([0, 0], [0, 1], "a"), "need 2 routes, but there are 1"),
        (on([0, 1], [0, 1], "a", "ba"), "route ['b', 'a'] must lead from 'a' to 'b'"),
        (on([0, 1], [0, 1], "", "ab"), "route [] must lead from 'a' to 'a'"),
        (on([0, 1], [0, 1], "a", "acb"), "a route goes from 'a' to 'c', but no link does"),
        (on([0, 1], [0, 1], "aa", "ab"), "a route goes from 'a' to 'a', but no link does"),
    ],
)
def test_a_malformed_placement_is_explained(placement, message):
    fault = violation(scenario({"chain": ["f", "g"], "ingress": "a"}), placement)
    assert (fault.constraint, fault.request) == ("placement", 0)
    assert message in str(fault)


def test_a_path_in_place_of_a_plan_is_explained():
    message = refusal(check_plan, scenario({}), "plan.json")
    assert message == "plan: must be a Plan, such as read_plan returns, not 'plan.json'"


def test_an_instance_cannot_move():
    fault = violation(scenario({}, {"arrival_h": 5}), on([0], [0]), on([1], [0]))
    assert "cannot also be of 'f' on server 1" in str(fault)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ({"objective": 100.001}, "objective: the plan states 100.001, but comes to 100"),
        ({"costs": {"site": 1}}, "costs: the plan states 1 for site, but it comes to 0"),
        ({"costs": {"licence": 0}}, "costs: unknown cost term 'licence'; did you mean 'license'?"),
        ({"bound": 101}, "bound: the plan states that none costs less than 101, but costs 100"),
        (
            {"placements": [None, None]},
            "placement: the episode has 1 requests, but the plan has 2 placements",
        ),
    ],
)
def test_what_a_plan_states_must_be_true(statement, message):
    source = load_scenario(scenario({}))
    assert math.isclose(check_plan(source, Plan(placements=[None], objective=100, bound=100)).objective, 100)
    with pytest.raises(PlanViolation) as caught:
        check_plan(source, Plan(**{"placements": [None], **statement}))
    assert str(caught.value) == message


def test_only_the_visits_of_one_list_must_be_apart():
    source = scenario({"chain": ["f", "g", "f"], "apart": [[0, 2]]})
    assert check(source, on([0, 0, 1], [0, 1, 2], "a", "ab")).metrics["accepted"] == 1
    fault = violation(source, on([0, 1, 0], [0, 1, 0], "ab", "ba"))
    assert (fault.constraint, fault.request) == ("apart", 0)
    assert fault.detail == "visit 0 ('f') and visit 2 ('f') must be apart, but share server 0"


def test_a_visit_runs_only_on_its_allowed_servers():
    source = scenario({"chain": ["f", "g"], "allowed_servers": [None, [1]]})
    assert check(source, on([0, 1], [0, 1], "ab")).metrics["accepted"] == 1
    fault = violation(source, on([1, 0], [0, 1], "ba"))
    assert fault.constraint == "allowed servers"
    assert fault.detail == "visit 1 ('g') is on server 0, but may use only [1]"
    assert violation(scenario({"allowed_servers": [[]]}), on([0], [0])).constraint == "allowed servers"
