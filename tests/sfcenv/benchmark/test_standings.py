import numpy as np
import pytest
from scipy import stats

from sfcenv.benchmark.report import tables
from sfcenv.benchmark.report.notes import finding, notes
from sfcenv.benchmark.report.standings import Standings, across_scenarios
from sfcenv.benchmark.statistics import mean_of
from sfcenv.errors import SfcenvError

from support.benchmarks import invented_results


def standings_of(folder, scenarios, crashes=()):
    results = invented_results(folder, scenarios, crashes)
    return [Standings(results, contest, results.manifest.reference) for contest in results.manifest.scenarios]


def hindsight(objective, bound, baseline, status):
    return {"objective": objective, "bound": bound, "baseline": baseline, "status": status}


def test_a_difference_within_the_noise_is_a_tie(tmp_path):
    policies = {"a": [10, 50, 90], "b": [9, 52, 90], "c": [20, 60, 101], "d": [5, 45, 84]}
    (standings,) = standings_of(tmp_path, {"s": policies})
    columns = tables.ranking(standings).columns
    assert columns["policy"] == ["d", "a", "b", "c"]
    assert columns["rank"] == ["1", "2-3", "2-3", "4"]
    assert columns["verdict"] == ["better", "reference", "tie", "worse"]
    assert columns["difference"][3] == "+10.33 ± 1.43"  # 4.3027 x sqrt(1/3) / sqrt(3)
    assert finding(standings) == "d has the lowest objective, and beats each of the others."


def test_a_policy_that_played_only_easy_seeds_gains_nothing(tmp_path):
    (standings,) = standings_of(tmp_path, {"s": {"a": [10, 10, 90, 90], "slow": [12, 12]}})
    assert tables.ranking(standings).columns["policy"] == ["a", "slow (n=2)"]
    assert standings.rows[1].percent_difference == pytest.approx((20, 20, 20, 2))


def test_one_episode_decides_nothing(tmp_path):
    (standings,) = standings_of(tmp_path, {"s": {"a": [10], "b": [20]}})
    assert [(row.verdict, row.ranks) for row in standings.rows] == [
        ("reference", range(1, 3)),
        ("untested", range(1, 3)),
    ]
    assert "cannot tell" in finding(standings)


def test_a_crashed_policy_is_neither_ranked_nor_the_reference(tmp_path):
    (standings,) = standings_of(tmp_path, {"s": {"a": [1, 1, 1], "b": [5, 6, 7]}}, crashes=[("a", 2)])
    columns = tables.ranking(standings).columns
    assert (columns["policy"], columns["rank"]) == (["b", "a (crashed, n=2)"], ["1", ""])
    assert standings.reference == "b"
    assert notes(standings) == ["a finished 2 of its 3 episodes, and crashed on seed 2: ValueError: no"]


def test_the_winner_is_called_the_best_online_only_beside_a_hindsight_row(tmp_path):
    online = {"a": [1, 1, 1], "b": [5, 6, 7]}
    scenarios = {"s": online | {"c": [9, 9, 9]}, "t": online | {"optimum": [0, 0, 0]}}
    beside_a_crash, beside_hindsight = map(finding, standings_of(tmp_path, scenarios, crashes=[("c", 2)]))
    assert beside_a_crash.startswith("a has the lowest objective,")
    assert beside_hindsight.startswith("a has the lowest objective online,")


def test_scores_and_gaps_follow_from_the_optimum(tmp_path):
    optimum = [hindsight(10, 10, 30, "optimal"), hindsight(20, 20, 60, "optimal")]
    (standings,) = standings_of(tmp_path, {"s": {"a": [15, 40, 99], "optimum": optimum}})
    online, columns = standings.rows[0], tables.ranking(standings).columns
    assert (online.scores[0, :2].tolist(), online.gap(standings.best)) == ([0.75, 0.5], mean_of([0.5, 1.0]))
    assert columns["policy"] == ["a", "optimum (hindsight, n=2)"]
    assert (columns["rank"], columns["gap to optimum, %"][1]) == (["1", ""], "0.0 ± 0.0")


def test_an_unproven_optimum_gives_way_to_the_highest_bound(tmp_path):
    policies = {
        "a": [20, 20],
        "optimum": [hindsight(10, 10, 30, "optimal"), hindsight(18, 5, 30, "feasible")],
        "bound": [hindsight(8, 8, 30, "bound"), hindsight(16, 16, 30, "bound")],
    }
    (standings,) = standings_of(tmp_path, {"s": policies})
    assert standings.rows[0].gap(standings.best) == mean_of([1.0, 0.25])
    assert "gap to bound, %" in tables.ranking(standings).columns


