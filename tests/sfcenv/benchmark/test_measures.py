"""A user's own column, rankings by it, and results in a notebook."""

import html
import json
import sys

import pytest
from scipy import stats

from sfcenv import InputError
from sfcenv.benchmark import Results, contests, run_benchmark, with_shifts
from sfcenv.benchmark.report import Report
from sfcenv.benchmark.report.standings import Standings
from sfcenv.cli import main

from support.benchmarks import (
    AWKWARD_POLICY,
    SAMPLE,
    TINY,
    csv_rows,
    edit_episodes,
    invented_results,
    skip_drawing,
)
from support.inputs import notes

CARBON = {"a": [50, 60, 70], "b": [40, 49, 61], "c": ["", "", ""]}


def with_carbon(folder, scenarios="s", carbon=CARBON):
    """`b` costs more than `a`, and emits less."""
    policies = {"a": [1, 2, 3], "b": [11, 12, 14], "c": [5, 6, 8]}
    invented_results(folder, dict.fromkeys(scenarios, policies))
    return edit_episodes(folder, lambda row: row | {"carbon": carbon[row["policy"]][int(row["seed"])]})


def test_a_measure_gets_a_mean_a_verdict_a_table_and_a_figure(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    results = with_carbon(tmp_path)
    assert results.mean("s", "a", "carbon") == pytest.approx((60, 60 - 24.841, 60 + 24.841, 3), abs=1e-3)
    assert "a has the lowest objective" in str(results.report())
    table = (tmp_path / "tables/s-by-carbon_ranking.md").read_text(encoding="utf-8").replace(" ", "")
    assert "|b|1|50.00±26.17|-10.00±2.48|0.003|better|" in table
    assert "|c||n/a|n/a|n/a|untested|" in table
    assert (tmp_path / "figures/s-by-carbon_ranking.pdf").exists()
    summary = {
        row["metric"]: row["mean"] for row in csv_rows(tmp_path / "summary.csv") if row["policy"] == "b"
    }
    assert float(summary["carbon_difference"]) == -10
    assert float(summary["carbon_p_value"]) == pytest.approx(stats.ttest_rel(CARBON["a"], CARBON["b"]).pvalue)


@pytest.mark.parametrize(
    ("flags", "finding"),
    [([], "b has the lowest carbon"), (["--higher-is-better", "carbon"], "a has the highest carbon")],
)
def test_the_ranking_can_go_by_a_measure_either_way(tmp_path, monkeypatch, capsys, flags, finding):
    skip_drawing(monkeypatch)
    with_carbon(tmp_path)
    assert main(["report", str(tmp_path), "--rank-by", "carbon", *flags]) == 0
    out = capsys.readouterr().out
    assert out.startswith("Ranking on s by carbon")
    assert f"{finding}, and beats each of the others." in out


def test_a_file_keeps_its_meaning_whatever_the_ranking_goes_by(tmp_path, monkeypatch):
    def tables():
        return {path.stem: path.read_bytes() for path in tmp_path.glob("tables/*.tex")}

    skip_drawing(monkeypatch)
    results = with_carbon(tmp_path, "st")
    results.report()
    before = tables()
    results.report(rank_by="carbon")
    after = tables()
    assert b"relative carbon" in after.pop("across-scenarios-by-carbon_overall")
    assert after == before


@pytest.mark.slow
def test_sweeps_and_shifts_are_named_after_the_metric_and_a_sweep_draws_it(monkeypatch):
    skip_drawing(monkeypatch)
    swept = contests([TINY], ["orc"], range(1), sweep={"workload.count": [2, 3]})
    planned = swept + with_shifts(contests([TINY], ["orc"], range(1)))[:2]
    results = run_benchmark(planned, jobs=0, quiet=True)
    results.report(rank_by="mean_hops")
    names = {path.stem for path in results.folder.glob("figures/*.pdf")}
    assert {"sweep-of-tiny-by-mean-hops_mean", "generalisation-from-tiny-by-mean-hops_shifts"} <= names


@pytest.mark.slow
def test_a_hindsight_plan_is_not_passed_off_as_the_best_by_a_measure():
    remark = "no bound on acceptance"
    assert remark in " ".join(str(Report(Results(SAMPLE), rank_by="acceptance")).split())
    assert "no bound on" not in " ".join(str(Report(Results(SAMPLE))).split())


@pytest.mark.parametrize("odd", [{"b": [-1, 2, 3]}, {"a": [0, 60, 70]}])
def test_a_negative_measure_or_a_reference_at_0_has_no_ratio_across_scenarios(tmp_path, odd):
    assert "relative carbon" in str(Report(with_carbon(tmp_path / "a", "st"), rank_by="carbon"))
    results = with_carbon(tmp_path / "b", "st", CARBON | odd)
    assert "Across scenarios" not in str(Report(results, rank_by="carbon"))


def test_a_difference_in_per_cent_keeps_its_sign_when_the_measure_is_negative(tmp_path):
    results = with_carbon(tmp_path, carbon=CARBON | {"a": [-50, -50, -50], "b": [-59, -60, -61]})
    standings = Standings(results, results.manifest.scenarios[0], "a", "carbon")
    assert standings.at("b", "difference").mean == pytest.approx(-20)


def test_a_last_line_without_an_end_is_not_dropped_in_silence(tmp_path):
    path = with_carbon(tmp_path).folder / "episodes.csv"
    path.write_bytes(path.read_bytes().rstrip())
    with notes() as said:
        assert Results(tmp_path).mean("s", "c").count == 2
    assert "episodes.csv:10 has no line end" in "".join(said)


def test_a_benchmark_remembers_its_metric_and_knows_that_more_acceptance_is_better(tmp_path):
    planned = contests([TINY], {"no": lambda decision: decision.reject, "orc": "orc"}, range(3))
    with pytest.raises(InputError, match="did you mean 'acceptance'"):
        run_benchmark(planned, tmp_path, jobs=0, quiet=True, rank_by="aceptance")
    assert not (tmp_path / "episodes.csv").exists()
    run_benchmark(planned, tmp_path, jobs=0, quiet=True, rank_by="acceptance")
    assert json.loads((tmp_path / "manifest.json").read_text())["rank_by"] == "acceptance"
    assert "orc has the highest acceptance, and beats" in str(Report(Results(tmp_path)))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"rank_by": "carbn"}, "did you mean 'carbon'"),
        ({"higher_is_better": ["carbn"]}, "did you mean 'carbon'"),
        ({"higher_is_better": "carbon"}, "higher_is_better: must be a list"),
    ],
)
def test_a_mistaken_metric_is_explained(tmp_path, settings, cause):
    with pytest.raises(InputError, match=cause):
        Report(with_carbon(tmp_path), **settings)


