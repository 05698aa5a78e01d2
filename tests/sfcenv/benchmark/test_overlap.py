import itertools

import pytest

from sfcenv import TRAINING_SEEDS, load_scenario
from sfcenv.benchmark import Results, contests, run_benchmark
from sfcenv.benchmark.report import Report

from support.benchmarks import TINY, skip_drawing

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
