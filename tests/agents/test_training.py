import subprocess
import sys
from statistics import fmean, median

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from sfcenv import (
    TRAINING_SEEDS,
    VALIDATION_SEEDS,
    InputError,
    load_scenario,
    play,
)
from sfcenv.agents import load_agent, train
from sfcenv.agents.search.learner import CrossEntropySearch

BOTH = pytest.mark.parametrize("algorithm", ["search", "ppo"])
EVERY = pytest.mark.parametrize("algorithm", ["search", "ppo", "planner"])


def mean_objective(scenario, policy, episodes=8):
    return fmean(play(scenario, policy, seed).objective for seed in VALIDATION_SEEDS[:episodes])


def same_weights(first, second):
    return all(np.array_equal(array, second.weights[name]) for name, array in first.weights.items())


def refusing_the_long(decision):
    return decision.reject if decision.request.duration_h > 1 else decision.least(decision.step_cost)


@pytest.mark.parametrize(
    ("algorithm", "steps"),
    [
        ("search", 20_000),
        pytest.param("ppo", 10_000, marks=pytest.mark.slow),
        pytest.param("planner", 20_000, marks=pytest.mark.slow),
    ],
)
def test_it_learns_to_turn_away_the_chains_that_block_others(quickly, admission, algorithm, steps):
    myopic, wise = (mean_objective(admission, policy) for policy in ("greedy", refusing_the_long))
    assert wise < 0.7 * myopic
    changes = {
        "search": {"spread": 2},
        "ppo": {"learning_rate": 0.01, "epochs": 2, "gae_lambda": 0.9, "entropy_bonus": 0.05},
        "planner": {},
    }[algorithm]
    agents = (quickly(algorithm, steps=steps, changes=changes, seed=seed, force=True) for seed in range(5))
    assert median(mean_objective(admission, agent) for agent in agents) < 1.1 * wise


@EVERY
def test_a_step_budget_gives_one_result_for_each_seed(quickly, algorithm):
    scenario = load_scenario("edge", {"workload.count": 10})
    runs = [quickly(algorithm, scenario, steps=1000, seed=seed, force=True) for seed in (1, 1, 2)]
    assert same_weights(runs[0], runs[1])
    assert not same_weights(runs[0], runs[2])


@BOTH
def test_no_test_episode_is_played_and_validation_only_validates(quickly, admission, algorithm, monkeypatch):
    scenario, seeds = load_scenario(admission), set()
    assert scenario.digest  # it draws a test episode, once
    draw_many = scenario.workload.draw_many

    def watched(drawn):
        seeds.update(drawn)
        return draw_many(drawn)

    monkeypatch.setattr(scenario.workload, "draw_many", watched)
    changes = {"imitation.teacher": "greedy"} if algorithm == "ppo" else {}
    quickly(algorithm, scenario, steps=1000, changes=changes)
    assert len(seeds) > 8
    assert {seed for seed in seeds if seed not in TRAINING_SEEDS} == set(VALIDATION_SEEDS[:8])


@EVERY
def test_one_agent_learns_networks_of_different_sizes_and_records_it(quickly, algorithm):
    scenarios = [load_scenario(name, {"workload.count": 20}) for name in ("edge", "backbone")]
    agent = quickly(algorithm, *scenarios, steps=1500, seed=3)
    record = agent.training
    assert [(one.name, one.digest) for one in record.scenarios] == [(s.name, s.digest) for s in scenarios]
    assert (record.seed, record.budget.steps) == (3, 1500)
    assert record.steps >= 1500
    edge, backbone = (mean_objective(scenario, agent) for scenario in scenarios)
    assert record.validation_objective == pytest.approx((edge * backbone) ** 0.5)


def test_the_best_agent_is_kept_and_not_the_last(quickly, monkeypatch):
    improve = CrossEntropySearch.improve

    def rejecting_all(self, progress):
        update = improve(self, progress)
        self._mean = np.full_like(self._mean, 0)
        self._mean[-5] = 1000  # the bias of the surcharge, before those of 2 hidden units and their outputs
        return update

    monkeypatch.setattr(CrossEntropySearch, "improve", rejecting_all)
    record = quickly("search", steps=1000).training
    assert record.best_at_step == 0
    assert record.validation_objective < 40 * 3


