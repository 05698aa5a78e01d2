import shutil

import pytest

import sfcenv
from sfcenv import InputError, load_scenario, make_policy, play
from sfcenv.agents import shipped_agent_path
from sfcenv.benchmark import contests, run_benchmark
from sfcenv.normalisers import References
from sfcenv.policies import registry


def two_steps_at_three(*penalties):
    return {
        "network": {"nodes": ["a"]},
        "servers": [{"at": "a", "instance_price": 3}, {"at": "a", "hosts": []}],
        "vnfs": {"f": {"shared": False}},
        "workload": {"requests": [{"chain": ["f", "f"], "rejection_penalty": each} for each in penalties]},
        "objective": {"rejection_penalty": 1},
    }


@pytest.fixture
def own(tmp_path):
    """The name of a user's policy that takes the first server, and counts a fallback for each step."""
    path = tmp_path / f"{tmp_path.name.replace('-', '_')}.py"
    path.write_text(
        "import sfcenv\n"
        "class First(sfcenv.Policy):\n"
        "    def act(self, decision):\n"
        "        self.fallbacks['step'] += 1\n"
        "        return 0\n"
        "def masked(decision):\n"
        "    return decision.position\n"
    )
    return path


@pytest.mark.parametrize("name", ["first-fit", "ocm", "cpf", "sto", "kubernetes", "first-fit+admission"])
def test_only_a_chain_that_is_dearer_than_its_penalty_is_rejected(name):
    episode = play(two_steps_at_three(2, 5.9, 6, 7), f"{name}+admission")
    assert episode.request_costs == (2, 5.9, 6, 6)
    assert [placement is None for placement in episode.plan.placements] == [True, True, False, False]
    assert episode.metrics["rejected_declined"] == 2


def test_the_papers_algorithms_accept_all_the_same_under_their_own_names():
    assert play(two_steps_at_three(2), "ocm").objective == 6


def test_a_users_policy_takes_it_too_and_keeps_its_fallbacks_and_its_mistakes(own):
    episode = play(two_steps_at_three(2, 7), f"{own}:First+admission")
    assert (episode.objective, episode.fallbacks) == (2 + 6, {"step": 4})
    assert play(two_steps_at_three(2), f"{own}:masked+admission").metrics["rejected_masked"] == 1


def test_it_plays_in_a_batch_where_its_policy_does():
    kinds = [isinstance(make_policy(f"{name}+admission"), sfcenv.BatchPolicy) for name in ("orc", "ilp")]
    assert kinds == [True, False]


def test_an_oracle_is_refused_and_an_unknown_name_is_named():
    with pytest.raises(InputError, match=r"optimum plans in hindsight.*drop \+admission"):
        make_policy("optimum+admission")
    with pytest.raises(InputError, match="unknown policy 'orcc'"):
        make_policy("orcc+admission")


def test_a_reference_is_not_taken_from_the_policy_without_it():
    scenario = load_scenario(two_steps_at_three(2))
    assert [References(scenario, name).baseline(0).objective for name in ("orc", "orc+admission")] == [6, 2]


def test_a_benchmark_sees_a_change_of_the_policy_within_or_of_the_suffix(own, tmp_path):
    def run(source):
        planned = contests([load_scenario(two_steps_at_three(2))], {"mine": source}, range(1))
        return run_benchmark(planned, tmp_path / "out", jobs=0, quiet=True)

    results = run(f"{own}:First+admission")
    assert results.mean("scenario", "mine").mean == 2
    run(f"{own}:First+admission")
    with pytest.raises(sfcenv.SfcenvError, match="mine"):
        run(f"{own}:First")
    own.write_text(own.read_text() + "# changed\n")
    with pytest.raises(sfcenv.SfcenvError, match="mine"):
        run(f"{own}:First+admission")


def test_a_registered_name_with_the_suffix_is_that_policy_everywhere(monkeypatch):
    monkeypatch.setattr(registry, "_registry", dict(registry._registry))
    scenario = load_scenario(two_steps_at_three(2, 7))
    assert References(scenario, "orc+admission").baseline(0).objective == 2 + 6  # and is in the cache now
    for name in ("orc+admission", "mine+admission"):
        sfcenv.register_policy(name, lambda decision: decision.reject)
        assert play(scenario, name).objective == References(scenario, name).baseline(0).objective == 2 + 7
        assert play(scenario, f"{name}+admission").objective == 2 + 7
        results = run_benchmark(contests([scenario], [name], range(1)), jobs=0, quiet=True)
        assert results.values("scenario", name) == {0: 2 + 7}
        assert results.manifest.scenarios[0].policies[0].data_sha256  # as any policy of a user's has


def test_a_file_with_the_suffix_is_that_agent_but_a_folder_is_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(shipped_agent_path("search", "general"), "agent+admission")
    (tmp_path / "orc+admission").mkdir()
    assert make_policy("agent+admission").algorithm == "search"
    assert play(two_steps_at_three(2), "orc+admission").objective == 2
