import json
import shutil
import sys
import threading
from pathlib import Path
from types import ModuleType

import pytest

import sfcenv
from sfcenv import InputError
from sfcenv.agents.shipped import shipped_agent_path
from sfcenv.benchmark import Contest, Entry, Results, contests, run_benchmark
from sfcenv.benchmark.folder import locked
from sfcenv.benchmark.report import Report
from sfcenv.benchmark.suite import shipped_suite
from sfcenv.policies import playing, registered_policies
from sfcenv.scenario import shipped_scenarios
from sfcenv.seeds import policy_seed

from support.benchmarks import TINY, episodes, forgetting_users_policies
from support.cases import EXPECTED, case_path


def run(out, policies=("greedy", "random"), seeds=range(3), scenario=TINY, **settings):
    return run_benchmark(contests([scenario], policies, seeds, **settings), out, jobs=0, quiet=True)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*")}


class Learning(sfcenv.Policy):
    """It rejects everything from its second episode on."""

    episodes = 0

    def reset(self, infrastructure, seed):
        self.episodes += 1
        self.fallbacks["a reason"] += policy_seed(seed)  # the episode's, since it is its own inverse
        self.agent_name = "some-agent"

    def act(self, decision):
        return decision.least() if self.episodes == 1 else decision.reject


class Unpicklable(Learning):
    def __init__(self):
        self.lock = threading.Lock()


class Unbuildable(Learning):
    def __init__(self):
        raise RuntimeError("no model")


class Cheating(sfcenv.HindsightPolicy):
    def plan(self, scenario, seed):
        on_one = (sfcenv.Placement(servers=(0, 0), instances=(0, 0)) for _ in scenario.requests(seed))
        return sfcenv.Plan(placements=tuple(on_one))


def test_each_row_is_the_episode_of_its_seed(tmp_path):
    results = run(tmp_path, seeds=range(5, 8))
    expected = [
        (p, seed, sfcenv.play(TINY, p, seed).objective) for p in ("greedy", "random") for seed in (5, 6, 7)
    ]
    assert [
        (row["policy"], int(row["seed"]), float(row["objective"])) for row in episodes(tmp_path)
    ] == expected
    assert results.values("tiny", "greedy") == {seed: objective for _, seed, objective in expected[:3]}


def test_hindsight_rows_meet_the_known_optimum(tmp_path):
    results = run(tmp_path / "out", ["optimum", "bound"], range(1), case_path("edge"), time_limit=600)
    known = EXPECTED["edge"]
    assert results.values("edge", "optimum", "bound") == pytest.approx({0: known["optimum"]})
    assert results.values("edge", "optimum", "baseline") == pytest.approx({0: known["orc"]})
    assert 0 < results.mean("edge", "bound").mean <= known["optimum"] + 1e-6
    assert [row["status"] for row in episodes(tmp_path / "out")] == ["optimal", "bound"]


def test_a_sweep_is_a_grid_of_scenarios(tmp_path):
    sweep = {"workload.count": [2, 4], "objective.rejection_penalty": [1, 10]}
    results = run(tmp_path, {"no": lambda decision: decision.reject}, range(1), sweep=sweep)
    columns = ("sweep.workload.count", "sweep.objective.rejection_penalty", "objective")
    assert [" ".join(row[c] for c in columns) for row in episodes(tmp_path)] == [
        "2 1 2",
        "2 10 20",
        "4 1 4",
        "4 10 40",
    ]
    assert results.mean("tiny (workload.count=4, objective.rejection_penalty=10)", "no").mean == 40


def test_acceptance_is_recorded_for_each_tenth_of_the_arrivals(tmp_path):
    def first_three(decision):
        return decision.least() if decision.request_index < 3 else decision.reject

    results = run(tmp_path, {"p": first_three}, range(1), overrides={"workload.count": 20})
    assert [results.mean("tiny", "p", f"acceptance_{n}").mean for n in range(1, 11)] == [1, 0.5] + [0] * 8


