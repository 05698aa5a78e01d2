"""A benchmark on requests that come from a function of the user's."""

import os
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from sfcenv import InputError
from sfcenv.benchmark import Results, contests, run_benchmark, with_shifts
from sfcenv.benchmark.report import Report
from sfcenv.benchmark.tasks import _unpacked
from sfcenv.cli import main

from support.benchmarks import TINY, episodes, skip_drawing
from support.inputs import notes


def hourly(rng, count=4, rarity=1e-9):
    if str(rng.bit_generator.seed_seq.entropy) == os.environ.get("BAD_SEED"):
        raise KeyError("no")
    request = {"chain": ["f"], "duration_h": rng.random(), "round_trip": rng.random() < rarity}
    return [request | {"arrival_h": hour} for hour in range(count)]


def planned(function, policies=("orc",), **settings):
    return contests([TINY], policies, range(3), overrides={"workload": function}, **settings)


def run(contests, out=None, **settings):
    return run_benchmark(contests, out, jobs=0, quiet=True, **settings)


def duration(infrastructure, requests, plan):
    return requests[0].duration_h


DURATIONS = {seed: np.random.default_rng(seed).random() for seed in range(3)}


def test_the_same_function_resumes_and_another_is_refused(tmp_path):
    files = []
    for _ in range(2):
        run(planned(partial(hourly, rarity=1e-9)), tmp_path)
        files.append([(tmp_path / name).read_text() for name in ("manifest.json", "episodes.csv")])
    assert files[0] == files[1]
    assert '"function": "hourly {rarity: 1e-09}"' in files[0][0]
    with pytest.raises(InputError, match="its scenario tiny has other settings or requests"):
        run(planned(partial(hourly, rarity=2e-9)), tmp_path)


def test_its_fault_is_not_the_policys(tmp_path, monkeypatch):
    mine = planned(hourly, {"p": lambda decision: decision.reject})
    message = "cannot draw an episode: the workload hourly with seed 2: raised KeyError"
    for finished in (2, 3):  # while it plays, and while it checks a finished episode
        monkeypatch.setenv("BAD_SEED", "2")
        _unpacked.cache_clear()
        with pytest.raises(InputError, match=message):
            run(mine, tmp_path)
        assert (len(episodes(tmp_path)), Results(tmp_path).failures) == (finished, [])
        monkeypatch.delenv("BAD_SEED")
        run(mine, tmp_path)


def test_a_fault_before_the_first_episode_leaves_a_run_that_force_would_replace(tmp_path, monkeypatch):
    run(planned(hourly), tmp_path)
    before, other = episodes(tmp_path), contests([TINY | {"workload": hourly}], ["orc"], range(5, 6))
    monkeypatch.setenv("BAD_SEED", "5")
    with pytest.raises(InputError, match="with seed 5"):
        run(other, tmp_path, force=True)
    assert episodes(tmp_path) == before


def test_a_function_that_ignores_its_generator_gets_no_verdict():
    policies = {"orc": "orc", "no": lambda decision: decision.reject}
    text = str(Report(run(planned(lambda rng: hourly(np.random.default_rng(0)), policies))))
    assert ("untested" in text, "every seed gives the same requests" in text, "±" in text) == (
        True,
        True,
        False,
    )


def test_functions_can_be_swept():
    sweep = {"workload": [hourly, partial(hourly, count=2)]}
    results = run(contests([TINY], ["orc"], range(1), sweep=sweep))
    labels = "tiny (workload=hourly)", "tiny (workload=hourly {count: 2})"
    assert [results.mean(label, "orc", "accepted").mean for label in labels] == [4, 2]


def test_a_swept_frame_has_a_short_label_and_is_asked_for_again():
    frame = pytest.importorskip("pandas").DataFrame({"chain": "f", "arrival_h": range(4), "duration_h": 1})
    swept = contests([TINY], ["orc"], range(1), sweep={"workload": [frame, frame[:2]]})
    assert all(re.fullmatch(r"tiny \(workload=<DataFrame \w{16}>\)", each.label) for each in swept)
    with pytest.raises(InputError, match="a folder cannot hold its DataFrame"):
        run(swept, keep_plans=True).add_measures({"duration": duration})


def test_what_is_not_about_the_requests_can_be_shifted():
    with notes() as said:
        keys = {key for contest in with_shifts(planned(hourly)) for key in contest.sweep}
    assert {"prices", "lifetimes"} <= keys <= {"prices", "lifetimes", "topology"}
    assert "tiny (load=2) is left out: its requests come from a function" in said


def test_a_later_measure_needs_the_function_again():
    results = run(planned(hourly, sweep={"workload.count": [2, 3]}), keep_plans=True)
    with pytest.raises(InputError, match=r"=2\): a folder cannot hold its function\. Repeat .* --workload"):
        results.add_measures({"duration": duration})
    with pytest.raises(InputError, match="it differs from the one that was played"):
        results.add_measures({"duration": duration}, {"workload": partial(hourly, rarity=1)})
    results.add_measures({"duration": duration}, {"workload": hourly})
    assert results.values("tiny (workload.count=2)", "orc", "duration") == DURATIONS


@pytest.mark.slow
@pytest.mark.usefixtures("gate")
def test_the_commands_take_the_function_and_bid_price_tunes_itself_on_it(monkeypatch, capsys):
    skip_drawing(monkeypatch)
    Path("my-twist.py").write_text(
        "def load(rng): return [{'chain': ['f'], 'duration_h': rng.random()}] * 4\n"
        "def duration(infrastructure, requests, plan): return requests[0].duration_h\n"
    )
    workload, measure = ["--workload", "my-twist.py:load"], ["--measure", "my-twist.py:duration"]
    flags = ["--policies", "bid-price", "--episodes", "3", "--jobs", "0", "--keep-plans", "--out", "out"]
    assert main(["benchmark", "tiny.json", *workload, *flags]) == 0
    assert "tuning bid-price for tiny" in capsys.readouterr().err
    assert [main(["report", "out", *more]) for more in ([], measure, measure + workload)] == [0, 2, 0]
    assert Results("out").values("tiny", "bid-price", "duration") == DURATIONS
