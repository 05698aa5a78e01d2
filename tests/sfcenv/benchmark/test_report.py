import html
import re
import shutil
import statistics

import pytest
from matplotlib.text import Text
from PIL import Image

from sfcenv import InputError, check_plan, load_scenario
from sfcenv.benchmark import Results
from sfcenv.benchmark.report import Report
from sfcenv.benchmark.report.charts import Charts
from sfcenv.benchmark.report.formats import as_latex, as_markdown
from sfcenv.benchmark.report.sections import sections
from sfcenv.benchmark.report.standings import Standings
from sfcenv.benchmark.report.tables import Table
from sfcenv.benchmark.rows import NUMBERS, csv_line
from sfcenv.cli import main

from support.benchmarks import (
    AWKWARD_POLICY,
    AWKWARD_SCENARIO,
    SAMPLE,
    SAMPLE_2,
    SAMPLE_3,
    TINY,
    csv_rows,
    invented_results,
    skip_drawing,
)

LABEL = f"{AWKWARD_SCENARIO} (workload.count=12)"


def rebuild(folder):
    folder = shutil.copytree(SAMPLE, folder / "sample")
    assert main(["report", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        skip_drawing(patch)
        return rebuild(tmp_path_factory.mktemp("report"))


def sample_objectives(policy):
    rows = csv_rows(SAMPLE / "episodes.csv")
    return [float(r["objective"]) for r in rows if (r["sweep.workload.count"], r["policy"]) == ("12", policy)]


def test_results_of_format_1_open():
    results = Results(SAMPLE)
    assert list(results.values(LABEL, "greedy").values()) == sample_objectives("greedy")
    assert [(failure.policy, failure.seed) for failure in results.failures] == [("dying", 1)] * 2


@pytest.mark.parametrize(("sample", "has_revenue"), [(SAMPLE, False), (SAMPLE_2, True), (SAMPLE_3, True)])
def test_every_stored_number_is_read_under_its_own_name(sample, has_revenue):
    results, rows = Results(sample), csv_rows(sample / "episodes.csv")
    episodes = [
        (c.label, e.name, seed)
        for c, e in results.manifest.entries()
        for seed in results.values(c.label, e.name)
    ]
    for name in NUMBERS:
        read = [results.values(label, policy, name).get(seed) for label, policy, seed in episodes]
        assert read == [float(row[name]) if row.get(name) else None for row in rows]
    assert set(NUMBERS) - set(rows[0]) == {name for name in NUMBERS if "revenue" in name and not has_revenue}


def test_results_of_format_2_have_their_revenue_and_their_shift_in_the_report():
    results, rows = Results(SAMPLE_2), csv_rows(SAMPLE_2 / "episodes.csv")
    named = sections([Standings(results, contest, "greedy") for contest in results.manifest.scenarios], [])
    assert named["generalisation-from-tiny"].tables[0].columns["shift"] == ["none", "load=2"]
    columns = next(table for table in named["tiny"].tables if table.name == "revenue").columns
    shown = columns["revenue"][columns["policy"].index("greedy")].partition(" ")[0]
    # An accepted request has two visits of one core, and 10 Mbps between each two of its three stops.
    assert float(shown) == pytest.approx(
        22 * statistics.mean(int(row["accepted"]) for row in rows[:32]), abs=0.06
    )
    assert results.mean("tiny", "greedy", "seconds").count == 30


def test_results_of_format_3_have_their_measure_their_pooled_runs_and_their_plans(tmp_path):
    results = Results(shutil.copytree(SAMPLE_3, tmp_path / "sample"))
    text = str(Report(results))
    assert text.startswith("Ranking on tiny by servers_used")
    assert all(part in text for part in ("Ours (2 runs)", "higher is better", "differences from Rival"))
    results.add_measures({"placed": lambda _, requests, plan: sum(map(bool, plan.placements))})
    rows = csv_rows(SAMPLE_3 / "episodes.csv")
    for row in rows:
        run, seed = row["run"] or row["policy"], int(row["seed"])
        checked = check_plan(load_scenario(TINY), results.plan("tiny", run, seed), seed)
        assert checked.objective == pytest.approx(float(row["objective"]))
        assert results.values("tiny", run, "servers_used")[seed] == int(row["servers_used"])
        assert results.values("tiny", run, "placed")[seed] == int(row["accepted"])
    pooled = statistics.mean(float(row["objective"]) for row in rows if row["policy"] == "Ours")
    assert results.mean("tiny", "Ours").mean == pytest.approx(pooled)


@pytest.mark.slow
def test_rebuilding_writes_every_table_and_figure_in_both_forms(tmp_path):
    rebuilt = rebuild(tmp_path)

    def kinds(folder, suffix):
        return {path.stem.partition("_")[2] for path in (rebuilt / folder).glob(f"*.{suffix}")}

    tables = {"overall", "sweep", "ranking", "costs", "rejections", "physical"}
    figures = {"overall", "objective", "difference", "ranking", "costs", "acceptance", "speed", "network"}
    assert kinds("tables", "md") == kinds("tables", "tex") == tables
    assert kinds("figures", "png") == kinds("figures", "pdf") >= figures
    for path in (rebuilt / "figures").glob("*.png"):
        with Image.open(path) as picture:
            assert picture.convert("L").getextrema()[0] < 100
        assert b"/Type3" not in path.with_suffix(".pdf").read_bytes()
    assert (rebuilt / "episodes.csv").read_bytes() == (SAMPLE / "episodes.csv").read_bytes()
    assert [path.name for path in rebuilt.parent.iterdir()] == ["sample"]


def test_the_summary_follows_from_the_episodes(rebuilt):
    rows = csv_rows(rebuilt / "summary.csv")
    summary = {
        r["metric"]: r for r in rows if (r["sweep.workload.count"], r["policy"]) == ("12", AWKWARD_POLICY)
    }
    own, reference = sample_objectives(AWKWARD_POLICY), sample_objectives("greedy")
    gaps = [mine / best - 1 for mine, best in zip(own, sample_objectives("optimum"), strict=False)]
    margin = 4.302653 * statistics.stdev(own) / 3**0.5
    assert float(summary["objective"]["high"]) == pytest.approx(statistics.mean(own) + margin)
    assert float(summary["difference"]["mean"]) == pytest.approx(
        statistics.mean(own) - statistics.mean(reference)
    )
    assert (float(summary["gap"]["mean"]), summary["gap"]["episodes"]) == (
        pytest.approx(statistics.mean(gaps)),
        "2",
    )


def test_the_page_needs_no_other_file_and_holds_names_as_text(rebuilt):
    page = (rebuilt / "report.html").read_text(encoding="utf-8")
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"#][^"]*)"', page)} == {"data:"}
    assert not re.search("<script|<b>|<img src=x", page)
    assert f"<h2>{LABEL}</h2>" in html.unescape(page)