def test_a_budget_in_seconds_ends_the_training(quickly):
    assert quickly("search", seconds=0.2).training.seconds >= 0.2


def test_ctrl_c_keeps_the_agent_and_resuming_ends_where_an_unbroken_run_does(quickly, tmp_path, monkeypatch):
    options = {"steps": 6000, "changes": {"validation.times": 1}}
    quickly("search", name="whole.json", **options)
    improve = CrossEntropySearch.improve

    def interrupted(self, progress):
        if progress > 0.3:
            raise KeyboardInterrupt
        return improve(self, progress)

    with monkeypatch.context() as patch:
        patch.setattr(CrossEntropySearch, "improve", interrupted)
        with pytest.raises(KeyboardInterrupt):
            quickly("search", command="first", **options)
    assert 1800 < load_agent(tmp_path / "agent.json").training.steps < 6000

    assert quickly("search", resume=True, command="second", **options).training.commands == (
        "first",
        "second",
    )
    with (
        np.load(tmp_path / "whole.json.checkpoint") as whole,
        np.load(tmp_path / "agent.json.checkpoint") as resumed,
    ):
        assert np.array_equal(whole["learner/mean"], resumed["learner/mean"])


def test_ppo_resumes_with_its_weights_and_its_optimiser(quickly, tmp_path):
    def checkpoint():
        with np.load(tmp_path / "agent.json.checkpoint") as archive:
            return dict(archive)

    changes = {"epochs": 1, "learning_rate": 1e-3}
    quickly("ppo", steps=2048, changes=changes)
    before = checkpoint()
    assert quickly("ppo", steps=2304, changes=changes, resume=True).training.steps == 2304
    after = checkpoint()
    assert (before["learner/adam/0/step"], after["learner/adam/0/step"]) == (2048 / 128, 2304 / 128)
    name = "learner/policy/critic.layers.4.bias"
    assert 0 < np.abs(after[name] - before[name]).max() < 3e-3  # two steps of Adam


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exists; go on with --resume, replace it with --force"),
        ({"resume": True, "force": True}, "give one of them"),
        ({"resume": True, "seed": 1}, "the seed must be as in the earlier run"),
        ({"resume": True, "changes": {"hidden": 3}}, "the settings must be as in the earlier run"),
        ({"resume": True, "steps": 100}, "spent already"),
        ({"force": True, "steps": 0}, "steps: must be greater than or equal to 1"),
        ({"force": True, "steps": None}, "give a budget"),
        ({"force": True, "seconds": float("nan")}, "seconds: must be a number"),
        ({"force": True, "changes": {"version": 2}}, "reads version 1, not 2"),
        ({"force": True, "device": "cuda"}, "only ppo can train on"),
        ({"force": True, "changes": {"populaton": 8}}, "did you mean 'population'"),
        ({"force": True, "changes": {"episodes": 1000}}, "episodes: times the population may be 4,096"),
        ({"force": True, "changes": {"population": 7}}, "population: must be a multiple of 2"),
    ],
)
def test_a_mistake_leaves_the_earlier_run_as_it_was(quickly, tmp_path, options, message):
    quickly("search", steps=500)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        quickly("search", **{"steps": 2000, **options})
    assert contents(tmp_path) == before


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("options", [{}, {"force": True}, {"resume": True}])
def test_a_second_training_is_refused_even_before_the_first_has_written(quickly, monkeypatch, options):
    def with_a_rival(*arguments):
        with pytest.raises(InputError, match="another training is writing to"):
            quickly("search", steps=1, seed=2, **options)
        return CrossEntropySearch(*arguments)

    monkeypatch.setattr("sfcenv.agents.training.CrossEntropySearch", with_a_rival)
    assert quickly("search", steps=1, seed=1).training.seed == 1