def test_objectives_of_zero_divide_nothing(tmp_path):
    policies = {"a": [0, 0], "b": [3, 4], "bound": [hindsight(0, 0, 0, "bound")] * 2}
    (standings,) = standings_of(tmp_path, {"s": policies})
    assert [row.gap(standings.best).count for row in standings.rows] == [2, 0, 2]
    assert tables.ranking(standings).columns["gap to bound, %"] == ["0.0 ± 0.0", "n/a", "0.0 ± 0.0"]


def test_scenarios_of_any_scale_count_alike(tmp_path):
    scenarios = {
        "small": {"a": [1, 1], "b": [0.5, 0.5], "only-here": [0.1, 0.1]},
        "large": {"a": [1000, 1000], "b": [900, 900]},
    }
    better, reference = across_scenarios(standings_of(tmp_path, scenarios))
    assert (better.name, better.verdict, better.ratio.mean) == ("b", "better", pytest.approx(0.7))
    assert (reference.name, reference.ratio.mean, reference.score.count) == ("a", 1, 0)


def test_a_bound_above_another_policys_plan_is_an_error_and_no_proof(tmp_path):
    oracle = [hindsight(8, 8, 20, "optimal"), hindsight(12, 12, 20, "optimal")]
    (standings,) = standings_of(tmp_path, {"s": {"a": [10, 11], "oracle": oracle}})
    with pytest.raises(SfcenvError, match=r"seed 1, the bound 12 is wrong: the checked plan of a costs 11"):
        tables.ranking(standings)


def test_verdicts_follow_the_corrected_p_values(tmp_path):
    policies = {"a": [10, 20, 30, 40], "b": [11, 22, 33, 44], "c": [9, 21, 28, 43], "d": [20, 31, 40, 51]}
    b, c, d = (stats.ttest_rel(policies[name], policies["a"]).pvalue for name in "bcd")
    assert d < b < 0.05 < 2 * b < c
    (standings,) = standings_of(tmp_path, {"s": policies})
    assert standings.results.p_values("s", "a") == pytest.approx({"d": 3 * d, "b": 2 * b, "c": c})
    columns = tables.ranking(standings).columns
    assert columns["p"] == ["", f"{c:.3f}", f"{2 * b:.3f}", "<0.001"]
    assert columns["verdict"] == ["reference", "tie", "tie", "worse"]
    assert columns["rank"] == ["1-3", "1-3", "1-3", "4"]


def test_one_lucky_run_does_not_win_for_its_method(tmp_path):
    base = np.array([100, 140, 90, 120.0])
    policies = {"a": base, "m/1": base - 30, "m/2": base + 2, "m/3": base + 1}
    everywhere = standings_of(tmp_path, dict.fromkeys("st", policies))
    results, columns = everywhere[0].results, tables.ranking(everywhere[0]).columns
    assert (columns["policy"], columns["verdict"]) == (["m (3 runs)", "a"], ["tie", "reference"])
    # The runs alone vary, so the test is that of their three differences.
    expected = stats.ttest_1samp([-30, 2, 1], 0)
    assert results.difference("s", "m", "a") == pytest.approx((-9, *expected.confidence_interval(), 4))
    assert results.p_values("s", "m") == {"a": pytest.approx(expected.pvalue)}
    assert results.difference("s", "m", "m") == (0, 0, 0, 4)
    assert results.difference("s", "m/1", "a").sign == -1
    assert [row.verdict for row in across_scenarios(everywhere)] == ["tie", "reference"]
    against_the_pool = [Standings(results, each.contest, "m") for each in everywhere]
    assert [row.verdict for row in across_scenarios(against_the_pool)] == ["reference", "tie"]


def test_a_pool_covers_the_seeds_that_all_its_runs_finished(tmp_path):
    policies = {"a": [5, 5, 5], "m/1": [1, 2, 90], "m/2": [3, 4, 0]}
    (standings,) = standings_of(tmp_path, {"s": policies}, crashes=[("m/2", 2)])
    assert standings.results.values("s", "m") == {0: 2, 1: 3}
    assert tables.ranking(standings).columns["policy"] == ["a", "m (crashed, 2 runs, n=2)"]
    assert "m pools only two runs, so its intervals may be too narrow." in notes(standings)