@pytest.mark.parametrize("policy", [Learning, Learning(), Unpicklable])
def test_every_episode_gets_a_new_policy_whose_remarks_are_kept(policy):
    results = run(None, {"p": policy}, range(4))
    assert min(results.values("tiny", "p", "accepted").values()) > 0
    assert results.values("tiny", "p", "fallbacks") == {0: 0, 1: 1, 2: 2, 3: 3}
    assert "p played the shipped agent 'some-agent'.\np fell back 6 times: a reason." in str(Report(results))


@pytest.mark.parametrize(
    ("policy", "error"),
    [
        (lambda decision: 1 / 0, "ZeroDivisionError"),
        (lambda decision: exit(3), "SystemExit: 3"),
        (lambda decision: 99, "outside the action space"),
        (Unbuildable, "no model"),
        (lambda decision: exit("caf\udce9"), r"SystemExit: caf\udce9"),
        (Cheating, "PlanViolation"),
    ],
)
def test_a_crash_is_recorded_and_the_others_finish(tmp_path, policy, error):
    results = run(tmp_path, {"bad": policy, "greedy": "greedy"}, range(5))
    assert [(failure.policy, failure.seed) for failure in results.failures] == [
        ("bad", 0),
        ("bad", 1),
        ("bad", 2),
    ]
    assert error in results.failures[0].error
    assert [row["policy"] for row in episodes(tmp_path)] == ["greedy"] * 5


def test_an_online_plan_is_checked_too(tmp_path, monkeypatch):
    honest = playing.plan_of
    monkeypatch.setattr(playing, "plan_of", lambda *row: honest(*row).model_copy(update={"objective": 0}))
    assert "PlanViolation" in run(tmp_path, ["greedy"], range(1)).failures[0].error


def test_resuming_plays_only_what_is_missing(tmp_path):
    run(tmp_path)
    path, whole = tmp_path / "episodes.csv", episodes(tmp_path)
    header, first, _, third, fourth, *_ = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(header + third + first + fourth[:-20])
    assert Results(tmp_path).mean("tiny", "random").count == 0
    run(tmp_path)
    assert episodes(tmp_path) == whole
    assert path.read_bytes().splitlines(keepends=True)[1:4:2] == [first, third]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seeds": range(4)}, "its seeds for greedy are 0 to 2"),
        ({"seeds": range(1, 4)}, "its seeds for greedy are 0 to 2"),
        ({"policies": ["greedy"]}, "its policies on tiny are greedy,random"),
        ({"overrides": {"objective.delay_price": 1}}, "tiny has other settings"),
        ({"overrides": {"name": "other"}}, "its scenarios are tiny"),
        ({"sweep": {"workload.count": [8]}}, "its scenarios are tiny"),
        ({"time_limit": 2}, "its time limit"),
        ({"policies": {"greedy": "orc", "random": "random"}}, "the policy greedy has changed"),
    ],
)
def test_another_runs_folder_is_left_alone(tmp_path, change, cause):
    run(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=cause):
        run(tmp_path, **change)
    assert contents(tmp_path) == before


def test_a_run_that_finished_no_episode_gives_way(tmp_path):
    run(tmp_path, {"bad": Unbuildable}, sweep={"workload.count": [2]})
    assert not run(tmp_path).failures
    assert len(episodes(tmp_path)) == 6


def test_other_code_does_not_resume(tmp_path, monkeypatch):
    run(tmp_path)
    monkeypatch.setattr("sfcenv.benchmark.manifest.code_digest", lambda: "other")
    with pytest.raises(InputError, match="the code of sfcenv"):
        run(tmp_path)


def test_a_changed_agent_file_does_not_resume(tmp_path):
    agent = Path(shutil.copy(shipped_agent_path("search", "general"), tmp_path))
    run(tmp_path / "out", [str(agent)], range(1))
    agent.write_text(agent.read_text() + "\n")
    with pytest.raises(InputError, match="has changed since"):
        run(tmp_path / "out", [str(agent)], range(1))


