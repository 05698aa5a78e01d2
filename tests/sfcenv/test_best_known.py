"""The best-known plans: those that ship, and improving a table."""

import json

import pytest

import sfcenv
from sfcenv.best_known import FOLDER_VARIABLE, SHIPPED, record
from sfcenv.cli import main
from sfcenv.normalisers import Best, References
from sfcenv.scenario import shipped_scenarios

from support.cases import EXPECTED, case_path

SCENARIOS = list(shipped_scenarios())
LARGE = ("datacenter-large", "waxman-100", "switching-dpdk", "switching-kernel")
CASE, KNOWN = case_path("lifetimes"), EXPECTED["lifetimes"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "tables"))
    return tmp_path / "tables"


def offer(tmp_path, plan):
    (tmp_path / "plan.json").write_text(plan.to_json())
    return main(["best-known", str(CASE), "--plan", str(tmp_path / "plan.json")])


@pytest.mark.parametrize(
    ("name", "seeds"),
    [(name, range(1)) for name in SCENARIOS if name not in LARGE]
    + [pytest.param(name, range(2 if name in LARGE else 20), marks=pytest.mark.slow) for name in SCENARIOS],
    ids=str,
)
def test_every_shipped_plan_is_legal_at_its_stated_cost_and_beats_an_online_policy(name, seeds):
    scenario = sfcenv.load_scenario(name)
    for seed in seeds:
        plan = sfcenv.best_known_plan(scenario, seed)
        assert 0 < plan.bound <= sfcenv.check_plan(scenario, plan, seed).objective * (1 + 1e-12)
        assert plan.objective <= sfcenv.play(scenario, "bid-price", seed).objective * (1 + 1e-12)


def test_no_shipped_table_is_of_a_scenario_that_is_gone():
    digests = {json.loads(path.read_text())["digest"] for path in SHIPPED.glob("*.json")}
    assert digests == {sfcenv.load_scenario(name).digest for name in SCENARIOS}


def test_a_plan_is_found_by_the_scenarios_content():
    assert sfcenv.best_known_plan({"extends": "edge", "name": "mine"}, 0) == sfcenv.best_known_plan("edge", 0)
    assert sfcenv.best_known_plan(sfcenv.load_scenario("edge", {"objective.delay_price": 2}), 0) is None
    assert sfcenv.best_known_plan("edge", 20) is None


def test_the_command_solves_an_episode(folder):
    assert main(["best-known", str(CASE), "--time-limit", "600"]) == 0
    plan = sfcenv.best_known_plan(CASE, 0)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(KNOWN["optimum"]))


def test_only_a_better_plan_replaces_the_known_one_and_its_stated_bound_is_not_believed(folder, tmp_path):
    rejections = sfcenv.Plan(placements=(None,) * sfcenv.load_scenario(CASE).workload.count)
    good = sfcenv.play(CASE, "first-fit")
    for plan in (rejections, good.plan.model_copy(update={"bound": good.objective}), rejections):
        assert offer(tmp_path, plan) == 0
    known = sfcenv.best_known_plan(CASE, 0)
    assert (known.placements, known.bound, known.status) == (good.plan.placements, 0, "feasible")


def test_a_plan_that_fails_the_check_changes_nothing(folder, tmp_path, capsys):
    plan = sfcenv.play(CASE, "first-fit").plan
    assert offer(tmp_path, plan.model_copy(update={"objective": 1.0})) == 1
    assert "the plan states 1" in capsys.readouterr().out
    assert sfcenv.best_known_plan(CASE, 0) is None


def test_a_plan_below_the_known_bound_is_an_error(folder):
    scenario, plan = sfcenv.load_scenario(CASE), sfcenv.play(CASE, "first-fit").plan
    rejections = sfcenv.Plan(placements=(None,) * len(plan.placements))
    record(scenario, 0, rejections, plan.objective + 1)
    with pytest.raises(sfcenv.InputError, match="so that bound is wrong"):
        record(scenario, 0, plan)
    assert sfcenv.best_known_plan(CASE, 0).placements == rejections.placements


