from pathlib import Path

import pytest

import sfcenv
from sfcenv import InputError
from sfcenv.benchmark import Entry, contests, run_benchmark
from sfcenv.benchmark.suite import shipped_suite
from sfcenv.cli import main

from support.benchmarks import TINY, csv_rows, episodes, skip_drawing

pytestmark = pytest.mark.usefixtures("gate")


def entries(policies):
    return [(entry.name, entry.source, entry.pool) for entry in contests([TINY], policies)[0].entries]


def touch(*names):
    for name in names:
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()


def test_a_label_names_a_policy():
    touch("lr=1/a.zip")
    assert entries(["w/o mask = orc", "cen", "mine=lr=1/a.zip"]) == [
        ("w/o mask", "orc", None),
        ("cen", None, None),
        ("mine", "lr=1/a.zip", None),
    ]


@pytest.mark.parametrize("name", ["lr=1/a.zip", "lr=1/a.zip+admission", "lr=1/p.py:Mine", "k=3"])
def test_an_existing_file_or_a_registered_name_is_taken_whole(name, monkeypatch):
    touch("lr=1/a.zip", "lr=1/p.py")
    monkeypatch.setattr("sfcenv.policies.registry._registry", {})
    sfcenv.register_policy("k=3", min)
    assert entries([name]) == [(name, None, None)]


@pytest.mark.parametrize(
    "policies",
    [
        ["m=runs/*.zip+admission"],
        ["m=runs/a.zip+admission", "m=runs/b.zip+admission"],
        {"m": "runs/*.zip+admission"},
        {"m": ["runs/a.zip+admission", "runs/b.zip+admission"]},
    ],
)
def test_the_runs_of_a_label_are_pooled(policies):
    touch("runs/b.zip", "runs/a.zip", "runs/a.pkl")
    assert entries(policies) == [
        (f"m (runs/{n}.zip+admission)", f"runs/{n}.zip+admission", "m") for n in "ab"
    ]


def test_a_pattern_needs_a_label_and_passes_over_checkpoints():
    touch("runs/a.json", "runs/a.json.checkpoint")
    assert entries(["m=runs/*"]) == [("m", "runs/a.json", None)]
    with pytest.raises(InputError, match="write label=policy"):
        entries(["runs/*.json"])


def test_a_file_with_a_star_in_its_name_is_no_pattern_and_objects_are_numbered():
    touch("a*.zip", "ab.zip")
    assert entries(["m=a*.zip"]) == [("m", "a*.zip", None)]
    assert entries({"m": [min, max]}) == [("m (1)", min, "m"), ("m (2)", max, "m")]


def test_the_suite_takes_labels():
    (contest,) = shipped_suite().contests(["rental"], range(2), ["m=orc", "m=cen"])
    assert [entry.source for entry in contest.entries if entry.pool == "m"] == ["orc", "cen"]


@pytest.mark.parametrize(
    ("policies", "cause"),
    [
        (["m="], "write label=policy"),
        ({"m": []}, "policies.m: must not be empty"),
        (["m=orc", "m=orc"], r"'m \(orc\)' is given 2 times"),
        (["orc=cen", "orc=greedy", "orc"], "'orc' is given 2 times"),
        ([Entry("orc", range(2), pool="m"), Entry("bound", range(2), pool="m")], "must all play online"),
    ],
)
def test_a_mistake_in_the_labels_is_explained(policies, cause):
    with pytest.raises(InputError, match=cause):
        run_benchmark(contests([TINY], policies), jobs=0, quiet=True)


def test_each_runs_episodes_are_stored_apart_and_resume(monkeypatch, capsys):
    skip_drawing(monkeypatch)
    command = (
        "benchmark tiny.json --policies m=orc,m=cen,r=random --reference m --episodes 2 --jobs 0 --out out"
    )
    assert main(command.split()) == 0
    assert "m (2 runs)" in capsys.readouterr().out
    whole, path = episodes(Path("out")), Path("out/episodes.csv")
    played = {name: [sfcenv.play(TINY, name, seed).objective for seed in (0, 1)] for name in ("orc", "cen")}
    assert [(row["policy"], row["run"], float(row["objective"])) for row in whole[:4]] == [
        ("m", f"m ({name})", objective) for name in played for objective in played[name]
    ]
    summary = {(row["policy"], row["metric"]): row["mean"] for row in csv_rows(Path("out/summary.csv"))}
    assert float(summary["m", "objective"]) == pytest.approx(sum(map(sum, played.values())) / 4)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:4]))
    assert main(command.split()) == 0
    assert episodes(Path("out")) == whole


def test_pooling_finished_runs_otherwise_is_another_run(tmp_path):
    def run(pool):
        entries = [Entry(name, range(2), pool=pool) for name in ("orc", "cen")]
        run_benchmark(contests([TINY], entries), tmp_path, jobs=0, quiet=True)

    run(None)
    with pytest.raises(InputError, match="its policy orc is pooled otherwise"):
        run("both")