@pytest.mark.usefixtures("gate")
def test_a_policy_may_be_mended_until_it_has_results():
    def run_with(rule):
        Path("users_rule.py").write_text(f"def choose(decision):\n    return {rule}\n")
        with forgetting_users_policies():
            return run("out", ["greedy", "users_policies:Steady"])

    assert run_with("1 / 0").failures
    assert not run_with("decision.least()").failures
    with pytest.raises(InputError, match="users_policies:Steady has changed"):
        run_with("decision.reject + 0 * 1")


@pytest.mark.parametrize(
    "cell",
    [
        "def mine(decision): return RULE",
        "import sfcenv\nclass mine(sfcenv.Policy):\n    def act(self, decision): return RULE",
        "def rule(decision): return RULE\ndef mine(decision): return min(rule(d) for d in [decision])",
        "import sfcenv\nclass mine(sfcenv.Policy):\n    act = staticmethod(lambda decision: RULE)",
    ],
    ids=["function", "class", "helper", "static method"],
)
@pytest.mark.parametrize("is_registered", [False, True])
def test_a_policy_that_was_edited_in_a_notebook_does_not_resume(tmp_path, monkeypatch, cell, is_registered):
    notebook = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", notebook)

    def define(rule):
        exec(cell.replace("RULE", rule), vars(notebook))
        if not is_registered:
            return {"mine": notebook.mine}
        monkeypatch.setattr("sfcenv.policies.registry._registry", {})
        sfcenv.register_policy("mine", notebook.mine)
        return ["mine"]

    policies = define("decision.least()")
    run(tmp_path, policies)
    run(tmp_path, policies)
    run(tmp_path, define("decision.least()"))
    with pytest.raises(InputError, match="mine has changed"):
        run(tmp_path, define("decision.reject"))


SWEEP = """
import enum, sfcenv
class Mode(enum.Enum):
    USUAL = 1
class Mine(sfcenv.Policy):
    mode = Mode.USUAL
    def act(self, decision):
        is_wanted = decision.request_index < MOST and self.mode is Mode.USUAL
        return decision.least() if is_wanted else decision.reject
"""


def test_a_sweep_over_a_scripts_global_plays_each_value_and_leaves_the_class_alone(monkeypatch):
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    exec(SWEEP, vars(script))
    members = dict(vars(script.Mine))
    for script.MOST in (0, 1, 2):
        results = run(None, {"mine": script.Mine()}, range(1))
        assert results.values("tiny", "mine", "accepted") == {0: script.MOST}
    assert {name: vars(script.Mine)[name] for name in members} == members


def test_each_episode_gets_a_scripts_globals_as_they_were_given(monkeypatch):
    """As on workers, so that the results do not depend on their number."""
    script = ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    exec(SWEEP.replace("< MOST", "< TURNS.pop()"), vars(script))
    script.TURNS = [0] * 8
    assert not run(None, {"mine": script.Mine}, range(2)).failures
    assert len(script.TURNS) == 8


def test_a_closure_over_another_value_does_not_resume(tmp_path):
    def accepting(count):
        return {"p": lambda decision: decision.least() if decision.request_index < count else decision.reject}

    run(tmp_path, accepting(1))
    run(tmp_path, accepting(1))
    with pytest.raises(InputError, match="p has changed"):
        run(tmp_path, accepting(2))


