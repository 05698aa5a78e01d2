"""A folder may have more or fewer columns than this sfcenv writes."""

import json
import shutil

import pytest

from sfcenv import InputError
from sfcenv.benchmark import Results, contests, run_benchmark
from sfcenv.benchmark.report import Report
from sfcenv.benchmark.report.charts import Charts
from sfcenv.benchmark.report.standings import Standings

from support.benchmarks import (
    SAMPLE,
    TINY,
    csv_rows,
    edit_episodes,
    episodes,
    invented_results,
    skip_drawing,
)


def run(out):
    planned = contests([TINY], {"orc": "orc", "mine": lambda decision: decision.least()}, range(3))
    return run_benchmark(planned, out, jobs=0, quiet=True)


def test_columns_are_found_in_any_order(tmp_path):
    invented_results(tmp_path, {"s": {"a": [{"objective": 5, "accepted": 7}]}})
    results = edit_episodes(tmp_path, lambda row: dict(reversed(row.items())))
    assert (results.values("s", "a"), results.values("s", "a", "accepted")) == ({0: 5}, {0: 7})


def test_an_unknown_cost_term_gets_a_column_and_a_bar_of_its_own_colour(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    invented_results(tmp_path, {"s": {"a": [{"objective": 5, "cost_site": 3}] * 2}})
    results = edit_episodes(tmp_path, lambda row: row | {"cost_water": 2})
    Report(results).write()
    assert "site |       water |" in (tmp_path / "tables/s_costs.md").read_text(encoding="utf-8")
    assert {row["metric"]: row["mean"] for row in csv_rows(tmp_path / "summary.csv")}["cost_water"] == "2"
    (axes,) = Charts({"a": False}).costs(Standings(results, results.manifest.scenarios[0], "a")).axes
    site, water = axes.patches
    assert (water.get_x(), water.get_width()) == (3, 2)
    assert site.get_facecolor() != water.get_facecolor()


def test_a_folder_with_only_the_objective_is_reported_without_the_rest(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    folder = shutil.copytree(SAMPLE, tmp_path / "out")
    results = edit_episodes(folder, lambda row: dict(list(row.items())[:5]))
    assert results.metrics == ("objective",)
    assert "accepted" not in str(Report(results))
    Report(results).write()
    kinds = {path.stem.partition("_")[2] for path in folder.glob("*/*.p[nd][gf]")}
    assert kinds == {"overall", "objective", "difference", "ranking", "network", "network-other"}
    tables = {path.stem.partition("_")[2] for path in folder.glob("tables/*")}
    assert tables == {"overall", "sweep", "ranking", "costs"}


def test_resuming_keeps_an_extra_column_and_brings_back_a_lacking_one(tmp_path):
    def edit(row):
        del row["instances"]
        return None if row["seed"] == "2" else row | {"=water": 1.5}

    run(tmp_path)
    whole = episodes(tmp_path)
    edit_episodes(tmp_path, edit)
    results = run(tmp_path)
    assert episodes(tmp_path) == [
        row | ({"'=water": ""} if row["seed"] == "2" else {"'=water": "1.5", "instances": ""})
        for row in whole
    ]
    assert results.values("tiny", "mine", "=water") == {0: 1.5, 1: 1.5}
    assert "mine lacks instances, =water in some episodes" in str(Report(results))


def test_a_folder_of_version_2_resumes(tmp_path):
    run(tmp_path)
    whole, manifest = episodes(tmp_path), json.loads((tmp_path / "manifest.json").read_text())
    del manifest["rank_by"], manifest["higher_is_better"], manifest["scenarios"][0]["same_requests"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"version": 2}))
    edit_episodes(tmp_path, lambda row: None if row["seed"] == "2" else row)
    run(tmp_path)
    assert episodes(tmp_path) == whole


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",objective,", ",cost,", ":1: has no column objective"),
        (",instances,", ",accepted,", ":1: the column 'accepted' is given 2 times"),
        (",instances,", ",,", ":1: has a column without a printable name"),
        (",77,", ",many,", ":2: instances must be a finite number or blank, not 'many'"),
        (",77,", ",inf,", ":2: instances must be a finite number or blank, not 'inf'"),
    ],
)
def test_a_bad_column_is_named(tmp_path, old, new, cause):
    invented_results(tmp_path, {"s": {"a": [{"objective": 5, "instances": 77}]}})
    path = tmp_path / "episodes.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        Results(tmp_path)
