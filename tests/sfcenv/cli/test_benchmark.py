import json
import sys
from pathlib import Path

import pytest

from sfcenv.cli import main

from support.benchmarks import TINY, episodes, skip_drawing


@pytest.fixture(autouse=True)
def _in_a_folder_with_tiny(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiny.json").write_text(json.dumps(TINY))


@pytest.fixture
def _without_figures(monkeypatch):
    skip_drawing(monkeypatch)


def benchmark(arguments):
    return main(["benchmark", *arguments.split(), "--out", "out"])


@pytest.mark.usefixtures("_without_figures")
def test_the_comparison_goes_to_stdout_and_a_crash_into_the_exit_code(capsys):
    code = benchmark("tiny.json --policies orc,math:sqrt,greedy --episodes 2 --first-seed 4 --jobs 0")
    out, err = capsys.readouterr()
    assert code == 1
    assert out.startswith("Ranking on tiny")
    assert "math:sqrt finished 0 of its 2 episodes, and crashed on seed 4: TypeError" in out
    assert "playing 6 episodes" in err
    assert [row["policy"] + row["seed"] for row in episodes(Path("out"))] == [
        "orc4",
        "orc5",
        "greedy4",
        "greedy5",
    ]
    assert Path("out/report.html").is_file()


@pytest.mark.usefixtures("_without_figures")
def test_swept_values_are_yaml():
    key = "workload.classes.web.chain"
    one_request = "tiny.json --policies orc --episodes 1 --jobs 0 --set workload.count=1"
    assert benchmark(f"{one_request} --sweep {key}=[f],[f,f]") == 0
    assert [(row[f"sweep.{key}"], row["instances"]) for row in episodes(Path("out"))] == [
        ("[f]", "1"),
        ("[f, f]", "2"),
    ]


@pytest.mark.usefixtures("_without_figures")
def test_a_part_of_the_quick_suite_runs_with_the_users_policy(capsys):
    assert benchmark("license --suite --quick --episodes 1 --policies cen --jobs 0") == 0
    rows = {row["policy"]: row for row in episodes(Path("out"))}
    assert {"cen", "ccvp", "ppo"} <= set(rows)
    assert "optimum" not in rows
    assert rows["search"]["agent"] == "general"
    assert "paired differences from bid-price" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "name a scenario, or give --suite"),
        ("tiny.json --quick", "--quick goes with --suite"),
        ("tiny.json --suite", "unknown scenario of the suite"),
        ("tiny.json tiny.json", "the scenario 'tiny.json' is given 2 times"),
        ("tiny.json --policies gredy", "did you mean 'greedy'?"),
        ("tiny.json --policies orc,orc", "the policy 'orc' is given 2 times"),
        ("tiny.json --policies orc,", "not empty"),
        ("tiny.json --policies orc --reference cen", "unknown reference 'cen'"),
        ("tiny.json --policies =orc", "write label=policy"),
        ("tiny.json --policies mine=runs/*.zip", "no file matches runs/*.zip"),
        ("tiny.json --episodes 0", "--episodes: must be 1 or more"),
        ("tiny.json --episodes 99999999999999999999", "more than the limit"),
        ("tiny.json --first-seed -1", "--first-seed: must be 0 or more"),
        ("tiny.json --first-seed 999999", "must stay within one range"),
        ("tiny.json --time-limit nan", "time_limit: must be a number of seconds"),
        ("tiny.json --jobs -1", "jobs: must be 0 or more"),
        ("tiny.json --sweep workload.count", "write key=a,b,c"),
        ("tiny.json --sweep workload.cout=1,2", "did you mean 'count'?"),
        ("tiny.json --sweep workload.count=1,-2", "workload.count"),
        ("tiny.json --sweep workload.count=1,1", "is given 2 times"),
        ("tiny.json --sweep workload.count=[1", "--sweep workload.count"),
        ("tiny.json --sweep name=a --sweep name=b", "swept twice"),
        ("tiny.json --sweep name=a --set name=b", "both set and swept"),
        ("tiny.json --jobs 2 --scheduler none", "either jobs or a scheduler"),
    ],
)
def test_a_mistake_is_explained_before_anything_is_written(capsys, arguments, cause):
    assert benchmark(arguments) == 2
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()


def test_a_cluster_needs_its_extra(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "sfcenv.benchmark.cluster", raising=False)
    assert benchmark("tiny.json --policies orc --scheduler none") == 2
    assert "needs the 'cluster' extra" in capsys.readouterr().err


def test_a_folder_without_a_benchmark_has_no_report(capsys):
    assert main(["report", "nowhere"]) == 2
    assert "nowhere holds no benchmark" in capsys.readouterr().err


@pytest.mark.usefixtures("_without_figures")
def test_force_replaces_another_run_and_no_file_of_the_users(capsys):
    assert benchmark("tiny.json --policies orc --episodes 2 --jobs 0") == 0
    Path("out/notes.txt").write_text("mine")
    assert benchmark("tiny.json --policies greedy --episodes 1 --jobs 0") == 2
    assert "use --force" in capsys.readouterr().err
    assert benchmark("tiny.json --policies greedy --episodes 1 --jobs 0 --force") == 0
    assert [row["policy"] for row in episodes(Path("out"))] == ["greedy"]
    assert Path("out/notes.txt").read_text() == "mine"
    assert "orc" not in Path("out/summary.csv").read_text()


@pytest.mark.parametrize("names", [["figures/mine.png"], ["figures/mine.png", "manifest.json"]])
def test_force_deletes_nothing_in_a_folder_that_is_no_benchmarks(names):
    Path("out/figures").mkdir(parents=True)
    for name in names:
        Path("out", name).write_text("{}")
    assert benchmark("tiny.json --policies orc --episodes 1 --jobs 0 --force") == 2
    assert [Path("out", name).read_text() for name in names] == ["{}"] * len(names)


@pytest.mark.usefixtures("_without_figures")
def test_a_policy_that_ignores_the_mask_is_told(capsys):
    Path("stubborn.py").write_text("def first(decision): return 0")
    changes = {"servers": [TINY["servers"][0] | {"hosts": []}, *TINY["servers"]]}
    Path("tiny.json").write_text(json.dumps(TINY | changes))
    count = TINY["workload"]["count"]
    assert main(["run", "tiny.json", "--policy", "stubborn.py:first"]) == 0
    assert f"lost {count} requests by choosing servers that are not in" in capsys.readouterr().err
    assert benchmark("tiny.json --policies stubborn.py:first,orc --episodes 2 --jobs 0") == 0
    remarks = [line for line in capsys.readouterr().out.splitlines() if " lost " in line]
    assert [line.split(" requests")[0] for line in remarks] == [f"stubborn.py:first lost {count}"]