@pytest.mark.slow
def test_the_figures_of_a_measure_that_a_policy_lacks_are_drawn(tmp_path):
    with_carbon(tmp_path, "st").report(rank_by="carbon")
    assert (tmp_path / "figures/s-by-carbon_ranking.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_episodes_become_a_data_frame():
    pytest.importorskip("pandas")
    frame, rows = Results(SAMPLE).to_pandas(), csv_rows(SAMPLE / "episodes.csv")
    assert list(frame.columns) == list(rows[0])
    assert frame["objective"].tolist() == [float(row["objective"]) for row in rows]
    assert frame["bound"].isna().tolist() == [not row["bound"] for row in rows]
    assert AWKWARD_POLICY in set(frame["policy"])
    assert frame["scenario"][0].startswith("=")


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        Results(SAMPLE).to_pandas()


def test_a_notebook_shows_a_few_rankings_and_the_reports_page(tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    results = invented_results(tmp_path, {name: {"a": [1, 2], "b": [3, 5]} for name in "stuv"}, [("b", 1)])
    assert repr(results) == f"<Results: 12 of 16 episodes of a, b on s, t, u, v; in {tmp_path}>"
    shown = results._repr_markdown_()
    assert (shown.count("### Ranking on"), "1 other scenario" in shown) == (3, True)
    assert html.escape("<h2>v</h2>") in results.report()._repr_html_()