@pytest.mark.parametrize("ending", [KeyboardInterrupt, SystemExit])
def test_force_keeps_the_old_agent_until_the_new_one_is_done(quickly, tmp_path, monkeypatch, ending):
    def ended(*_):
        raise ending

    quickly("search", steps=500)
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(CrossEntropySearch, "improve", ended)
        with pytest.raises(ending):
            quickly("search", steps=500, seed=1, force=True)
    assert before.items() < contents(tmp_path).items()
    assert load_agent(tmp_path / "agent.json.unfinished").training.seed == 1

    assert quickly("search", steps=500, seed=1, resume=True).training.seed == 1
    assert set(contents(tmp_path)) == {"agent.json", "agent.json.checkpoint"}
    assert quickly("search", steps=2000, seed=1, resume=True).training.steps >= 2000


@pytest.mark.parametrize("suffix", ["checkpoint", "unfinished", "unfinished.checkpoint"])
def test_force_replaces_no_file_of_the_users_beside_the_agent(quickly, tmp_path, suffix):
    (tmp_path / f"agent.json.{suffix}").write_text("mine")
    with pytest.raises(InputError, match=f"agent.json.{suffix}: is no .*; move it away"):
        quickly("search", steps=1, force=True)
    assert contents(tmp_path) == {f"agent.json.{suffix}": b"mine"}


def test_force_replaces_the_named_file_through_its_link_and_a_damaged_checkpoint(quickly, tmp_path):
    quickly("search", steps=1)
    checkpoint = tmp_path / "agent.json.checkpoint"
    checkpoint.write_bytes(checkpoint.read_bytes()[:1000])
    (tmp_path / "agent.json").rename(tmp_path / "real").write_text("anything")
    (tmp_path / "agent.json").symlink_to("real")
    quickly("search", steps=1, seed=1, force=True)
    assert load_agent(tmp_path / "real").training.seed == 1


def test_a_missing_or_damaged_checkpoint_is_refused(quickly, tmp_path):
    with pytest.raises(InputError, match="there is no checkpoint"):
        quickly("search", steps=500, resume=True)
    quickly("search", steps=500)
    path = tmp_path / "agent.json.checkpoint"
    whole = path.read_bytes()
    for damaged in (b"", whole[:300], whole[:200] + b"x" * 50 + whole[250:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="no checkpoint, or a damaged one"):
            quickly("search", steps=5000, resume=True)


def test_a_fault_in_a_config_file_is_located(tmp_path, admission):
    config = tmp_path / "mine.yaml"
    config.write_text("hidden: 4\nvalidation:\n  episodes: -1\n")
    with pytest.raises(InputError, match=r"mine.yaml, line 3.*validation.episodes"):
        train(admission, out=tmp_path / "agent.json", steps=1, config=config)


def test_the_curves_have_the_baselines_drawn_in(quickly, admission, tmp_path):
    agent = quickly("search", steps=2000, tensorboard=tmp_path / "runs")

    def curve(run):
        return EventAccumulator(str(tmp_path / "runs" / run)).Reload().Scalars("validation/admission")

    assert min(point.value for point in curve("agent")) == pytest.approx(agent.training.validation_objective)
    assert [point.step for point in curve("greedy")] == [point.step for point in curve("agent")]
    assert [point.value for point in curve("greedy")] == pytest.approx(
        [mean_objective(admission, "greedy")] * 3
    )


def test_scenarios_of_one_name_each_get_a_curve(quickly, admission, tmp_path):
    shorter = load_scenario(admission, {"workload.count": 5})
    quickly("search", admission, shorter, steps=1, tensorboard=tmp_path / "runs")
    events = EventAccumulator(str(tmp_path / "runs" / "greedy")).Reload()
    levels = [events.Scalars(f"validation/admission-{number}")[0].value for number in (1, 2)]
    assert levels == pytest.approx([mean_objective(scenario, "greedy") for scenario in (admission, shorter)])


@pytest.mark.slow
def test_the_base_install_searches_and_plays_and_says_what_the_rest_needs(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["torch", "sb3_contrib", "stable_baselines3", "tensorboard"]))
from sfcenv.cli import main
train = "train rental --steps 100 --out agent.json --force".split()
assert main(train) == 0
assert main("run rental --policy ppo".split()) == 0
assert main([*train, "--algo", "ppo"]) == 2
assert main([*train, "--tensorboard", "runs"]) == 2
try:
    import sfcenv.agents.sb3
except ImportError as error:
    print(error, file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("needs the 'agents' extra") == 3
