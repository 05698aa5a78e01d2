import itertools
import json
import math

import pytest

from sfcenv import TRAINING_SEEDS, load_scenario
from sfcenv.benchmark import Results, contests, run_benchmark
from sfcenv.benchmark.report import Report

from support.benchmarks import TINY, csv_rows, skip_drawing

WARNING = "episodes share requests, so the intervals are too narrow"


def traced(folder, rows, count):
    """Each request has a bandwidth of its own, by which it is known in any episode."""
    path = folder / "trace.csv"
    path.write_text("arrival_h,chain,bandwidth_mbps\n" + "".join(f"{n},f,{n}\n" for n in range(rows)))
    return load_scenario({**TINY, "name": "traced", "workload": {"trace": str(path), "count": count}})


@pytest.mark.parametrize(("rows", "count"), [(8, 4), (12, 4), (60, 4), (100, 4), (101, 3)])
def test_episodes_of_a_trace_overlap_exactly_when_a_request_occurs_twice(tmp_path, rows, count):
    scenario = traced(tmp_path, rows, count)
    for first, episodes in itertools.product((0, 3, TRAINING_SEEDS[1]), range(1, 9)):
        seeds = range(first, first + episodes)
        met = [request.bandwidth_mbps for seed in seeds for request in scenario.requests(seed)]
        assert scenario.workload.episodes_overlap(seeds) == (len(set(met)) < len(met))


def test_listed_requests_overlap_and_generated_ones_do_not():
    listed = load_scenario({**TINY, "workload": {"requests": [{"chain": ["f"]}]}}).workload
    assert [listed.episodes_overlap(range(count)) for count in (1, 2)] == [False, True]
    assert not load_scenario(TINY).workload.episodes_overlap(range(1000))


@pytest.mark.parametrize(("episodes", "overlap"), [(2, False), (6, True)])
def test_the_report_warns_where_episodes_overlap(tmp_path, monkeypatch, episodes, overlap):
    """The last 20 of 100 requests hold 5 test episodes of 4."""
    skip_drawing(monkeypatch)
    out = tmp_path / "out"
    run_benchmark(
        contests([traced(tmp_path, 100, 4), TINY], ["orc"], range(episodes)), out, jobs=0, quiet=True
    )
    report = Report(Results(out))
    assert (WARNING in report.write().read_text(encoding="utf-8")) == overlap
    assert (WARNING in " ".join(str(report).split())) == overlap
    tables = (out / "tables").iterdir()
    warned = {path.stem.partition("_")[0] for path in tables if WARNING in path.read_text(encoding="utf-8")}
    assert warned == ({"traced", "across-scenarios"} if overlap else set())


LISTED = {**TINY, "workload": {"requests": [{"chain": ["f", "f"], "ingress": "a"}] * 2}}


@pytest.mark.parametrize("is_listed", [True, False], ids=["listed", "short trace"])
def test_one_episode_played_many_times_has_no_interval_and_no_p_value(tmp_path, monkeypatch, is_listed):
    skip_drawing(monkeypatch)
    out, policies = tmp_path / "out", {"orc": "orc", "no": lambda decision: decision.reject}
    scenario = LISTED if is_listed else traced(tmp_path, 4, 4)
    results = run_benchmark(contests([scenario], policies, range(3)), out, jobs=0, quiet=True)
    label, report = results.manifest.scenarios[0].label, results.report()
    assert results.mean(label, "no") == (6 * (2 if is_listed else 4), -math.inf, math.inf, 3)
    assert math.isnan(results.p_values(label, "orc")["no"])
    for text in (str(report), *(path.read_text(encoding="utf-8") for path in out.glob("tables/*.md"))):
        assert "every seed gives the same requests" in " ".join(text.split())
        assert not {"±", "p", "worse"} & set(text.replace("unless p", "").split())
    assert {(row["low"], "p_value" in row["metric"]) for row in csv_rows(out / "summary.csv")} == {
        ("", False)
    }


def test_a_random_policy_keeps_its_interval_on_the_same_requests_in_an_older_folder_too(tmp_path):
    run_benchmark(contests([LISTED], ["orc", "random"], range(6)), tmp_path, jobs=0, quiet=True)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["scenarios"][0]["same_requests"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    results = Results(tmp_path)
    assert 0 < results.mean("tiny", "random").margin < results.mean("tiny", "orc").margin == math.inf