def test_another_reference_can_be_chosen():
    assert "differences from optimum with" in " ".join(str(Report(Results(SAMPLE), "optimum")).split())
    with pytest.raises(InputError, match="did you mean 'greedy'"):
        Report(Results(SAMPLE), "greed")


def test_latex_and_markdown_hold_names_as_text():
    table = Table("t", "50% & $x$", "Means", {"policy": ["[a]_b|\\input{c}--<"], "d": ["-1.5 ± 0.2"]}, [""])
    latex = as_latex(table, "t")
    assert r"\caption{50\% \& \$x\$: means.}" in latex
    assert r"{[}a{]}\_b\textbar{}\textbackslash{}input\{c\}-{}-\textless{} & $-$1.5 $\pm$ 0.2 \\" in latex
    assert r"| \[a\]\_b\|\\input{c}--\< | -1.5 ± 0.2 |" in as_markdown(table)


def test_every_latex_caption_is_one_sentence(rebuilt):
    captions = [
        re.search(r"\\caption\{(.*)\}", path.read_text(encoding="utf-8"))[1]
        for path in rebuilt.glob("tables/*.tex")
    ]
    assert len(captions) > 6
    assert [text for text in captions if ". " in text or not text.endswith(".")] == []


def test_a_spreadsheet_gets_no_formula():
    line = csv_line(["=1+1", "@a", " -b", "'c", "-3", "d,\ne", -2.5, 3.0])
    assert line == b"'=1+1,'@a,' -b,''c,-3,\"d, e\",-2.5,3\n"


def test_charts_show_the_means_under_the_right_names():
    results = Results(SAMPLE)
    standings = Standings(results, results.manifest.scenarios[1], "greedy")
    charts = Charts({row.name: row.is_hindsight for row in standings.rows})
    (axes,) = charts.costs(standings).axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    last_bar = axes.containers[-1][names.index("greedy")]
    assert last_bar.get_x() + last_bar.get_width() == pytest.approx(
        statistics.mean(sample_objectives("greedy"))
    )
    assert "optimum (hindsight, n=2)" in names
    assert AWKWARD_POLICY in {text.get_text() for text in charts.acceptance(standings).findobj(Text)}


def test_names_that_differ_only_in_case_or_signs_get_files_of_their_own(tmp_path):
    results = invented_results(tmp_path, {name: {"p": [1]} for name in ("A b", "a/b", "北", "京")})
    named = sections([Standings(results, contest, "p") for contest in results.manifest.scenarios], [])
    assert list(named) == ["a-b", "a-b-2", "scenario", "scenario-4"]


def test_a_negative_value_keeps_its_sign_in_the_file_names(tmp_path):
    results = invented_results(tmp_path, {f"a-1 (chain_length={more})": {"p": [1]} for more in (-1, 1)})
    named = sections([Standings(results, contest, "p") for contest in results.manifest.scenarios], [])
    assert list(named) == ["a-1-chain-length-minus-1", "a-1-chain-length-1"]


def test_a_benchmark_without_one_finished_episode_has_a_report(tmp_path):
    results = invented_results(tmp_path, {"s": {"p": [1]}, "t": {"p": [1]}}, crashes=[("p", 0)])
    assert "p finished 0 of its 1 episodes, and crashed" in Report(results).write().read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("manifest.json", lambda text: text[:100], "manifest.json: is damaged"),
        ("manifest.json", lambda text: "[]", "was not written by sfcenv benchmark"),
        (
            "manifest.json",
            lambda text: text.replace('"version": 1', '"version": 4, "new_key": 0'),
            "reads versions 1 to 3, not 4",
        ),
        ("manifest.json", lambda text: text.replace('"online"', '"on"'), "scenarios[0].policies[0].role"),
        ("manifest.json", lambda text: text.replace('"episodes": 3', '"episodes": -3'), "episodes: must be"),
        (
            "manifest.json",
            lambda text: text.replace('"servers"', '"server"'),
            "resolved.servers: is required",
        ),
        ("failures.json", lambda text: "{", "failures.json: is damaged"),
        ("placements/0.json", lambda text: "{", "0.json: is damaged"),
        ("placements/0.json", lambda text: text.replace("[", "[0,"), "0.json: is damaged"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, capsys, name, damage, cause):
    path = shutil.copytree(SAMPLE, tmp_path / "sample") / name
    path.write_text(damage(path.read_text(encoding="utf-8")), encoding="utf-8")
    assert main(["report", str(tmp_path / "sample")]) == 2
    assert cause in capsys.readouterr().err
