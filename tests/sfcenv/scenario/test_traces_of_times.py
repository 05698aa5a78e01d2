"""Traces that have times but no chains, as those of virtual machines and pods do."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from sfcenv import load_scenario
from sfcenv.readers.trace_files import NO_BATCH
from sfcenv.scenario.trace_parts import batch_numbers
from sfcenv.seeds import TRAINING_SEEDS

from support.inputs import document, notes, refusal, saved

LEVEL = 0.001
CLASSES = {
    "web": {"weight": 3, "chain": ["nat"], "bandwidth_mbps": {"uniform": [10, 20]}, "duration_h": 7},
    "safe": {"chain": ["firewall", "nat"], "bandwidth_mbps": 99, "duration_h": 3},
}
GENERATED = document(
    workload={
        "count": 40,
        "arrivals": {"kind": "poisson", "rate_per_h": 1},
        "endpoints": {"ingress": "a", "egress": "all"},
        "classes": CLASSES,
    }
)


def machines(rows, batch=1):
    """`batch` machines start every `batch` minutes and stay for 2 hours, which is 120 erlangs."""
    starts = (row // batch * batch * 60 for row in range(rows))
    return "created_s,deleted_s,tenant_batch\n" + "".join(f"{s},{s + 7200},{s}\n" for s in starts)


@pytest.fixture
def load(tmp_path):
    def load(text, count=40, **settings):
        trace = {"path": saved(tmp_path / "trace", text), **settings}
        return load_scenario(GENERATED, {"workload.trace": trace, "workload.count": count})

    return load


def times(requests):
    return [(request.arrival_h, request.duration_h) for request in requests]


def test_what_a_trace_lacks_is_drawn_from_the_classes_and_endpoints(load):
    with notes() as said:
        requests = load(machines(2000), count=2000).requests(0)
    assert times(requests) == [(row / 60, 2) for row in range(2000)]
    assert any("drawn by seed" in line and "chain, ingress, egress" in line for line in said)
    assert not any("duration_h" in line for line in said)
    web = [request.bandwidth_mbps for request in requests if request.chain == ("nat",)]
    assert stats.binomtest(len(web), 2000, 3 / 4).pvalue > LEVEL
    assert stats.kstest(web, stats.uniform(10, 10).cdf).pvalue > LEVEL
    assert {(r.chain, r.bandwidth_mbps) for r in requests if r.chain != ("nat",)} == {
        (("firewall", "nat"), 99)
    }
    assert {(request.ingress, request.egress) for request in requests} == {("a", "a"), ("a", "b")}


def test_the_seed_alone_decides_what_is_drawn(load):
    one, again = load(machines(50)), load(machines(50))
    assert one.requests(1) == again.requests(1) != one.requests(2)
    assert times(one.requests(1)) == times(one.requests(2))


def test_a_column_of_the_trace_wins_and_missing_durations_are_drawn(load):
    requests = load("arrival_h,ingress,bandwidth_mbps\n" + "1,b,5\n" * 30).requests(0)
    assert {(r.ingress, r.bandwidth_mbps, len(r.chain), r.duration_h) for r in requests} == {
        ("b", 5, 1, 7),
        ("b", 5, 2, 3),
    }


def test_a_trace_with_chains_is_completed_only_on_request_and_from_the_class_of_its_chain(load):
    text = "chain\n" + "firewall>nat\n" * 20 + "firewall>nat>nat\n" * 20
    assert {(r.bandwidth_mbps, r.ingress, r.duration_h) for r in load(text).requests(0)} == {(0, None, 1)}
    requests = load(text, draw=True).requests(0)
    assert {(len(r.chain), r.bandwidth_mbps, r.ingress) for r in requests[:20]} == {(2, 99, "a")}
    assert {(len(request.chain), request.duration_h) for request in requests[20:]} == {(3, 3), (3, 7)}


def test_a_machine_without_an_arrival_is_refused(load):
    assert "line 3, column 1: created_s: must not be empty" in refusal(load, "created_s,cores\n5,1\n,2\n")


def test_chains_under_another_heading_are_not_drawn_over(load):
    text = "arrival_h,sfc\n0,firewall>nat\n"
    assert "set workload.trace.columns to {sfc: chain}" in refusal(load, text)
    assert load(text, columns={"sfc": "ignore"}).requests(0)[0].ingress == "a"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "v1,s1,d1,300,2100,99,3,30,Unknown,1,1.75\nv2,s1,d1,4,5,9,3,3,Created,1,2\n",
            {3: "batch", 4: "arrival_s", 5: "end_s"},
        ),
        (
            "name,cpu_milli,gpu_spec,qos,pod_phase,creation_time,deletion_time,scheduled_time\n"
            "p0,4000,,BE,Failed,300,2100,301\np1,4000,,LS,Pending,4,5,\n",
            {"creation_time": "arrival_s", "deletion_time": "end_s"},
        ),
    ],
    ids=["azure", "alibaba"],
)
def test_the_layouts_of_public_traces_load_with_the_manuals_settings(load, text, columns):
    assert times(load(text, columns=columns).requests(0)) == [(4 / 3600, 1 / 3600), (1 / 12, 0.5)]


def test_a_light_trace_is_compressed_to_the_load(load):
    requests = load(machines(1000), load_erlangs=480).requests(TRAINING_SEEDS[3])
    assert np.array(times(requests)) == pytest.approx(np.array([(row / 240, 2) for row in range(40)]))


def test_a_heavy_trace_is_thinned_to_the_load_anew_for_each_seed_within_its_part(load):
    lines = "".join(f"{row},120,{row}\n" for row in range(2000))
    scenario = load("arrival_min,duration_min,rate_rps\n" + lines, load_erlangs=12)
    episodes = np.array([[request.rate_rps for request in scenario.requests(seed)] for seed in range(60)])
    assert episodes.min() >= 1600
    assert len(set(map(tuple, episodes))) == 60
    # 40 of 400 rows leave 41 equal gaps in 401 minutes, on average.
    assert stats.ttest_1samp(np.diff(episodes).mean(axis=1), 401 / 41).pvalue > LEVEL
    assert times(scenario.requests(0))[-1] == pytest.approx((np.ptp(episodes[0]) / 60, 2))
    assert max(request.rate_rps for request in scenario.requests(TRAINING_SEEDS[2])) < 1200


def test_thinning_keeps_batches_whole(load):
    requests = load(machines(3000, batch=5), load_erlangs=12).requests(0)
    sizes = sorted(Counter(request.arrival_h for request in requests).values())
    assert sizes[-6:] == [5] * 6


def test_a_pause_of_over_a_minute_ends_a_batch():
    minutes, labels = [0, 0, 1, 2, 2, 2, 4], [7, 8, 7, 7, NO_BATCH, NO_BATCH, 7]
    numbers = batch_numbers(np.array(labels), np.array(minutes) / 60).tolist()
    assert [numbers.index(number) for number in numbers] == [0, 1, 0, 0, 4, 5, 6]


def test_a_short_trace_is_thinned_whole_and_drawn_durations_count_towards_the_load(load):
    """A request an hour, for (3 x 7 + 3) / 4 = 6 hours."""
    text = "arrival_h\n" + "".join(f"{hour}\n" for hour in range(60))
    assert len(load(text, load_erlangs=2).requests(0)) == 20
    assert "load_erlangs: would keep none" in refusal(load, text, load_erlangs=1e-12)
    assert "all its requests arrive at once" in refusal(load, "arrival_h\n1\n1\n", load_erlangs=2)


def test_the_digest_follows_the_classes_the_load_and_the_batches(load):
    text = machines(3000, batch=5)
    scenarios = [
        load(text),
        load_scenario(load(text), {"workload.classes.web.weight": 3.000001}),
        load(text, load_erlangs=500),
        load(text, load_erlangs=12),
        load(text, load_erlangs=12, columns={"tenant_batch": "ignore"}),
    ]
    assert len({scenario.digest for scenario in scenarios}) == 5
    assert load(text, load_erlangs=12).digest == scenarios[3].digest


def test_classes_change_what_a_trace_of_times_draws_but_replace_a_trace_of_chains(load, tmp_path):
    timed = load(machines(50))
    (tmp_path / "trace").unlink()
    varied = load_scenario(timed, {"workload.classes.safe.weight": 0, "workload.trace.max_duration_h": 1.5})
    assert {(request.chain, request.duration_h) for request in varied.requests(0)} == {(("nat",), 1.5)}
    own = {"classes": {"own": {"chain": ["firewall"]}}}
    for change in ({"workload": own}, {"workload.classes": own["classes"]}):
        replaced = load_scenario(load("chain\nnat\n"), change).requests(0)
        assert [(request.chain, request.ingress) for request in replaced] == [(("firewall",), None)] * 200


def test_classes_that_a_trace_does_not_need_may_not_fit_the_scenario(load):
    scenario = load_scenario(load("chain\nnat\n"), {"vnfs.firewall": None})
    assert scenario.requests(0)[0].chain == ("nat",)