def test_a_folder_that_cannot_be_written_is_refused_before_solving(folder, capsys, monkeypatch):
    folder.write_text("a file")
    monkeypatch.setattr("sfcenv.cli.best_known.play", None)
    assert main(["best-known", str(CASE)]) == 2
    assert f"name another folder in {FOLDER_VARIABLE}" in capsys.readouterr().err


def test_by_default_a_table_goes_to_the_users_data_and_not_into_the_package(tmp_path, monkeypatch):
    monkeypatch.delenv(FOLDER_VARIABLE, raising=False)
    monkeypatch.setattr("platformdirs.user_data_path", lambda name: tmp_path / name)
    shipped, plan = set(SHIPPED.iterdir()), sfcenv.play(CASE, "first-fit").plan
    assert offer(tmp_path, plan) == 0
    assert set(SHIPPED.iterdir()) == shipped
    assert len(list(tmp_path.glob("sfcenv/best-known/*.json"))) == 1
    assert sfcenv.best_known_plan(CASE, 0).placements == plan.placements


def test_a_stored_bound_above_its_plan_is_no_proof(folder):
    record(sfcenv.load_scenario(CASE), 0, sfcenv.play(CASE, "first-fit").plan)
    (path,) = folder.glob("*.json")
    path.write_text(path.read_text().replace('"bound": 0.0', '"bound": 1e12'))
    with pytest.raises(sfcenv.InputError, match=f"{path.name}: seed 0 has a plan .* so that bound is wrong"):
        sfcenv.best_known_plan(CASE, 0)


def test_a_users_table_adds_to_the_shipped_one(folder):
    scenario, shipped = sfcenv.load_scenario("edge"), sfcenv.best_known_plan("edge", 0)
    for seed in (0, 20):
        record(scenario, seed, sfcenv.play(scenario, "orc", seed).plan)
    assert sfcenv.best_known_plan(scenario, 0) == shipped
    assert sfcenv.best_known_plan(scenario, 20).objective == sfcenv.play(scenario, "orc", 20).objective


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version"),
        ('"placements": "', '"placements": "AAAA', "plan of seed 0 is damaged"),
        ('"digest": "', '"digest": "0', "is named after the scenario"),
        ("\n]}", "", "ends too early"),
    ],
)
def test_a_damaged_table_is_named(folder, old, new, message):
    record(sfcenv.load_scenario(CASE), 0, sfcenv.play(CASE, "first-fit").plan)
    (path,) = folder.glob("*.json")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(sfcenv.InputError, match=message) as caught:
        sfcenv.best_known_plan(CASE, 0)
    assert str(folder) in str(caught.value)


def test_a_score_takes_the_known_plan_or_else_that_of_optimum(folder):
    references, episode = References(CASE, "orc", time_limit=600), sfcenv.play(CASE, "first-fit")
    assert references.best(0, "plan") == Best(objective=KNOWN["optimum"], kind="optimum")
    record(sfcenv.load_scenario(CASE), 0, episode.plan)
    assert references.best(0, "plan") == Best(objective=episode.objective, kind="plan")


def test_a_benchmark_shows_the_gaps_without_a_solver(folder, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("sfcenv.benchmark.report.writing.sections", lambda *_: {})  # drawing is slow
    plan = sfcenv.play(CASE, "first-fit").plan
    record(sfcenv.load_scenario(CASE), 0, plan, plan.objective / 2)
    out = ["--jobs", "0", "--out", str(tmp_path / "out")]
    assert main(["benchmark", str(CASE), "--policies", "first-fit", "--episodes", "1", *out]) == 0
    assert "above best plan, %" in capsys.readouterr().out
    rows = [line.split(",") for line in (tmp_path / "out" / "summary.csv").read_text().splitlines()]
    means = {row[-5]: row[-4] for row in rows}
    assert (float(means["gap_to_best_plan"]), float(means["gap_to_best_bound"])) == (0, 1)
