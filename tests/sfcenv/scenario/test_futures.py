"""Futures against theory, and against any trace of the true future. Seeds are fixed, so no test is flaky."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import linalg, stats

from sfcenv import load_scenario
from sfcenv.scenario.arrivals import Bursty
from sfcenv.scenario.requests import RequestTable, to_requests, to_table
from sfcenv.scenario.schema import TOLERANCE, Request

from support.inputs import document

LEVEL = 0.001
BURSTY = {"kind": "bursty", "rate_per_h": 2, "burst_rate_per_h": 30, "calm_h": 3, "burst_h": 0.5}


def scenario_of(**workload):
    return load_scenario(document(vnfs=dict.fromkeys("xyz"), workload=workload))


def futures_after(scenario, past, later=0, count=4000, hidden=False):
    """The rows of futures, (count, requests), that follow the requests `past`."""
    requests = [Request(**{"chain": ["x"], **fields}) for fields in (*past, *[past[-1]] * later)]
    episode = to_table(requests, scenario.infrastructure)
    rng = np.random.default_rng(0)
    futures = scenario.workload.futures(episode, len(past) - 1, count, rng, lifetimes_hidden=hidden)
    return np.stack([future.rows for future in futures])


def later_times(arrivals, past, later):
    scenario = scenario_of(arrivals=arrivals, classes={"only": {"chain": ["x"]}})
    return futures_after(scenario, [{"arrival_h": hour} for hour in past], later)["arrival_h"][:, len(past) :]


def hidden_durations(classes, age, **seen):
    """New durations of a request that is still there after `age` hours."""
    past = [{"duration_h": 1e6, **seen}, {"arrival_h": age}]
    return futures_after(scenario_of(classes=classes), past, hidden=True)["duration_h"][:, 0]


def assert_mean(sample, expected):
    assert stats.ttest_1samp(np.ravel(sample).astype(float), expected).pvalue > LEVEL


def assert_follows(sample, distribution):
    assert stats.kstest(np.ravel(sample), distribution.cdf).pvalue > LEVEL


@pytest.fixture(scope="module", params=["datacenter", "backbone", "cloud", "rental", "listed"])
def scenario(request):
    if request.param == "listed":
        return load_scenario(load_scenario("datacenter", {"workload.count": 60}).explicit(0))
    return load_scenario(request.param, {"workload.count": 60})


def drawn(scenario, episode, current, hidden):
    futures = scenario.workload.futures(
        episode, current, 3, np.random.default_rng(5), lifetimes_hidden=hidden
    )
    return futures, [to_requests(future, scenario.infrastructure) for future in futures]


@pytest.mark.parametrize("current", [0, 30, 59])
def test_a_future_keeps_the_past_and_can_have_futures_of_its_own(scenario, current):
    episode = scenario.workload.draw(0)
    for _ in range(2):
        past = to_requests(episode, scenario.infrastructure)[: current + 1]
        tables, futures = drawn(scenario, episode, current, hidden=False)
        assert len(futures) == 3
        for future in futures:
            assert len(future) == 60
            assert future[: current + 1] == past
            assert (np.diff([request.arrival_h for request in future]) >= 0).all()
            assert all(Request(**request.model_dump()) == request for request in future)
        episode = tables[1]


@pytest.mark.parametrize("hidden", [False, True])
def test_no_future_depends_on_the_true_one(scenario, hidden):
    episode = scenario.workload.draw(0)
    other = drawn(scenario, episode, 30, hidden=False)[0][0]
    assert len({to_requests(table, scenario.infrastructure) for table in (episode, other)}) == 2
    for one, another in zip(
        *(drawn(scenario, table, 30, hidden)[0] for table in (episode, other)), strict=True
    ):
        assert np.array_equal(one.rows, another.rows)
        assert np.array_equal(one.visit_types, another.visit_types)


def test_hidden_lifetimes_are_drawn_anew_whatever_they_really_are(scenario):
    rows, visit_types, _ = episode = scenario.workload.draw(0)
    now = rows["arrival_h"][30]
    alive = (rows["arrival_h"] + rows["duration_h"] > now + TOLERANCE)[:31]
    longer = rows.copy()
    longer["duration_h"][:31][alive] += 7
    tables, futures = drawn(scenario, episode, 30, hidden=True)
    assert futures == drawn(scenario, RequestTable(longer, visit_types), 30, hidden=True)[1]
    for past in (table.rows[:31] for table in tables):
        assert np.array_equal(past["arrival_h"] + past["duration_h"] > now + TOLERANCE, alive)
        assert np.array_equal(past["duration_h"][~alive], rows["duration_h"][:31][~alive])


def test_a_hidden_lifetime_does_not_depend_on_which_others_are_alive():
    scenario = scenario_of(classes={"only": {"chain": ["x"], "duration_h": {"exponential": 2}}})
    one, other = (
        futures_after(
            scenario, [{"duration_h": first}, {"duration_h": 9}, {"arrival_h": 1}], 3, 5, hidden=True
        )
        for first in (0.5, 9)
    )
    assert np.array_equal(one[:, 1:], other[:, 1:])


def test_later_requests_are_drawn_like_those_of_an_episode():
    scenario = load_scenario("datacenter")
    episodes = scenario.workload.draw_many(range(30))
    futures = scenario.workload.futures(episodes[0], 0, 30, np.random.default_rng(1), lifetimes_hidden=False)
    usual, later = (
        [request for table in tables for request in to_requests(table, scenario.infrastructure)[1:]]
        for tables in (episodes, futures)
    )
    for field in ("duration_h", "bandwidth_mbps", "rate_rps", "rate_mpps"):
        values = ([getattr(request, field) for request in sample] for sample in (usual, later))
        assert stats.ks_2samp(*values).pvalue > LEVEL
    for describe in (
        lambda request: (request.ingress, request.egress),
        lambda request: (request.chain[0], len(request.chain), request.max_delay_ms, request.round_trip),
    ):
        counts = [Counter(map(describe, sample)) for sample in (usual, later)]
        table = [[count[key] for key in counts[0] | counts[1]] for count in counts]
        assert stats.chi2_contingency(table).pvalue > LEVEL


def test_poisson_arrivals_go_on_from_the_present():
    times = later_times({"kind": "poisson", "rate_per_h": 4}, [1, 7], 3)
    assert_follows(np.diff(times, prepend=7), stats.expon(scale=1 / 4))


@pytest.mark.parametrize("now", [8, 20 + 24 * 3])
def test_daily_arrivals_go_on_from_the_hour_of_the_day(now):
    times = later_times({"kind": "daily", "rate_per_h": 3, "swing": 0.8, "peak_h": 20}, [now], 4)
    hours = np.insert(times, 0, now, axis=1)
    expected_arrivals = 3 * (hours + 0.8 * 12 / np.pi * np.sin((hours - 20) * np.pi / 12))
    assert_follows(np.diff(expected_arrivals), stats.expon())


@pytest.mark.parametrize("past", [[0.4, 1.5, 2.5], [1, 1.03, 1.05, 1.1], [0.1, 0.12, 0.3]])
def test_bursts_go_on_from_the_state_that_the_arrivals_suggest(past):
    rates, switches = np.diag([2.0, 30.0]), np.array([[-1 / 3, 1 / 3], [2, -2]])
    belief = np.array([3, 0.5])
    for gap in np.diff(past, prepend=0):
        belief = belief @ linalg.expm((switches - rates) * gap) @ rates
    belief /= belief.sum()
    assert Bursty(**BURSTY).burst_probability(np.array(past)) == pytest.approx(belief[1])
    gaps = np.diff(later_times(BURSTY, past, 150), prepend=past[-1])
    waits = linalg.inv(rates - switches)
    for index in (0, 5, 149):
        assert_mean(gaps[:, index], belief @ np.linalg.matrix_power(waits @ rates, index) @ waits @ [1, 1])


def test_without_calm_arrivals_an_arrival_proves_a_burst():
    assert Bursty(**{**BURSTY, "rate_per_h": 0}).burst_probability(np.array([0, 1e6])) == 1


@pytest.mark.parametrize(
    ("duration", "given_age_3"),
    [
        ({"exponential": 2}, stats.expon(3, 2)),
        ({"exponential": 0.001}, stats.expon(3, 0.001)),
        ({"uniform": [1, 5]}, stats.uniform(3, 2)),
        ({"uniform": [4, 5]}, stats.uniform(4, 1)),
        ({"pareto": {"mean": 2, "shape": 2}}, stats.pareto(2, scale=3)),
        ({"pareto": {"mean": 8, "shape": 2}}, stats.pareto(2, scale=4)),
    ],
)
def test_a_hidden_lifetime_is_drawn_given_its_age(duration, given_age_3):
    assert_follows(hidden_durations({"only": {"chain": ["x"], "duration_h": duration}}, 3), given_age_3)


def test_age_rules_out_the_shorter_choices():
    durations = hidden_durations({"only": {"chain": ["x"], "duration_h": {"choice": [9, 1, 4, 3, 4]}}}, 3)
    assert set(durations) == {4, 9}
    assert_mean(durations == 9, 1 / 3)


def test_age_favours_the_class_that_lasts():
    classes = {
        "short": {"weight": 9, "chain": ["x"], "duration_h": {"exponential": 1}},
        "long": {"chain": ["x"], "duration_h": {"exponential": 10}},
    }
    short, long = 9 * math.exp(-2), math.exp(-0.2)
    assert_mean(hidden_durations(classes, 2), 2 + (short + 10 * long) / (short + long))


@pytest.mark.parametrize(
    ("first", "second", "seen", "share_of_second"),
    [
        ({}, {"chain": ["x", "y"]}, {}, 0),
        ({}, {"round_trip": True}, {"round_trip": True}, 1),
        ({"rate_rps": {"uniform": [0, 30]}}, {"rate_rps": {"uniform": [0, 10]}}, {"rate_rps": 5}, 3 / 4),
        ({"rate_rps": {"uniform": [4.9, 5.1]}}, {"rate_rps": {"choice": [5, 6]}}, {"rate_rps": 5}, 1),
        ({"rate_rps": 5}, {"rate_rps": {"choice": [5, 6]}}, {"rate_rps": 5}, 1 / 3),
        (
            {"rate_rps": {"exponential": 2}},
            {"rate_rps": {"pareto": {"mean": 2, "shape": 2}}},
            {"rate_rps": 2},
            0.25 / (0.25 + math.exp(-1) / 2),
        ),
        ({"endpoints": {"ingress": "all"}}, {"endpoints": {"ingress": "a"}}, {"ingress": "a"}, 2 / 3),
        ({}, {"chain": {"length": [1, 2]}}, {}, (1 / 6) / (1 + 1 / 6)),
        (
            {"chain": ["y", "x"]},
            {"chain": {"zipf": 1, "length": 2, "repeats": False}},
            {"chain": ["y", "x"]},
            (3 / 11 * 3 / 4) / (1 + 3 / 11 * 3 / 4),
        ),
    ],
)
def test_what_a_request_asks_for_tells_of_its_class(first, second, seen, share_of_second):
    classes = {
        "first": {"chain": ["x"], "duration_h": 5, **first},
        "second": {"chain": ["x"], "duration_h": 6, **second},
    }
    durations = hidden_durations(classes, 1, **seen)
    assert set(durations) <= {5, 6}
    assert stats.binomtest(int((durations == 6).sum()), len(durations), share_of_second).pvalue > LEVEL


def test_listed_requests_resample_what_has_been_seen():
    past = [{"arrival_h": hour, "rate_rps": hour, "duration_h": hour + 1} for hour in (0, 1, 4)]
    rows = futures_after(scenario_of(requests=[{"chain": ["x"]}]), past, later=2)
    assert set(rows[["rate_rps", "duration_h"]][:, 3:].ravel().tolist()) == {(0, 1), (1, 2), (4, 5)}
    assert_mean(rows["rate_rps"][:, 3:], 5 / 3)
    gaps = np.diff(rows["arrival_h"][:, 2:])
    assert set(gaps.ravel()) == {1, 3}
    assert_mean(gaps, 2)


def test_hidden_lifetimes_of_listed_requests_follow_kaplan_and_meier():
    """Ended after 1 and 4 h, alive at 10, 2 and 0 h: 3/4 outlive 1 h, and half of those 4 h."""
    lives = [(0, 1), (0, 4), (0, 99), (8, 99), (10, 99)]
    past = [{"arrival_h": arrival, "duration_h": duration} for arrival, duration in lives]
    durations = futures_after(scenario_of(requests=[{"chain": ["x"]}]), past, 1, hidden=True)["duration_h"]
    assert_follows(durations[:, 2], stats.expon(10, (1 + 4 + 10 + 2) / 2))
    assert_mean(durations[:, 3] == 4, 1 / 2)
    assert_mean(durations[:, 4:] == 1, 1 / 4)
    assert_mean(durations[:, 4:] == 4, 3 / 8)