def test_a_strangers_files_and_a_busy_folder_are_refused(tmp_path):
    with locked(tmp_path), pytest.raises(InputError, match="another benchmark is writing"):
        run(tmp_path)
    (tmp_path / "episodes.csv").write_text("mine")
    with pytest.raises(InputError, match=r"holds episodes\.csv, but no benchmark"):
        run(tmp_path)
    with pytest.raises(InputError, match="is a file"):
        run(tmp_path / "episodes.csv")
    assert contents(tmp_path) == {tmp_path / "episodes.csv": b"mine"}


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda lines: [*lines, lines[1]], r"episodes.csv:8: an earlier line has the same episode"),
        (lambda lines: [*lines, "tiny,greedy\n"], r"episodes.csv:8: has 2 cells"),
        (lambda lines: [*lines, lines[1].replace("greedy", "orc")], "no episode of this benchmark"),
        (lambda lines: [*lines[:-1], lines[-1].replace("\n", "oops\n")], "episodes.csv:7: fallback_reasons"),
        (lambda lines: lines[1:], r"episodes.csv:1: has no column scenario"),
    ],
)
def test_damaged_episodes_are_named_by_their_line(tmp_path, damage, cause):
    run(tmp_path)
    path = tmp_path / "episodes.csv"
    path.write_text("".join(damage(path.read_text().splitlines(keepends=True))))
    with pytest.raises(InputError, match=cause):
        Results(tmp_path)


def test_the_manifest_says_what_was_played(tmp_path):
    results = run(tmp_path, seeds=sfcenv.VALIDATION_SEEDS[:2], overrides={"workload.count": 3})
    manifest, scenario = json.loads((tmp_path / "manifest.json").read_text()), sfcenv.load_scenario(TINY)
    (stored,) = manifest["scenarios"]
    assert (manifest["version"], manifest["seed_range"]) == (3, "validation")
    assert manifest["versions"]["sfcenv"] == sfcenv.__version__
    assert stored["policies"][0] == {
        "name": "greedy",
        "role": "online",
        "first_seed": 1_000_000,
        "episodes": 2,
    }
    assert sfcenv.load_scenario(stored["document"]).digest == stored["sha256"] != scenario.digest
    assert results.manifest.scenarios[0].resolved == scenario.infrastructure


def test_changing_a_series_changes_no_result(tmp_path):
    results = run(tmp_path)
    results.series("tiny", "greedy")[:] = 0
    assert results.values("tiny", "greedy")[0] == sfcenv.play(TINY, "greedy", 0).objective


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (lambda: contests("edge", ["orc"]), "scenarios: must be a list"),
        (lambda: contests(TINY, ["orc"]), "scenarios: must be a list"),
        (lambda: contests(sfcenv.load_scenario(TINY), ["orc"]), "scenarios: must be a list"),
        (lambda: contests([TINY], "orc"), "policies: must be a list"),
        (lambda: contests([TINY], [Learning]), "Learning'> needs a name"),
        (lambda: contests([TINY], ["orc"], sweep={"workload.count": 3}), "workload.count: must be a list"),
        (lambda: contests([TINY], ["orc"], sweep={"workload.count": []}), "must not be empty"),
        (lambda: Contest("a", "edge", ()), "scenario: must be a Scenario"),
        (lambda: Contest("a", sfcenv.load_scenario(TINY), (), {"k": 1}), "sweep: must give each value as"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(plan, cause):
    with pytest.raises(InputError, match=cause):
        plan()


def test_seeds_of_two_ranges_do_not_mix(tmp_path):
    with pytest.raises(InputError, match="cannot mix test and validation"):
        run(tmp_path, [Entry("orc", range(2)), Entry("cen", sfcenv.VALIDATION_SEEDS[:2])])


def test_the_suite_covers_the_shipped_scenarios_with_known_policies():
    suite = shipped_suite()
    full = suite.contests([], range(20))
    assert {contest.name for contest in full} == set(shipped_scenarios())
    for contest in full:
        names = {entry.name for entry in contest.entries}
        assert suite.reference in names
        assert names & {"optimum", "bound"}
        assert names <= {*registered_policies(), "bound"}


def test_the_suite_shortens_or_drops_slow_policies_and_takes_the_users():
    def seeds(**settings):
        (contest,) = shipped_suite().contests(["rental"], range(7, 27), ["mine:Policy"], **settings)
        return {entry.name: entry.seeds for entry in contest.entries}

    assert seeds()["optimum"] == range(7, 12)
    assert seeds()["mine:Policy"] == seeds()["cpf"] == range(7, 27)
    assert set(seeds()) - set(seeds(is_quick=True)) == {"ilp", "optimum"}
